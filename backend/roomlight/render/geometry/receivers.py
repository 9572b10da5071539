"""The points on which light is computed."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Receivers:
    """Points to light, as float32 HxWxC maps. Those with a zero normal are skipped."""

    eye: np.ndarray  # 3
    points: np.ndarray
    normals: np.ndarray
    origins: np.ndarray  # where shadow rays start: a little off the surface
    finish: np.ndarray  # roughness, metallic

    def chosen(self, where: np.ndarray) -> "Receivers":
        """Those under an HxW mask, as one row."""
        maps = self.points, self.normals, self.origins, self.finish
        return Receivers(self.eye, *(each[where][None] for each in maps))
