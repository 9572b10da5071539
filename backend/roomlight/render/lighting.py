"""Each light's layer for one state of the room, through the cache."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomlight.render.cache import Cache, Latest
from roomlight.render.emitters import Emitter, emitters_of
from roomlight.render.layers import (
    Layer,
    Original,
    changed_layer,
    likeness,
    new_layer,
    same_light,
)
from roomlight.render.paint import repainted
from roomlight.render.reshape import reshaped
from roomlight.render.stage import Objects, Quality, room_tracer
from roomlight.render.surfaces import Surfaces
from roomlight.render.tracer import Tracer
from roomlight.render.transport import RoomLight, Transport, object_shadow, room_light, transport
from roomlight.scene.capture import Capture, Source
from roomlight.scene.codec import fingerprint
from roomlight.scene.edits import Edits
from roomlight.scene.lights import Lamp, Light

MOST_TRACERS = 4
FIXTURE_REACH = 2.5  # radii: a new light this near one of the photo's lamps is a bulb in it


class Setting:
    """The room's surfaces in one shape and paint. Everything in it is made when first needed."""

    def __init__(self, surfaces: Surfaces, capture: Capture, key: str) -> None:
        self.surfaces = surfaces
        self.key = key
        self._masks = [source.light.mask for source in capture.sources]
        self._shrunk: dict[int, Surfaces] = {}
        self._tracers: dict[tuple[int, ...], Tracer] = {}

    def tracer(self, solid: tuple[int, ...] = ()) -> Tracer:
        """Light passes through the photo's lamps and windows, but for the sources in `solid`."""
        if solid not in self._tracers:
            if len(self._tracers) >= MOST_TRACERS:
                del self._tracers[next(reversed(self._tracers))]
            holes = [mask for index, mask in enumerate(self._masks) if index not in solid]
            self._tracers[solid] = room_tracer(self.surfaces, holes)
        return self._tracers[solid]

    def at(self, quality: Quality) -> Surfaces:
        if quality.pixels not in self._shrunk:
            self._shrunk[quality.pixels] = self.surfaces.shrunk(quality.pixels)
        return self._shrunk[quality.pixels]


class Memory:
    """What one capture's renders share."""

    def __init__(self, capture: Capture, capacity: int) -> None:
        self.capture, self.cache = capture, Cache(capacity)
        surfaces = Surfaces.of(capture)
        self.captured = Setting(surfaces, capture, "")
        self.source_emitters = [
            emitters_of(source.light, surfaces.reach) for source in capture.sources
        ]
        self.edited, self.objects = Latest(), Latest()

    def setting(self, edits: Edits) -> Setting:
        if edits.surface is None and not edits.repaints:
            return self.captured
        key = fingerprint([edits.surface, edits.repaints])

        def make() -> Setting:
            surfaces = self.captured.surfaces
            surfaces = surfaces if edits.surface is None else reshaped(surfaces, edits.surface)
            return Setting(repainted(surfaces, edits.repaints), self.capture, key)

        return self.edited.get(key, make)


def claims_of(lights: Sequence[Light], sources: Sequence[Source]) -> dict[Light, int]:
    """Which light stands for which of the photo's.

    Of a light and its copies, the least moved does.
    """
    claims = {}
    for index, source in enumerate(sources):
        heirs = [light for light in lights if light.source == index]
        if heirs:
            claims[
                min(
                    heirs,
                    key=lambda light: float(
                        np.linalg.norm(np.subtract(light.position, source.light.position))
                    ),
                )
            ] = index
    return claims


