"""Anti-aliasing for the light on objects, which is worked out at one point in each pixel."""

from dataclasses import dataclass

import numpy as np

from roomlight.scene.vectors import dot, unit

AROUND = np.indices((3, 3)).reshape(2, -1) - 1
TURN, STEP = 5.0, 100.0  # how unlike two points are: by their normals, and by e-folds of distance


@dataclass(frozen=True)
class Creases:
    """K pixels that may show several faces. Each face takes its light from a like neighbour."""

    neighbours: tuple[np.ndarray, np.ndarray]  # Kx9 rows, and columns
    weights: np.ndarray  # Kx9

    @staticmethod
    def of(
        where: np.ndarray, pixels: np.ndarray, samples: np.ndarray, eye: np.ndarray
    ) -> "Creases":
        """From a map of `surface_samples`, and SxK of them within the pixels of `where`."""

        def features(found: np.ndarray) -> np.ndarray:
            alpha = found[..., :1]
            distance = np.linalg.norm(found[..., 1:4] - alpha * eye, axis=-1, keepdims=True)
            far = np.log((distance + 1e-12) / (alpha + 1e-18))
            return np.concatenate([unit(found[..., 4:7]) * TURN, far * STEP], -1, dtype=np.float32)

        rows, columns = (
            (at[:, None] + steps).clip(0, side - 1)
            for at, steps, side in zip(np.nonzero(where), AROUND, where.shape, strict=True)
        )
        theirs = features(pixels[rows, columns])
        weights = np.full(rows.shape, 1e-12, np.float32)
        for sample in samples:
            gaps = theirs - features(sample)[:, None]
            likeness = (2 - np.abs(AROUND)).prod(0) / (1 + dot(gaps, gaps)) ** 3
            weights += sample[:, :1] * likeness / likeness.sum(1, keepdims=True)
        return Creases((rows, columns), weights / weights.sum(1, keepdims=True))

    @property
    def nbytes(self) -> int:
        return sum(each.nbytes for each in (*self.neighbours, self.weights))

    def smooth(self, light: np.ndarray) -> None:
        """Change an hxwxC map in place."""
        rows, columns = (each[:, 4] for each in self.neighbours)
        light[rows, columns] = np.einsum("kn,knc->kc", self.weights, light[self.neighbours])
