"""The repaints of one picture, under its lights."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from roomlight.imaging.masks import Box
from roomlight.imaging.mixing import weighted_sum
from roomlight.imaging.resize import resized
from roomlight.render.edits.coats.bumps import lean_of
from roomlight.render.edits.coats.coat import Coat
from roomlight.render.edits.coats.sheen import Sheen
from roomlight.render.edits.objects import Objects
from roomlight.render.output.cache import Latest
from roomlight.render.output.inserted.staging import Staging
from roomlight.render.output.layers import Layer
from roomlight.render.output.repaints.fresh import Fresh, Illumination, fresh_coat
from roomlight.render.plate.bands import overlap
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

    def _lean(self, light: Light) -> np.ndarray:
        """As `lean_of`, for all of its light."""
        lighting = self._lighting

        def make() -> np.ndarray:
            lean = lean_of(lighting.emitters(light), lighting.surfaces.halved)
            aimed = resized(lighting.aimed(light), self._plate.working)
            return resized(lean, self._plate.working) * aimed[..., None]

        return self._staging.per_light("lean", light, make)

    def _illumination(
        self, lights: Sequence[Light], layer_of: Callable[[Light], Layer]
    ) -> Illumination:
        plate, layers = self._plate, list(map(layer_of, lights))
        albedo = self._lighting.cache.captured.surfaces.albedo + 1e-3

        def mixed(layers: list[Layer]) -> tuple[np.ndarray, np.ndarray]:
            kept, added = (
                np.zeros_like(plate.small) if total is None else total
                for maps in ([each.kept for each in layers], [each.added for each in layers])
                for total in [weighted_sum(maps, [each.strength for each in lights])]
            )
            return kept if plate.unclip is None else kept * plate.unclip, added / albedo

        def leaning(axis: int) -> list[Layer]:
            leans = (self._lean(light)[..., [axis]] for light in lights)
            return [layer.times(lean) for layer, lean in zip(layers, leans, strict=True)]

        kept, added = mixed(layers)
        room = (kept * plate.small_radiance + added * albedo) * self._staging.repainted
        has_bumps = any(each.repaint.normal_map is not None for each in self._lighting.paint.coats)
        leans = [mixed(leaning(axis)) for axis in range(3)] if has_bumps else []
        return Illumination(kept, added, room, leans)

    def _true(self, coat: Coat, fresh: Fresh) -> Fresh:
        """With its light scaled so that, as the photo was lit, its spot reads as its colour."""
        if coat.repaint.true_at is None:
            return fresh
        plate, as_shot = self._plate, replace(self._lighting.as_shot, objects=Objects())
        radiance = fresh.radiance(self._illumination(as_shot.lights, as_shot.layer))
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

    def draw(self, image: np.ndarray, lights: Sequence[Light], rows: slice) -> None:
        """Over these lights' picture of the room. On an edge, only the painted side changes."""
        if not self._coats:
            return
        light = self._illumination(lights, self._layer_of)
        for fresh in self._coats:
            under, own = overlap(image, rows, fresh.box)
            if len(under):
                under *= fresh.left[own]
                under += fresh.radiance(light, own)
