"""Form factors between the surfaces in view: one bounce of light, as a matrix."""

import numpy as np

from roomlight.compiled.compiler import kernel
from roomlight.compiled.vectors import add, column, dot
from roomlight.imaging.resize import picked, resized
from roomlight.scene.camera import Size, size_of

GRAZING = 0.15  # the cosine under which a pixel's area is no longer trusted
PROBES = (0.25, 0.5, 0.75)  # where between two pixels to look for something in the way
# A path is blocked if it runs this far behind what is seen there, as a ratio of depths. Any further
# and it passes behind the object.
BLOCKED = 1.05, 1.35


@kernel
def _form_factors(
    points: np.ndarray,
    normals: np.ndarray,
    senders: np.ndarray,
    facing: np.ndarray,
    areas: np.ndarray,
) -> np.ndarray:
    """NxM, between 3xN receivers and 3xM senders, each taken for a disc."""
    factors = np.empty((points.shape[1], len(areas)), np.float32)
    for i in range(len(factors)):
        point, normal = column(points, i), column(normals, i)
        for j in range(len(areas)):
            offset = add(column(senders, j), point, -1.0)
            squared = dot(offset, offset) + 1e-12
            cosines = (
                max(dot(offset, normal), 0) * max(-dot(offset, column(facing, j)), 0) / squared
            )
            factors[i, j] = cosines * areas[j] / (np.pi * squared + areas[j])
    return factors


@kernel
def _block(factors: np.ndarray, nearness: np.ndarray, senders: np.ndarray) -> None:
    """`nearness` is one over the depth, which is linear along a line in the picture."""
    width = nearness.shape[1]
    for i in range(len(factors)):
        y, x = divmod(i, width)
        for j in range(len(senders)):
            if factors[i, j] == 0:
                continue
            to_y, to_x = senders[j, 0], senders[j, 1]
            for t in PROBES:
                seen = nearness[int(y + 0.5 + t * (to_y - y)), int(x + 0.5 + t * (to_x - x))]
                path = nearness[y, x] + t * (nearness[to_y, to_x] - nearness[y, x])
                if BLOCKED[0] * path < seen < BLOCKED[1] * path:
                    factors[i, j] *= 0.3  # so few probes prove little


@kernel
def _gathered(factors: np.ndarray, sent: np.ndarray) -> np.ndarray:
    """Numpy's BLAS would start threads of its own, which fight with ours."""
    received = np.empty((len(factors), len(sent)), np.float32)
    for i in range(len(factors)):
        for channel in range(len(sent)):
            total = np.float32(0)
            for j in range(factors.shape[1]):
                total += factors[i, j] * sent[channel, j]
            received[i, channel] = total
    return received


class FormFactors:
    """Light goes from blocks of two by two pixels to every pixel."""

    def __init__(self, points: np.ndarray, normals: np.ndarray, frame_width: float) -> None:
        """HxWx3 maps in the camera's space."""
        width, height = self._size = size_of(points)
        self._blocks: Size = (width + 1) // 2, (height + 1) // 2
        chosen = (
            picked(np.moveaxis(np.indices((height, width)), 0, 2), self._blocks)
            .astype(int)
            .reshape(-1, 2)
        )
        senders, facing = (each[tuple(chosen.T)] for each in (points, normals))
        distance = np.linalg.norm(senders, axis=1)
        slant = np.maximum(np.abs((senders * facing).sum(1)) / distance, GRAZING)
        cell = frame_width**2 * height / width / len(senders)
        self.areas = (cell * -(senders[:, 2] ** 3) / (distance * slant)).astype(np.float32)
        vectors = (
            np.ascontiguousarray(each.reshape(-1, 3).T, np.float32)
            for each in (points, normals, senders, facing)
        )
        self._factors = _form_factors(*vectors, self.areas)  # type: ignore[call-arg]
        _block(self._factors, np.ascontiguousarray(-1 / points[..., 2], np.float32), chosen)
        seen = self._factors.sum(1, keepdims=True)
        self._factors /= np.maximum(seen, 1)
        # HxWx1: how much of each pixel's surroundings is in the picture.
        self.seen = np.minimum(seen, 1).reshape(height, width, 1)

    def _sent(self, radiance: np.ndarray) -> np.ndarray:
        return resized(radiance, self._blocks).reshape(len(self.areas), -1)

    def gathered(self, radiance: np.ndarray) -> np.ndarray:
        """The shading that HxWxC radiance gives to the other surfaces in view."""
        sent = np.ascontiguousarray(self._sent(radiance).T)
        return _gathered(self._factors, sent).reshape(*self._size[::-1], -1)

    def mean(self, radiance: np.ndarray) -> np.ndarray:
        """By area."""
        return self.areas @ self._sent(radiance) / self.areas.sum()
