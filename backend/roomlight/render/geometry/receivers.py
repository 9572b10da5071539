"""The points on which light is computed."""

from dataclasses import dataclass, replace

import numpy as np

from roomlight.compiled.sampling import interleaved


@dataclass(frozen=True)
class Receivers:
    """Points to light, as float32 HxWxC maps. Those with a zero normal are skipped."""

    eye: np.ndarray  # 3
    points: np.ndarray
    normals: np.ndarray
    origins: np.ndarray  # where shadow rays start: a little off the surface
    finish: np.ndarray  # roughness, metallic
    shifts: np.ndarray | None = None  # of each one's lattice of rays, in place of `dither`

    def interleaved(self) -> "Receivers":
        """All of them, with rays that interleave."""
        rows, columns = np.indices(self.points.shape[:2]).reshape(2, -1)
        return replace(self, shifts=interleaved(rows, columns))

    def interleaving(self, where: np.ndarray) -> "Receivers":
        """Those under an HxW mask, as one row, with rays that interleave as their pixels do."""
        maps = self.points, self.normals, self.origins, self.finish
        points, normals, origins, finish = (each[where][None] for each in maps)
        return Receivers(self.eye, points, normals, origins, finish, interleaved(*where.nonzero()))
