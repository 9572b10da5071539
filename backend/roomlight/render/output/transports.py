"""Each light's emitters and transport for one state of the room, through the cache."""

import math
import warnings
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import resized
from roomlight.render.edits.changed_lights import likeness, same_light
from roomlight.render.edits.grounding import contact_shadow, lit_cover
from roomlight.render.edits.influence import object_shadow, rebounded
from roomlight.render.edits.objects import Objects
from roomlight.render.emitters.convert import emitters_of, sunbeams
from roomlight.render.emitters.emitter import Emitter, described
from roomlight.render.geometry.occluder import room_tracer
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Blocker
from roomlight.render.output.room_cache import Geometry, Originals, Paint, RoomCache
from roomlight.render.quality import Quality
from roomlight.render.transport.per_light import (
    RoomLight,
    Transport,
    is_ambient,
    room_light,
    transport,
)
from roomlight.render.transport.shadow import TINY
from roomlight.scene.capture import Source
from roomlight.scene.color import luminance
from roomlight.scene.lighting.lights import Lamp, Light, openings
from roomlight.scene.matte import Matte
from roomlight.scene.storage.codec import fingerprint

# Where a hidden light is, is a guess until the artist moves it. This much of it is formless:
# on an object, in the object's shadow, and in an HDRI.
DOUBT = 0.6
# In radii of one of the photo's lamps: a new light is a bulb in it within the first, and is wholly
# shadowed by it beyond the second.
FIXTURE_RANGE = 1.5, 4.0
Fixtures = tuple[tuple[int, float], ...]  # which of the photo's lamps cast shadows, and how fully


