"""Which lamps are alike: the heads of one light, a lamp and its image in a mirror, or a pair."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import cv2
import numpy as np

from roomlight.imaging.masks import grown, resized_mask
from roomlight.imaging.resize import resized
from roomlight.reconstruction.perceive import Prediction
from roomlight.scene.camera import Camera, size_of
from roomlight.scene.vectors import unit

# In median depths, which are about 3 m.
LARGEST_HEAD, NEIGHBOURLY, LEVEL, OVERHEAD = 0.13, 0.25, 0.1, 0.2
ALARM = 0.07  # the widest smoke alarm
GOBLET, TABLE = 0.04, -0.06  # the largest bowl of a glass, and the highest that one stands
LIKE_SIZES = 2.2  # as a ratio
LIKE_LOOKS = 0.4  # as the cosine between mean tokens
# On generated rooms these find four pairs in five, and take one other in 25 for a pair.
TWIN_SIZES, TWIN_LOOKS = 1.5, 0.7
# On generated rooms these find seven images in ten, and take one other lamp in 300 for an image.
IMAGE_LOOKS, IMAGE_LEVEL, MIRROR_ROUGHNESS, MIRROR_TURN = 0.35, 0.13, 0.5, np.radians(40)
GLASS_AROUND = 0.018  # of the picture's mean side


@dataclass(frozen=True)
class Head:
    position: np.ndarray  # in the camera's axes
    height: float  # above the camera
    width: float
    looks: np.ndarray

    def is_like(self, other: "Head", sizes: float, looks: float) -> bool:
        small, large = sorted((self.width, other.width))
        return bool(large < sizes * small and self.looks @ other.looks > looks)

    def is_twin(self, other: "Head") -> bool:
        is_level = abs(self.height - other.height) < LEVEL
        return is_level and self.is_like(other, TWIN_SIZES, TWIN_LOOKS)

    def shares_a_switch(self, other: "Head") -> bool:
        is_small = max(self.width, other.width) < LARGEST_HEAD
        is_near = np.linalg.norm(self.position - other.position) < NEIGHBOURLY
        low, high = sorted((self.height, other.height))
        return bool(
            is_small
            and self.is_like(other, LIKE_SIZES, LIKE_LOOKS)
            and (is_near or low > max(OVERHEAD, high - LEVEL))
        )

    def could_mirror(self, lamp: "Head", facing: np.ndarray) -> bool:
        """Whether an upright mirror here, with about this normal, would show that lamp."""
        to_lamp = lamp.position - self.position
        further = 1 + np.linalg.norm(to_lamp) / np.linalg.norm(self.position)
        return bool(
            self.looks @ lamp.looks > IMAGE_LOOKS
            and abs(self.height * further - lamp.height) < IMAGE_LEVEL
            and unit(unit(to_lamp) - unit(self.position)) @ facing > np.cos(MIRROR_TURN)
        )


def heads_of(
    masks: Sequence[np.ndarray],
    depth: np.ndarray,
    fov: float,
    shift: tuple[float, float],
    up: np.ndarray,
    tokens: np.ndarray,
) -> list[Head]:
    """`up` is in the camera's axes, and `tokens` are the backbone's last layer."""
    width, height = size_of(depth)
    camera = Camera(fov, width / height, shift=shift)
    points, tokens = camera.unproject(depth / np.median(depth)), tokens - tokens.mean((0, 1))

    def head(mask: np.ndarray) -> Head:
        position = np.median(points[mask], axis=0)
        pixels = max(cv2.boundingRect(mask.view("u1"))[2:])
        looks = np.einsum("yx,yxc->c", resized(mask, size_of(tokens)), tokens)
        across = pixels * -position[2] * camera.frame_width / width
        return Head(position, float(position @ up), across, unit(looks))

    return [head(resized_mask(mask, (width, height))) for mask in masks]


def _heads(masks: Sequence[np.ndarray], prediction: Prediction) -> list[Head]:
    return heads_of(
        masks, prediction.depth, prediction.fov, prediction.shift, prediction.up, prediction.tokens
    )


def has_twin(mask: np.ndarray, others: Sequence[np.ndarray], prediction: Prediction) -> bool:
    head, *rest = _heads([mask, *others], prediction)
    return any(map(head.is_twin, rest))


def could_be_alarm(mask: np.ndarray, prediction: Prediction) -> bool:
    """A small disc overhead. Unlit downlights look the same, but come several to a mask."""
    (head,) = _heads([mask], prediction)
    width, height = cv2.boundingRect(mask.view("u1"))[2:]
    return bool(head.width < ALARM and head.height > OVERHEAD / 2 and width > height)


def could_be_trinket(mask: np.ndarray, is_backlit: bool, prediction: Prediction) -> bool:
    """A glass in the sun or a tag on a window looks like a bare bulb, but is too small for one."""
    (head,) = _heads([mask], prediction)
    return bool(head.width < GOBLET and (is_backlit or head.height < TABLE))


def families(count: int, are_kin: Callable[[int, int], bool]) -> list[np.ndarray]:
    """The indices up to `count`, in the sets that this relation joins."""
    labels = np.arange(count)
    for a, b in combinations(range(count), 2):
        if are_kin(a, b):
            labels[labels == labels[b]] = labels[a]
    return [np.flatnonzero(labels == label) for label in dict.fromkeys(labels)]


def _original(
    image: Head, heads: Sequence[Head], around: np.ndarray, prediction: Prediction
) -> Head | None:
    """The lamp that this head is an image of, if the pixels around it look like a mirror."""
    if not around.any() or np.median(prediction.roughness[around]) > MIRROR_ROUGHNESS:
        return None
    normal = np.median(prediction.normal[around], axis=0)
    facing = unit(normal - prediction.up * (normal @ prediction.up))
    lamps = (each for each in heads if each is not image and image.could_mirror(each, facing))
    return max(lamps, key=lambda lamp: float(lamp.looks @ image.looks), default=None)


def grouped(masks: Sequence[np.ndarray], prediction: Prediction) -> list[np.ndarray]:
    """Small fittings that look alike become one mask, if they hang together or in one ceiling.

    A lamp's image in a mirror joins the lamp.
    """
    heads = _heads(masks, prediction)
    seen = [resized_mask(mask, size_of(prediction.depth)) for mask in masks]
    glare = np.any([grown(mask, 1) for mask in seen], axis=0)
    reach = round(GLASS_AROUND * np.sqrt(prediction.depth.size))
    originals = [
        _original(head, heads, grown(mask, reach) & ~glare, prediction)
        for head, mask in zip(heads, seen, strict=True)
    ]

    def are_one(a: int, b: int) -> bool:
        is_image = originals[a] is heads[b] or originals[b] is heads[a]
        return is_image or heads[a].shares_a_switch(heads[b])

    members = families(len(heads), are_one)
    return [np.any([masks[index] for index in indices], axis=0) for indices in members]