@dataclass(frozen=True, eq=False)
class Lighting:
    memory: Memory
    setting: Setting
    objects: Objects
    objects_key: str
    quality: Quality
    lights: list[Light]  # with those of glowing meshes
    claims: dict[Light, int]

    @staticmethod
    def of(memory: Memory, edits: Edits, quality: Quality) -> "Lighting":
        key = fingerprint(edits.meshes)
        objects = (
            memory.objects.get(key, lambda: Objects(edits.meshes)) if edits.meshes else Objects([])
        )
        claims = claims_of(edits.lights, memory.capture.sources)
        return Lighting(
            memory,
            memory.setting(edits),
            objects,
            key,
            quality,
            edits.lights + objects.lamps,
            claims,
        )

    @property
    def surfaces(self) -> Surfaces:
        return self.setting.at(self.quality)

    def emitters(self, light: Light) -> list[Emitter]:
        """The source's very own if the light is unchanged, so that rounding is no edit."""
        emitters = emitters_of(light, self.memory.captured.surfaces.reach)
        if light in self.claims and same_light(
            emitters, original := self.memory.source_emitters[self.claims[light]]
        ):
            return original
        return emitters

    def key(self, light: Light) -> tuple[object, ...]:
        """Everything that a light's layer depends on. Its power and colour are not among it."""
        own_mask = light.mask if light.source is None else None
        return (
            fingerprint([self.emitters(light), own_mask]),
            self.claims.get(light),
            self._solid_fixtures(light),
            self.setting.key,
            self.objects_key,
            self.quality,
        )

    def _solid_fixtures(self, light: Light) -> tuple[int, ...]:
        """The photo's lamps cast shadows from a new light, unless it is inside them."""
        if light.source is not None or light.mask is not None:
            return ()
        return tuple(
            index
            for index, lamp in enumerate(source.light for source in self.memory.capture.sources)
            if isinstance(lamp, Lamp)
            and lamp.mask is not None
            and np.linalg.norm(np.subtract(light.position, lamp.position))
            > FIXTURE_REACH * lamp.radius
        )

    def _room_light(
        self, emitters: list[Emitter], setting: Setting, solid: tuple[int, ...]
    ) -> RoomLight:
        return self.memory.cache.get(
            ("room", fingerprint(emitters), setting.key, solid, self.quality),
            lambda: room_light(
                emitters, setting.at(self.quality), setting.tracer(solid), self.quality.rays
            ),
        )

    def _bare(
        self, emitters: list[Emitter], setting: Setting, solid: tuple[int, ...] = ()
    ) -> Transport:
        return self.memory.cache.get(
            ("bare", fingerprint(emitters), setting.key, solid, self.quality),
            lambda: transport(
                emitters, setting.at(self.quality), self._room_light(emitters, setting, solid)
            ),
        )

    def transport(self, light: Light) -> Transport:
        emitters, solid = self.emitters(light), self._solid_fixtures(light)
        blockers, rays = self.objects.blockers(light), self.quality.rays
        if not blockers:
            return self._bare(emitters, self.setting, solid)

        def make() -> Transport:
            lit = self._room_light(emitters, self.setting, solid)
            contact_key = "contact", self.setting.key, self.objects_key, self.quality
            contact = self.memory.cache.get(
                contact_key, lambda: self.objects.contact_shadow(self.surfaces, 4 * rays)
            )
            shadow = object_shadow(
                emitters, self.surfaces, lit, [self.setting.tracer(solid), *blockers], rays
            )
            return transport(emitters, self.surfaces, lit, shadow, contact)

        return self.memory.cache.get(("transport", *self.key(light)), make)

    def layer(self, light: Light) -> Layer:
        return self.memory.cache.get(("layer", *self.key(light)), lambda: self._layer(light))

    def _layer(self, light: Light) -> Layer:
        captured = self.memory.captured
        albedo = captured.surfaces.albedo
        if light not in self.claims:
            fixture = light.mask if light.source is None else None
            return new_layer(fixture, self.transport(light), captured.surfaces)
        index = self.claims[light]
        source, then = self.memory.capture.sources[index], self.memory.source_emitters[index]
        original = self.memory.cache.get(("original", index), lambda: Original.of(source))
        now = self.emitters(light)
        if now is then and self.setting is captured and not self.objects.blockers(light):
            return Layer(original.kept, None)
        alike = likeness(now, then, captured.surfaces.reach)
        return changed_layer(
            original, light, self._bare(then, captured), self.transport(light), alike, albedo
        )
