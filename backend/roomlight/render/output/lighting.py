"""Each light's layer for one state of the room, through the cache."""

import math
import warnings
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import resized
from roomlight.render.edits.changed_lights import claims_of, likeness, remaining_flux, same_light
from roomlight.render.edits.grounding import contact_shadow, lit_cover
from roomlight.render.edits.influence import object_shadow, rebounded
from roomlight.render.edits.objects import Objects
from roomlight.render.emitters.convert import emitters_of, sunbeams
from roomlight.render.emitters.emitter import Emitter, described
from roomlight.render.geometry.occluder import room_tracer
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Blocker
from roomlight.render.mattes.alpha import coverage
from roomlight.render.output.lamplight import softening
from roomlight.render.output.layers import (
    Layer,
    Original,
    changed_layer,
    glowing,
    is_twilit,
    new_layer,
    soft_layer,
)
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
from roomlight.render.transport.soft_light import SoftLight
from roomlight.scene.camera import size_of
from roomlight.scene.capture import Source
from roomlight.scene.color import luminance
from roomlight.scene.edits import Edits, matte_of
from roomlight.scene.lighting.clock import DUSK
from roomlight.scene.lighting.lights import Ambient, Lamp, Light, openings
from roomlight.scene.matte import Matte
from roomlight.scene.storage.codec import fingerprint

# Where a hidden light is, is a guess until the artist moves it. This much of the shadow that it
# gives an object is formless, and so is this much of it in an HDRI.
DOUBT = 0.6
# In radii of one of the photo's lamps: a new light is a bulb in it within the first, and is wholly
# shadowed by it beyond the second.
FIXTURE_RANGE = 1.5, 4.0
Fixtures = tuple[tuple[int, float], ...]  # which of the photo's lamps cast shadows, and how fully


@dataclass(frozen=True, eq=False)
class Lighting:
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

    @staticmethod
    def of(cache: RoomCache, edits: Edits, quality: Quality) -> "Lighting":
        edits = edits.shown()
        objects, paint = cache.objects(edits.meshes), cache.paint(edits.repaints)
        originals, geometry = (
            cache.originals(edits.corrections),
            cache.geometry(edits.surface, paint),
        )
        lights, claims = edits.lights + objects.lamps, claims_of(edits.lights, originals.sources)
        holdouts = [cache.matte(each.mask) for each in edits.holdouts]
        return Lighting(
            cache, originals, geometry, objects, paint, quality, lights, claims, holdouts
        )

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
    def as_shot(self) -> "Lighting":
        """With the photo's own lights, as they were."""
        claims = {source.light: index for index, source in enumerate(self.sources)}
        return replace(self, lights=list(claims), claims=claims)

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

    @property
    def soft_light(self) -> SoftLight:
        cache = self.cache
        return cache.results.get(
            "soft light",
            lambda: SoftLight.of(
                cache.capture,
                cache.captured.surfaces,
                cache.affinity.photo,
                cache.affinity.radiance,
            ),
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

    def _likeness(self, light: Light) -> float:
        """Of one of the photo's lights to what import found."""
        then = self.originals.emitters[self.claims[light]]
        return likeness(self.emitters(light), then, self.cache.captured.surfaces.median_depth)

    def doubt(self, light: Light) -> float:
        """How much of it has no known place."""
        is_hidden = light in self.claims and self.mask_of(light) is None
        return DOUBT * self._likeness(light) if is_hidden else 0.0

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
            self._is_doubted(light),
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

    def _bare(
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

    def _is_bare(self, light: Light) -> bool:
        return not (self.objects.blockers(light) or self.paint.coats)

    def bare_transport(self, light: Light) -> Transport:
        return self._bare(self.emitters(light), self.geometry, light)

    def transport(self, light: Light) -> Transport:
        bare = self.bare_transport(light)
        if self._is_bare(light):
            return bare

        def make() -> Transport:
            after = self._among_objects(light, bare) if self.objects.blockers(light) else bare
            return rebounded(bare, after, self.surfaces, self.painted.albedo, self.paint.coats)

        return self.cache.results.get(("transport", *self.key(light)), make, is_step=True)

    def layer(self, light: Light) -> Layer:
        if light not in self.claims:
            return self.cache.results.get(
                ("layer", *self.key(light)), lambda: self._new_layer(light)
            )
        index, captured = self.claims[light], self.cache.captured
        source, then = self.sources[index], self.originals.emitters[index]
        original = self.cache.results.get(
            ("original", index, self.originals.key), lambda: Original.of(source)
        )
        now = self.emitters(light)
        if now is then and self.geometry is captured and self._is_bare(light):
            return Layer(original.kept, None)

        def make() -> Layer:
            # In the new finish too: a coat mirrors the photo's own lights by itself.
            before = self._bare(then, self.cache.geometry(None, self.paint))
            alike = self._likeness(light)
            after, output = self.transport(light), remaining_flux(now, then)
            surfaces, relief = captured.surfaces, self._relief(light)
            return changed_layer(original, light, before, after, alike, output, surfaces, relief)

        key = "layer", self.originals.key, is_twilit(light), *self.key(light)
        return self.cache.results.get(key, make)

    def as_seen(self, light: Light, layer: Layer) -> Layer:
        """With what matters to the picture alone: a shade's glow, and sun patches that go."""
        kept, added = layer.kept, layer.added
        if kept is not None and light.is_daylight and light.time:
            kept = kept * self.soft_light.sunless ** np.float32(min(light.time / DUSK, 1))
        if kept is not None and isinstance(light, Lamp) and light.glow != 1:
            shade = matte_of(self.cache.capture, light)
            shade = self.mask_of(light) if shade is None else shade
            if shade is not None:
                kept = glowing(kept, coverage(Matte.of(shade), size_of(kept)), light.glow)
        is_evening = isinstance(light, Lamp) and light.schedule == "evening"
        if added is not None and (is_evening or self._is_doubted(light)):
            added = added * self.soft_light.unbleached
        return Layer(kept, added)

    def _relief(self, light: Light) -> np.ndarray:
        """From its light without the objects, whose shadows are exact."""
        return self.cache.relief.factor(self.bare_transport(light).shading)

    def _new_layer(self, light: Light) -> Layer:
        if isinstance(light, Ambient):
            now, bare = self.transport(light), self.bare_transport(light)
            return soft_layer(now, bare, self.soft_light.reflected)
        fixture = light.mask if light.source is None else None
        surfaces, bare = self.cache.captured.surfaces, self.bare_transport(light)
        if self._is_doubted(light):
            soft = softening(bare, self.emitters(light), self.surfaces, self.soft_light.photo)
            relief = soft * self.soft_light.relief.factor(
                resized(bare.shading, surfaces.size) * soft
            )
        else:
            relief = self._relief(light)
        return new_layer(fixture, self.transport(light), surfaces, relief)

    def _is_doubted(self, light: Light) -> bool:
        """Whether it is a fitting that Roomlight placed. One with an IES file is to be exact."""
        if not isinstance(light, Lamp) or light.source is not None or light.ies is not None:
            return False
        is_fitting = light.mask is not None or light.schedule == "evening"
        return is_fitting and light.shape in ("point", "spot")
