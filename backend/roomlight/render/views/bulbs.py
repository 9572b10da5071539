"""An added lamp as the camera sees it: its bulb, and the bloom that the lens gives it."""

from collections.abc import Sequence

import cv2
import numpy as np

from roomlight.imaging.resize import resized
from roomlight.render.emitters.emitter import Emitter
from roomlight.scene.camera import Camera, Size, fit_area, pixel_centres, size_of
from roomlight.scene.color import luminance
from roomlight.scene.vectors import unit

BLOOM_PIXELS = 256 * 192
# The lens's point spread, as Gaussians: each one's width over the picture's diagonal, and its part
# of the scattered light. They fall off about as the cube of the distance.
SPREAD = ((0.002, 0.3), (0.005, 0.25), (0.012, 0.2), (0.03, 0.15), (0.075, 0.1))
SCATTERED = 0.01, 0.03  # of all light, in the cleanest and the haziest lens
FINEST, COARSEST = 96, 768  # samples across a bulb


def _scattered(image: np.ndarray) -> np.ndarray:
    diagonal = np.hypot(image.shape[0], image.shape[1])
    return sum(  # type: ignore[return-value]
        cv2.GaussianBlur(image, None, width * diagonal, borderType=cv2.BORDER_CONSTANT) * part
        for width, part in SPREAD
    )


def _small(image: np.ndarray) -> np.ndarray:
    return resized(image, min(size_of(image), fit_area(size_of(image), BLOOM_PIXELS)))


def haze_of(radiance: np.ndarray) -> float:
    """The part of the light that the lens scatters: no more than the darkest pixels show."""
    light = luminance(_small(radiance))
    return float(np.clip(np.percentile(light / (_scattered(light) + 1e-9), 0.2), *SCATTERED))


def _bulb(emitter: Emitter, camera: Camera, depth: np.ndarray, image: np.ndarray) -> None:
    """Add what shows of it in front of `depth`."""
    size: Size = size_of(depth)
    uv, distance = camera.project(emitter.position)
    if not emitter.is_local or distance <= emitter.bounding_radius:
        return
    slant = np.linalg.norm(camera.rays(uv))
    reach = (
        emitter.bounding_radius
        * slant
        / ((distance - emitter.bounding_radius) * camera.frame_width)
        * size[0]
        + 1
    )
    reach = min(reach, 2 * max(size))
    low, high = np.floor(uv * size - reach).astype(int), np.ceil(uv * size + reach).astype(int)
    (left, top), (right, bottom) = low.clip(0, size), high.clip(0, size)
    if right <= left or bottom <= top:
        return
    side = int(np.clip(4 * reach, FINEST, COARSEST))
    rays = camera.rays((low + pixel_centres((side, side)) * (high - low)) / size).reshape(-1, 3)
    lengths = np.linalg.norm(rays, axis=1)
    cell = np.prod(high - low) * (camera.frame_width / size[0] / side) ** 2 / lengths**3
    radiance, far = emitter.seen_from(camera.position, unit(rays), cell)
    planar = np.where(radiance.any(1), (far - emitter.clearance) / lengths, distance)
    part, box = (
        np.s_[top - low[1] : bottom - low[1], left - low[0] : right - low[0]],
        np.s_[top:bottom, left:right],
    )
    seen, at = (
        resized(each.reshape(side, side, -1), tuple((high - low).tolist()))[part]
        for each in (radiance, planar)
    )
    image[box] += seen * (at < depth[box])[..., None]


def bulb_picture(
    emitters: Sequence[Emitter], camera: Camera, depth: np.ndarray, haze: float
) -> np.ndarray:
    """HxWx3 radiance for a light of unit strength. `depth` is that of all that may hide it."""
    image = np.zeros((*depth.shape, 3), np.float32)
    for emitter in emitters:
        _bulb(emitter, camera, depth, image)
    bloom = cv2.resize(_scattered(_small(image)), size_of(image), interpolation=cv2.INTER_CUBIC)
    return cv2.addWeighted(image, 1 - haze, np.maximum(bloom, 0, out=bloom), haze, 0, dst=image)
