"""Which lamps are alike: the heads of one light, such as a row of downlights, or a pair."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import cv2
import numpy as np

from roomlight.imaging.masks import resized_mask
from roomlight.imaging.resize import resized
from roomlight.reconstruction.perceive import Percept
from roomlight.scene.camera import Camera, size_of
from roomlight.scene.vectors import unit

# In median depths, which are about 3 m.
LARGEST_HEAD, NEIGHBOURLY, LEVEL, OVERHEAD = 0.13, 0.25, 0.1, 0.2
LIKE_SIZES = 2.2  # as a ratio
LIKE_LOOKS = 0.4  # as the cosine between mean tokens


@dataclass(frozen=True)
class Head:
    position: np.ndarray  # in the camera's axes
    height: float  # above the camera
    width: float
    looks: np.ndarray

    def is_like(self, other: "Head", sizes: float, looks: float) -> bool:
        small, large = sorted((self.width, other.width))
        return bool(large < sizes * small and self.looks @ other.looks > looks)

    def shares_a_switch(self, other: "Head") -> bool:
        is_small = max(self.width, other.width) < LARGEST_HEAD
        is_near = np.linalg.norm(self.position - other.position) < NEIGHBOURLY
        low, high = sorted((self.height, other.height))
        return bool(
            is_small
            and self.is_like(other, LIKE_SIZES, LIKE_LOOKS)
            and (is_near or low > max(OVERHEAD, high - LEVEL))
        )


def heads_of(
    masks: Sequence[np.ndarray], depth: np.ndarray, fov: float, up: np.ndarray, tokens: np.ndarray
) -> list[Head]:
    """`up` is in the camera's axes, and `tokens` are the backbone's last layer."""
    width, height = size_of(depth)
    camera = Camera(fov, width / height)
    points, tokens = camera.unproject(depth / np.median(depth)), tokens - tokens.mean((0, 1))

    def head(mask: np.ndarray) -> Head:
        position = np.median(points[mask], axis=0)
        pixels = max(cv2.boundingRect(mask.view("u1"))[2:])
        looks = np.einsum("yx,yxc->c", resized(mask, size_of(tokens)), tokens)
        across = pixels * -position[2] * camera.frame_width / width
        return Head(position, float(position @ up), across, unit(looks))

    return [head(resized_mask(mask, (width, height))) for mask in masks]


def families(count: int, are_kin: Callable[[int, int], bool]) -> list[np.ndarray]:
    """The indices up to `count`, in the sets that this relation joins."""
    labels = np.arange(count)
    for a, b in combinations(range(count), 2):
        if are_kin(a, b):
            labels[labels == labels[b]] = labels[a]
    return [np.flatnonzero(labels == label) for label in dict.fromkeys(labels)]


def grouped(masks: Sequence[np.ndarray], percept: Percept) -> list[np.ndarray]:
    """Small fittings that look alike become one mask, if they hang together or in one ceiling."""
    heads = heads_of(masks, percept.depth, percept.fov, percept.up, percept.tokens)
    members = families(len(heads), lambda a, b: heads[a].shares_a_switch(heads[b]))
    return [np.any([masks[index] for index in indices], axis=0) for indices in members]
