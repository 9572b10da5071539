"""What one capture's renders share: its surfaces as edited, and the cache."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import accumulate

import numpy as np

from roomlight.imaging.masks import emitter_pixels, grown
from roomlight.render.corrections.affinity import Affinity
from roomlight.render.corrections.corrected import Shares, after_step, steps_of
from roomlight.render.edits.coats.coat import Coat, refinished, repainted_albedo
from roomlight.render.edits.objects import Objects
from roomlight.render.edits.reshape import reshaped
from roomlight.render.emitters.convert import emitters_of
from roomlight.render.emitters.emitter import Emitter
from roomlight.render.geometry.occluder import room_tracer
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Blocker, Faded, Tracer
from roomlight.render.output.cache import Cache, Latest
from roomlight.render.transport.relief import Relief
from roomlight.scene.capture import Capture, Source
from roomlight.scene.corrections.as_shot import AsShot, Corrections
from roomlight.scene.corrections.kinds import Correction
from roomlight.scene.edits import Mesh, Repaint, Triangles
from roomlight.scene.matte import Matte
from roomlight.scene.storage.codec import fingerprint

CACHE_BYTES = 512 << 20
MOST_TRACERS = 4


@dataclass(frozen=True)
class Paint:
    coats: Sequence[Coat]
    albedo: np.ndarray  # with them
    key: str


@dataclass(frozen=True)
class Originals:
    """The photo's lights and their shares, as corrected."""

    sources: list[Source]
    emitters: list[list[Emitter]]
    key: str


class Geometry:
    """The room's surfaces in one shape and finish. Everything in it is made when first needed."""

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

    def blockers(self, fixtures: Sequence[tuple[int, float]]) -> list[Blocker]:
        """With these sources stopping this part of the light."""
        solid = tuple(index for index, opacity in fixtures if opacity == 1)
        return [self.tracer(solid)] + [
            Faded(self.tracer(tuple(sorted([*solid, index]))), opacity)
            for index, opacity in fixtures
            if opacity < 1
        ]

    def at(self, pixels: int) -> Surfaces:
        if pixels not in self._shrunk:
            self._shrunk[pixels] = self.surfaces.shrunk(pixels)
        return self._shrunk[pixels]


class RoomCache:
    def __init__(self, photo: np.ndarray, capture: Capture) -> None:
        self.photo, self.capture, self.results = photo, capture, Cache(CACHE_BYTES)
        surfaces = Surfaces.of(capture)
        self.captured = Geometry(surfaces, capture, "")
        self._originals, self._paint, self._objects = Latest(), Latest(), Latest()
        self._refinished, self._reshaped = Latest(), Latest()

    @cached_property
    def affinity(self) -> Affinity:
        return Affinity.of(self.photo, self.capture.headroom, self.captured.surfaces)

    @cached_property
    def relief(self) -> Relief:
        surfaces = self.captured.surfaces
        lights = emitter_pixels([each.light.mask for each in self.capture.sources], surfaces.size)
        return Relief.of(surfaces, self.affinity.photo, grown(lights, 2))

    def shares(self, items: Sequence[Correction]) -> Shares:
        """With these corrections. A new one costs only its own step."""
        steps = steps_of(items)
        keys = list(
            accumulate(map(fingerprint, steps), lambda *pair: fingerprint(pair), initial="")
        )
        known = max((n for n, key in enumerate(keys) if ("shares", key) in self.results), default=0)
        shares = self.results.get(("shares", keys[known]), lambda: Shares.of(self.capture))
        for number in range(known, len(steps)):
            done = [each for step in steps[:number] for each in step]
            make = partial(after_step, self.affinity, self.capture, shares, done, steps[number])
            shares = self.results.get(("shares", keys[number + 1]), make)
        return shares

    def originals(self, corrections: Corrections) -> Originals:
        key = fingerprint(corrections)

        def make() -> Originals:
            sources = self.capture.sources
            if corrections.items:
                lights = AsShot.of(self.capture, corrections).lights
                shares = self.shares(corrections.items)
                sources = list(map(Source, lights, shares.parts * shares.total, shares.glass))
            depth = self.captured.surfaces.median_depth
            return Originals(sources, [emitters_of(each.light, depth) for each in sources], key)

        return self._originals.get(key, make)

    def matte(self, mask: np.ndarray | Matte) -> Matte:
        if isinstance(mask, Matte):
            return mask
        return self.results.get(("matte", fingerprint(mask)), lambda: Matte.of(mask))

    def geometry(self, surface: Triangles | None, paint: Paint) -> Geometry:
        coats = [coat for coat in paint.coats if coat.repaint.usual_roughness is not None]
        if surface is None and not coats:
            return self.captured
        finishes = [(coat.matte.key, coat.repaint.usual_roughness) for coat in coats]
        key = fingerprint([surface, finishes])

        def make() -> Geometry:
            surfaces = self.captured.surfaces
            surfaces = surfaces if surface is None else reshaped(surfaces, surface)
            return Geometry(refinished(surfaces, coats), self.capture, key)

        return (self._refinished if surface is None else self._reshaped).get(key, make)

    def paint(self, repaints: Sequence[Repaint]) -> Paint:
        surfaces = self.captured.surfaces
        coats = [Coat(replace(each), self.matte(each.mask), surfaces) for each in repaints]
        key = fingerprint([vars(each.repaint) | {"mask": each.matte.key} for each in coats])
        return self._paint.get(key, lambda: Paint(coats, repainted_albedo(surfaces, coats), key))

    def objects(self, meshes: Sequence[Mesh]) -> Objects:
        key = fingerprint(meshes)
        return self._objects.get(key, lambda: Objects(meshes, key)) if meshes else Objects()
