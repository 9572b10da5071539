"""The repaints of one picture, under its lights."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from roomlight.imaging.masks import Box
from roomlight.imaging.mixing import weighted_sum
from roomlight.render.edits.coats.coat import Coat
from roomlight.render.edits.coats.sheen import Sheen
from roomlight.render.edits.objects import Objects
from roomlight.render.output.cache import Latest
from roomlight.render.output.inserted.staging import Staging
from roomlight.render.output.layers import Layer
from roomlight.render.output.repaints.fresh import Fresh, fresh_coat
from roomlight.scene.lighting.lights import Light
from roomlight.scene.shoulder import unshoulder

SPOT = 0.006  # of the width: the radius of the spot that reads as the swatch
WHITEST = 0.98  # the shoulder reaches one only under infinite light


class Repaints:
    def __init__(self, staging: Staging, layer_of: Callable[[Light], Layer], cache: Latest) -> None:
        self._staging, self._layer_of, self._cache = staging, layer_of, cache
        self._lighting, self._plate = staging.lighting, staging.plate

    def _sheen(self, coat: Coat, roughness: float) -> Sheen:
        lighting = self._lighting
        return lighting.cache.results.get(
            ("sheen", coat.matte.key, roughness, lighting.geometry.key, lighting.quality),
            lambda: Sheen.of(coat, roughness, self._staging.room, 2 * lighting.quality.pixels),
        )

    def _maps(
        self, lights: Sequence[Light], layer_of: Callable[[Light], Layer]
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `Fresh.radiance` takes."""
        plate, layers = self._plate, list(map(layer_of, lights))

        def mixed(maps: list[np.ndarray | None]) -> np.ndarray:
            total = weighted_sum(maps, [each.strength for each in lights])
            return np.zeros_like(plate.small) if total is None else total

        kept, added = mixed([each.kept for each in layers]), mixed([each.added for each in layers])
        kept = kept if plate.unclip is None else kept * plate.unclip
        room = (kept * plate.small_radiance + added) * self._staging.repainted
        return kept, added / (self._lighting.cache.captured.surfaces.albedo + 1e-3), room

    def _true(self, coat: Coat, fresh: Fresh) -> Fresh:
        """With its light scaled so that, as the photo was lit, its spot reads as its colour."""
        if coat.repaint.true_at is None:
            return fresh
        plate, lighting = self._plate, self._lighting
        lights = {source.light: index for index, source in enumerate(lighting.sources)}
        as_shot = replace(lighting, objects=Objects(), lights=list(lights), claims=lights)
        radiance = fresh.radiance(*self._maps(list(lights), as_shot.layer))
        x, y = np.multiply(coat.repaint.true_at, plate.size) - (
            fresh.box[1].start,
            fresh.box[0].start,
        )
        rows, columns = np.indices(radiance.shape[:2], np.float32, sparse=True)
        distance = np.hypot(columns - np.float32(x), rows - np.float32(y))
        distance[fresh.alpha[..., 0] < 0.9 * fresh.alpha.max()] = np.inf
        spot = distance <= distance.min() + SPOT * plate.size[0]
        swatch = np.broadcast_to(coat.new_paint(plate.size, fresh.box), radiance.shape)[spot].mean(
            0
        )
        wanted = unshoulder(swatch.clip(0, WHITEST)) if plate.has_shoulder else swatch
        return replace(fresh, gain=wanted / ((radiance[spot] / fresh.alpha[spot]).mean(0) + 1e-6))

    @cached_property
    def _coats(self) -> list[Fresh]:
        lighting = self._lighting

        def make() -> list[Fresh]:
            found = (
                (coat, fresh_coat(coat, self._plate, partial(self._sheen, coat)))
                for coat in lighting.paint.coats
            )
            return [self._true(coat, fresh) for coat, fresh in found if fresh]

        keys = lighting.paint.key, lighting.geometry.key, lighting.originals.key
        return self._cache.get((self._plate.token, *keys, lighting.quality), make)

    def coverages(self) -> list[tuple[Box, np.ndarray]]:
        return [(each.box, each.alpha) for each in self._coats]

    def draw(self, image: np.ndarray, lights: Sequence[Light]) -> None:
        """Over these lights' picture of the room. On an edge, only the painted side changes."""
        if not self._coats:
            return
        maps = self._maps(lights, self._layer_of)
        for fresh in self._coats:
            image[fresh.box] *= fresh.left
            image[fresh.box] += fresh.radiance(*maps)
