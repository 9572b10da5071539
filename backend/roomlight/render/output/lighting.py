"""Each light's layer for one state of the room, through the cache."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from roomlight.imaging.resize import resized
from roomlight.render.edits.changed_lights import claims_of, remaining_flux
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
from roomlight.render.output.room_cache import RoomCache
from roomlight.render.output.transports import Transports
from roomlight.render.quality import Quality
from roomlight.render.transport.soft_light import SoftLight
from roomlight.scene.camera import size_of
from roomlight.scene.edits import Edits, matte_of
from roomlight.scene.lighting.clock import DUSK
from roomlight.scene.lighting.lights import Ambient, Lamp, Light
from roomlight.scene.matte import Matte


class Lighting(Transports):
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

    @cached_property
    def as_shot(self) -> "Lighting":
        """With the photo's own lights, as they were."""
        claims = {source.light: index for index, source in enumerate(self.sources)}
        return replace(self, lights=list(claims), claims=claims)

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
        if now is then and self.geometry is captured and self.is_bare(light):
            return Layer(original.kept, None)

        def make() -> Layer:
            # In the new finish too: a coat mirrors the photo's own lights by itself.
            before = self.bare(then, self.cache.geometry(None, self.paint))
            alike = self.likeness(light)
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
        if added is not None and (is_evening or self.is_doubted(light)):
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
        if self.is_doubted(light):
            soft = softening(bare, self.emitters(light), self.surfaces, self.soft_light.photo)
            relief = soft * self.soft_light.relief.factor(
                resized(bare.shading, surfaces.size) * soft
            )
        else:
            relief = self._relief(light)
        return new_layer(fixture, self.transport(light), surfaces, relief)
