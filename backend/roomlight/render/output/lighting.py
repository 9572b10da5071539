"""Each light's layer for one state of the room, through the cache."""

from dataclasses import dataclass, field, replace

import numpy as np

from roomlight.imaging.resize import resized
from roomlight.render.edits.changed_lights import claims_of, likeness, same_light
from roomlight.render.edits.influence import object_shadow, rebounded
from roomlight.render.edits.objects import Objects
from roomlight.render.emitters.emitter import Emitter, emitters_of
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.output.layers import Layer, Original, changed_layer, new_layer
from roomlight.render.output.room_cache import Memory, Paint, Setting
from roomlight.render.quality import Quality
from roomlight.render.transport.per_light import (
    RoomLight,
    Transport,
    is_ambient,
    room_light,
    transport,
)
from roomlight.scene.edits import Edits
from roomlight.scene.lighting.lights import Lamp, Light
from roomlight.scene.storage.codec import fingerprint

FIXTURE_REACH = 2.5  # radii: a new light this near one of the photo's lamps is a bulb in it


@dataclass(frozen=True, eq=False)
class Lighting:
    memory: Memory
    setting: Setting
    objects: Objects
    paint: Paint
    quality: Quality
    lights: list[Light]  # with those of glowing meshes
    claims: dict[Light, int]
    _known: dict[Light, tuple[list[Emitter], str]] = field(default_factory=dict, init=False)

    @staticmethod
    def of(memory: Memory, edits: Edits, quality: Quality) -> "Lighting":
        objects, paint = memory.objects(edits.meshes), memory.paint(edits.repaints)
        lights, claims = (
            edits.lights + objects.lamps,
            claims_of(edits.lights, memory.capture.sources),
        )
        return Lighting(memory, memory.setting(edits), objects, paint, quality, lights, claims)

    @property
    def surfaces(self) -> Surfaces:
        return self.setting.at(self.quality)

    def _described(self, light: Light) -> tuple[list[Emitter], str]:
        if light not in self._known:
            emitters = emitters_of(light, self.memory.captured.surfaces.reach)
            if light in self.claims:
                original = self.memory.source_emitters[self.claims[light]]
                emitters = original if same_light(emitters, original) else emitters
            own_mask = light.mask if light.source is None else None
            self._known[light] = emitters, fingerprint([emitters, own_mask])
        return self._known[light]

    def emitters(self, light: Light) -> list[Emitter]:
        """The source's very own if the light is unchanged, so that rounding is no edit."""
        return self._described(light)[0]

    def key(self, light: Light) -> tuple[object, ...]:
        """Everything that a light's layer depends on. Its power and colour are not among it."""
        return (
            self._described(light)[1],
            self.claims.get(light),
            self._solid_fixtures(light),
            self.setting.key,
            self.objects.key,
            self.paint.key,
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
        """Without objects or paint."""

        def make() -> Transport:
            lit = self._room_light(emitters, setting, solid)
            return transport(emitters, setting.at(self.quality), lit, self.quality.directional)

        key = "bare", fingerprint(emitters), setting.key, solid, self.quality
        return self.memory.cache.get(key, make)

    def _among_objects(self, light: Light, bare: Transport) -> Transport:
        emitters, solid, rays = self.emitters(light), self._solid_fixtures(light), self.quality.rays
        contact = self.memory.cache.get(
            ("contact", self.setting.key, self.objects.key, self.quality),
            lambda: self.objects.contact_shadow(self.surfaces, 4 * rays),
        )
        if is_ambient(emitters):
            return replace(bare, indirect=bare.indirect * contact)
        lit = self._room_light(emitters, self.setting, solid)
        tracers = [self.setting.tracer(solid), *self.objects.blockers(light)]
        shadow = object_shadow(emitters, self.surfaces, lit, tracers, rays)
        return replace(
            bare,
            direct=bare.direct * shadow,
            indirect=bare.indirect * contact,
            gloss=lit.gloss * shadow + (bare.gloss - lit.gloss) * contact,
        )

    def _is_bare(self, light: Light) -> bool:
        return not (self.objects.blockers(light) or self.paint.repaints)

    def transport(self, light: Light) -> Transport:
        bare = self._bare(self.emitters(light), self.setting, self._solid_fixtures(light))
        if self._is_bare(light):
            return bare

        def make() -> Transport:
            after = self._among_objects(light, bare) if self.objects.blockers(light) else bare
            return rebounded(
                bare, after, self.surfaces, resized(self.paint.albedo, self.surfaces.size)
            )

        return self.memory.cache.get(("transport", *self.key(light)), make)

    def layer(self, light: Light) -> Layer:
        if light not in self.claims:
            return self.memory.cache.get(
                ("layer", *self.key(light)), lambda: self._new_layer(light)
            )
        index, captured = self.claims[light], self.memory.captured
        source, then = self.memory.capture.sources[index], self.memory.source_emitters[index]
        original = self.memory.cache.get(("original", index), lambda: Original.of(source))
        now = self.emitters(light)
        if now is then and self.setting is captured and self._is_bare(light):
            return Layer(original.kept, None)

        def make() -> Layer:
            before, alike = self._bare(then, captured), likeness(now, then, captured.surfaces.reach)
            after, albedo = self.transport(light), captured.surfaces.albedo
            return changed_layer(original, light, before, after, alike, albedo)

        return self.memory.cache.get(("layer", *self.key(light)), make)

    def _new_layer(self, light: Light) -> Layer:
        fixture = light.mask if light.source is None else None
        return new_layer(fixture, self.transport(light), self.memory.captured.surfaces)
