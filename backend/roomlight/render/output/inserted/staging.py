"""The whole room under each light, and what inserted objects give back to it."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from roomlight.imaging.masks import emitter_pixels, grown
from roomlight.imaging.resize import resized
from roomlight.render.edits.blending import held_back
from roomlight.render.edits.coverage import Coverage
from roomlight.render.edits.grounding import Reflection, lit_cover, surfel_weights, surfels
from roomlight.render.edits.inserts import Glow, Inserts
from roomlight.render.edits.meter import Probes, Reading
from roomlight.render.edits.objects import Objects
from roomlight.render.output.layers import Layer
from roomlight.render.output.lighting import Lighting
from roomlight.render.plate.seams import SeamedPlate
from roomlight.render.surroundings.whole_room import WholeRoom
from roomlight.render.transport.shadow import TINY
from roomlight.scene.lighting.lights import Light

GLARE = 2  # working pixels around an emitter whose headroom is the emitter's own
REFLECTED = 1 / 16  # of the pixels that objects get, for their blurred reflection
T = TypeVar("T")


class Staging:
    def __init__(self, lighting: Lighting, plate: SeamedPlate) -> None:
        self.lighting, self.plate = lighting, plate

    def per_light(self, name: Hashable, light: Light, make: Callable[[], T]) -> T:
        lighting = self.lighting
        key = name, self.plate.token, lighting.originals.key, *lighting.key(light)
        return lighting.cache.results.get(key, make)

    def shared(self, name: Hashable, make: Callable[[], T]) -> T:
        """Work on the objects that serves every light."""
        lighting = self.lighting
        key = name, self.plate.token, lighting.geometry.key, lighting.paint.key
        return lighting.cache.results.get((*key, *lighting.objects_key, lighting.quality), make)

    def _emitting(self, masks: list[np.ndarray | None]) -> np.ndarray:
        pixels = emitter_pixels(masks, self.plate.working)
        return grown(pixels, GLARE) if self.plate.has_shoulder else pixels

    @cached_property
    def _fixtures(self) -> np.ndarray:
        return self._emitting([source.light.mask for source in self.lighting.cache.capture.sources])

    @cached_property
    def room(self) -> WholeRoom:
        lighting = self.lighting

        def make() -> WholeRoom:
            surfaces, tracer = lighting.painted, lighting.geometry.tracer()
            emitting = resized(self._fixtures, surfaces.size) > 0
            photo = self.plate.small * self.repainted
            return WholeRoom(surfaces, tracer, photo, emitting, lighting.quality.panorama)

        key = "whole room", self.plate.token, lighting.geometry.key, lighting.paint.key
        return lighting.cache.results.get((*key, lighting.quality), make)

    @cached_property
    def repainted(self) -> np.ndarray:
        """The factor on the room's radiance."""
        return (self.lighting.paint.albedo + 1e-3) / (
            self.lighting.cache.captured.surfaces.albedo + 1e-3
        )

    @cached_property
    def _probes(self) -> Probes:
        return self.bare.shared("probes", lambda: Probes.of(self.room, self._fixtures))

    @cached_property
    def bare(self) -> "Staging":
        """Without the objects, so that moving them leaves the work on the room as it is."""
        return (
            Staging(replace(self.lighting, objects=Objects()), self.plate)
            if self.lighting.objects.meshes
            else self
        )

    def _radiance(self, light: Light) -> tuple[np.ndarray, np.ndarray]:
        """In the picture: without the light's own fixture, and with it."""
        lighting = self.lighting
        whole = lighting.layer(light).radiance(self.plate.small_radiance) * self.repainted
        return whole * ~self._emitting([lighting.mask_of(light)])[..., None], whole

    def _diffuse(self, light: Light, radiance: np.ndarray) -> np.ndarray:
        """Without the sheen, which only the camera sees, and which outshines a dark floor."""
        transport, surfaces = self.lighting.transport(light), self.lighting.painted
        matte = transport.shading * surfaces.albedo + TINY
        return resized(radiance, surfaces.size) * (matte / (matte + transport.gloss))

    def _surroundings(self, light: Light) -> tuple[np.ndarray, Reading]:
        def make() -> tuple[np.ndarray, Reading]:
            emitters, (matte, _) = self.lighting.emitters(light), self._radiance(light)
            beyond = self.room.beyond(emitters, matte)
            direct = self.lighting.transport(light).direct
            return beyond, self._probes.read(direct, self._diffuse(light, matte), beyond)

        return self.per_light("surroundings", light, make)

    def glow(self, light: Light) -> Glow:
        lighting = self.lighting

        def make() -> Glow:
            (matte, whole), (beyond, reading) = (
                self._radiance(light),
                self.bare._surroundings(light),
            )
            is_shown = lighting.mask_of(light) is not None and lighting.is_as_shot(light)
            return Glow(
                matte, self._diffuse(light, matte), beyond, whole if is_shown else None, reading
            )

        return self.per_light("glow", light, make)

    def inserts(self, coverage: Coverage, part: float = 1.0) -> Inserts:
        quality, objects = self.lighting.quality, self.lighting.objects
        return Inserts(
            coverage, objects, self.room, self._probes, quality.pixels * part, quality.rays
        )

    def _shaded(self, inserts: Inserts, light: Light) -> np.ndarray:
        def make() -> np.ndarray:
            blockers = self.lighting.objects.blockers(light)
            emitters, doubt = self.lighting.emitters(light), self.lighting.doubt(light)
            return inserts.lit(emitters, blockers, self.glow(light), doubt)

        return self.per_light(("objects", inserts.token), light, make)

    def _held_back(self, inserts: Inserts, light: Light) -> np.ndarray:
        """Of the photo's own lights. It goes by them as they were, so that lights still add up."""

        def make() -> np.ndarray:
            then = Staging(self.lighting.as_shot, self.plate)
            lit = (each.strength * then._shaded(inserts, each) for each in then.lighting.lights)
            radiance = sum(lit, np.zeros_like(inserts.coverage.color))
            return held_back(inserts.coverage, radiance, self.plate.size[0])

        if not (self.plate.has_shoulder and light in self.lighting.claims):
            return np.ones_like(inserts.coverage.alpha)
        return self.shared(("held back", inserts.token, self.lighting.originals.key), make)

    def lit(self, inserts: Inserts, light: Light) -> np.ndarray:
        """Premultiplied radiance, for a light of unit strength."""
        return self._shaded(inserts, light) * self._held_back(inserts, light)

    @property
    def _surfels(self) -> Inserts:
        return self.shared("surfels", lambda: self.inserts(surfels(self.lighting.objects)))

    def gain(self, light: Light) -> np.ndarray:
        """The factor per channel by which the photo corrects this light at the objects."""
        if not self.lighting.objects.meshes:
            return np.ones(3)
        return self._surfels.gain(self.glow(light)) * self._held_back(self._surfels, light).mean()

    def _bounce(self, light: Light) -> np.ndarray:
        """The shading that the objects give, beyond what the light's transport counts on."""
        lighting, surfaces = self.lighting, self.lighting.surfaces
        points = self._surfels
        weights = self.shared("seen", lambda: surfel_weights(points.coverage, surfaces.coarse))
        seen = np.einsum("yxk,ck->yxc", weights, self.lit(points, light).reshape(-1, 3).T.copy())
        counted = lighting.objects.returned * lighting.bare_transport(light).indirect
        seen = surfaces.enlarged(seen, surfaces.coarse)
        return np.maximum(seen - counted, 0) * lit_cover(lighting.contact)

    def _reflection(self) -> tuple[Reflection, Inserts] | None:
        photo = resized(self.plate.small_radiance * self.repainted, self.room.surfaces.size)
        found = Reflection.of(
            self.lighting.objects, self.room, photo, np.median(photo) * np.ones_like(photo)
        )
        return (found, self.inserts(found.coverage, REFLECTED)) if found else None

    def layer(self, light: Light) -> Layer:
        """The light's layer, with the objects' bounce and reflections in it."""
        lighting, layer = self.lighting, self.lighting.layer(light)
        if not lighting.objects.meshes:
            return layer

        def make() -> Layer:
            added = self._bounce(light) * lighting.painted.albedo
            left = np.ones_like(added)
            if mirror := self.shared("reflection", self._reflection):
                reflection, inserts = mirror
                added[reflection.coverage.box] += reflection.radiance(self.lit(inserts, light))
                left[reflection.coverage.box] = reflection.left
            added, left = (resized(each, self.plate.working) for each in (added, left))
            added /= self.repainted  # the frame multiplies it back in
            return Layer(
                None if layer.kept is None else layer.kept * left,
                added if layer.added is None else added + layer.added * left,
            )

        return self.per_light("grounded", light, make)
