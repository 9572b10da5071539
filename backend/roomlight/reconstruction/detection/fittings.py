"""Which of the lamps that were found are heads of one light: a row of downlights, or a string."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import cv2
import numpy as np

from roomlight.imaging.resize import resized
from roomlight.reconstruction.perceive import Percept
from roomlight.scene.camera import Camera, size_of
from roomlight.scene.vectors import unit

# In median depths, which are about 3 m.
LARGEST_HEAD, NEIGHBOURLY, LEVEL, OVERHEAD = 0.13, 0.25, 0.1, 0.2
LIKE_SIZES = 2.2  # as a ratio
LIKE_LOOKS = 0.4  # as the cosine between mean tokens


@dataclass(frozen=True)
class _Head:
    position: np.ndarray  # in the camera's axes
    height: float  # above the camera
    width: float
    looks: np.ndarray

    def is_like(self, other: "_Head") -> bool:
        small, large = sorted((self.width, other.width))
        is_twin = (
            large < min(LARGEST_HEAD, LIKE_SIZES * small) and self.looks @ other.looks > LIKE_LOOKS
        )
        is_near = np.linalg.norm(self.position - other.position) < NEIGHBOURLY
        low, high = sorted((self.height, other.height))
        return bool(is_twin and (is_near or low > max(OVERHEAD, high - LEVEL)))


def grouped(masks: Sequence[np.ndarray], percept: Percept) -> list[np.ndarray]:
    """Small fittings that look alike become one mask, if they hang together or in one ceiling."""
    width, height = size_of(percept.depth)
    camera = Camera(percept.fov, width / height)
    points = camera.unproject(percept.depth / np.median(percept.depth))
    tokens = percept.tokens - percept.tokens.mean((0, 1))

    def head(mask: np.ndarray) -> _Head:
        position = np.median(points[mask], axis=0)
        pixels = max(cv2.boundingRect(mask.view("u1"))[2:])
        looks = np.einsum("yx,yxc->c", resized(mask, size_of(tokens)), tokens)
        across = pixels * -position[2] * camera.frame_width / width
        return _Head(position, float(position @ percept.up), across, unit(looks))

    heads, labels = list(map(head, masks)), np.arange(len(masks))
    for a, b in combinations(range(len(heads)), 2):
        if heads[a].is_like(heads[b]):
            labels[labels == labels[b]] = labels[a]
    members = (np.flatnonzero(labels == label) for label in dict.fromkeys(labels))
    return [np.any([masks[index] for index in indices], axis=0) for indices in members]