@dataclass(frozen=True, eq=False)
class Transports:
    cache: RoomCache
    originals: Originals
    geometry: Geometry
    objects: Objects
    paint: Paint
    quality: Quality
    lights: list[Light]  # with those of glowing meshes
    claims: dict[Light, int]
    holdouts: list[Matte]
    _known: dict[Light, tuple[list[Emitter], Hashable]] = field(default_factory=dict, init=False)

    @property
    def sources(self) -> list[Source]:
        return self.originals.sources

    @property
    def surfaces(self) -> Surfaces:
        return self.geometry.at(self.quality.pixels)

    @property
    def objects_key(self) -> tuple[str, ...]:
        """Stands for the objects, and for what is put in front of them."""
        return self.objects.key, *(each.key for each in self.holdouts if self.objects.meshes)

    @cached_property
    def painted(self) -> Surfaces:
        if not self.paint.coats:
            return self.surfaces
        return replace(self.surfaces, albedo=resized(self.paint.albedo, self.surfaces.size))

    @property
    def contact(self) -> np.ndarray:
        """HxWx1: the part of the light from all sides that the objects leave."""
        return self.cache.results.get(
            ("contact", self.geometry.key, self.objects.key, self.quality),
            lambda: contact_shadow(self.objects, self.surfaces, 4 * self.quality.rays),
        )

    def mask_of(self, light: Light) -> np.ndarray | None:
        """Where the photo shows the light, if it does."""
        return self.sources[self.claims[light]].light.mask if light in self.claims else light.mask

    def is_as_shot(self, light: Light) -> bool:
        """Whether it is one of the photo's, changed in power and colour at most."""
        return (
            light in self.claims
            and self.emitters(light) is self.originals.emitters[self.claims[light]]
        )

    def likeness(self, light: Light) -> float:
        """Of one of the photo's lights to what import found."""
        then = self.originals.emitters[self.claims[light]]
        return likeness(self.emitters(light), then, self.cache.captured.surfaces.median_depth)

    def doubt(self, light: Light) -> float:
        """How much of it has no known place."""
        is_hidden = light in self.claims and self.mask_of(light) is None
        return DOUBT * self.likeness(light) if is_hidden else 0.0

    def aimed(self, light: Light) -> np.ndarray:
        """HxW: the part of its light that comes straight from a known place."""
        bare = self.bare_transport(light)
        part = luminance(bare.direct) / (luminance(bare.shading) + TINY)
        return part * np.float32(1 - self.doubt(light))

    def _shining(self, light: Light) -> list[Emitter]:
        depth = self.cache.captured.surfaces.median_depth
        if not (isinstance(light, Lamp) and light.shape == "sun"):
            return emitters_of(light, depth)
        beams = sunbeams(light, openings(self.lights), depth)
        if light.enabled and not beams:
            warnings.warn(
                f"The sun {light.name!r} gives no light, since it shines in at no window. Aim it "
                "through one, add a window, or use an area light.",
                stacklevel=1,
            )
        return beams

    def _resolved(self, light: Light) -> tuple[list[Emitter], Hashable]:
        if light not in self._known:
            emitters = self._shining(light)
            if light in self.claims:
                original = self.originals.emitters[self.claims[light]]
                emitters = original if same_light(emitters, original) else emitters
            own_mask = light.mask if light.source is None else None
            self._known[light] = emitters, (described(emitters), fingerprint(own_mask))
        return self._known[light]

    def emitters(self, light: Light) -> list[Emitter]:
        """The source's very own if the light is unchanged, so that rounding is no edit."""
        return self._resolved(light)[0]

    def key(self, light: Light) -> tuple[object, ...]:
        """Everything that a light's layer depends on. Its power and colour are not among it.

        Nor are the corrections, which leave its transport as it is.
        """
        return (
            self._resolved(light)[1],
            self.claims.get(light),
            self.is_doubted(light),
            self._solid_fixtures(light),
            self.geometry.key,
            self.objects_key,
            self.paint.key,
            self.quality,
        )

    def _solid_fixtures(self, light: Light) -> Fixtures:
        """The photo's lamps cast shadows from a new light, ever less as it goes into them."""
        if light.source is not None or light.mask is not None:
            return ()
        radii = {
            index: math.dist(light.position, lamp.position) / max(lamp.radius, 1e-9)
            for index, lamp in enumerate(source.light for source in self.cache.capture.sources)
            if isinstance(lamp, Lamp) and lamp.mask is not None
        }
        return tuple(
            (index, float(smoothstep(np.array(distance), *FIXTURE_RANGE)))
            for index, distance in radii.items()
            if distance > FIXTURE_RANGE[0]
        )

    def _blockers(self, light: Light) -> list[Blocker]:
        """A lamp that is switched on is no more in its own way than the photo's are."""
        if light.source is not None or light.mask is None:
            return self.geometry.blockers(self._solid_fixtures(light))
        masks = [*(each.light.mask for each in self.cache.capture.sources), light.mask]
        return [room_tracer(self.geometry.surfaces, masks)]

    def _shadow_key(self, light: Light | None) -> Hashable:
        """Stands for its blockers. Those of the photo's lights need none."""
        if light is None or light.source is not None:
            return None
        return self._solid_fixtures(light), self._resolved(light)[1]

    def _room_light(
        self, emitters: list[Emitter], geometry: Geometry, light: Light | None
    ) -> RoomLight:
        return self.cache.results.get(
            ("room", described(emitters), geometry.key, self._shadow_key(light), self.quality),
            lambda: room_light(
                emitters,
                geometry.at(self.quality.pixels),
                geometry.blockers(()) if light is None else self._blockers(light),
                self.quality.rays,
                geometry.at(self.quality.traced),
            ),
            is_step=True,
        )

    def bare(
        self, emitters: list[Emitter], geometry: Geometry, light: Light | None = None
    ) -> Transport:
        """Without objects or paint. The emitters are this light's, or else one's as shot."""

        def make() -> Transport:
            lit = self._room_light(emitters, geometry, light)
            surfaces = geometry.at(self.quality.pixels)
            return transport(emitters, surfaces, lit, self.quality.directional)

        key = "bare", described(emitters), geometry.key, self._shadow_key(light), self.quality
        return self.cache.results.get(key, make, is_step=True)

    def _among_objects(self, light: Light, bare: Transport) -> Transport:
        emitters, rays = self.emitters(light), self.quality.rays
        contact = self.contact + lit_cover(self.contact) * np.float32(self.objects.returned)
        if is_ambient(emitters):
            return replace(bare, indirect=bare.indirect * contact)
        lit = self._room_light(emitters, self.geometry, light)
        small, blockers = (
            self.geometry.at(self.quality.traced),
            [*self._blockers(light), *self.objects.blockers(light)],
        )
        shadow = object_shadow(emitters, self.surfaces, small, lit, blockers, rays)
        shadow += (contact - shadow) * np.float32(self.doubt(light))
        return replace(
            bare,
            direct=bare.direct * shadow,
            indirect=bare.indirect * contact,
            gloss=lit.gloss * shadow + np.maximum(bare.gloss - lit.gloss, 0) * contact,
        )

    def is_bare(self, light: Light) -> bool:
        return not (self.objects.blockers(light) or self.paint.coats)

    def bare_transport(self, light: Light) -> Transport:
        return self.bare(self.emitters(light), self.geometry, light)

    def transport(self, light: Light) -> Transport:
        bare = self.bare_transport(light)
        if self.is_bare(light):
            return bare

        def make() -> Transport:
            after = self._among_objects(light, bare) if self.objects.blockers(light) else bare
            return rebounded(bare, after, self.surfaces, self.painted.albedo, self.paint.coats)

        return self.cache.results.get(("transport", *self.key(light)), make, is_step=True)

    def is_doubted(self, light: Light) -> bool:
        """Whether it is a fitting that Roomlight placed. One with an IES file is to be exact."""
        if not isinstance(light, Lamp) or light.source is not None or light.ies is not None:
            return False
        is_fitting = light.mask is not None or light.schedule == "evening"
        return is_fitting and light.shape in ("point", "spot")
