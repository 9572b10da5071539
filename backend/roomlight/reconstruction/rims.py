"""Tidying the shares in and around windows, where a small error shows at night.

Shares are LxHxWx3: a row for each light in view, in order, and a last one for the rest.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from roomlight.render.compiled import kernel
from roomlight.render.resample import grown, resized
from roomlight.scene.camera import size_of
from roomlight.scene.color import luminance
from roomlight.scene.lights import Light, Window

# In working pixels.
BAR_WIDTH = 7
RIM = 3  # how far a mask's outline may be from the true one
SPREAD = 5.0  # how far shares run across a plain surface
EDGE = 0.06  # a step in the photo's square root that counts as much as `SPREAD`
DOUBT = 0.85  # how much less a share counts on a rim than elsewhere
FAINT = 0.02  # shares are averaged as logarithms, down to about this


def _even_out(shares: np.ndarray, row: int, coverage: np.ndarray, brightness: np.ndarray) -> None:
    """Make the shares constant over a window's view.

    The room's lights hardly show in a pane, and so little that any unevenness is a blotch at night.
    Thin things that are darker than the view are its frame and bars, and keep their own shares.
    """
    core, bar = grown(coverage > 0.5, -2), np.ones((BAR_WIDTH, BAR_WIDTH), np.uint8)
    if not core.any():
        return
    around = cv2.morphologyEx(brightness, cv2.MORPH_CLOSE, bar)
    rim = cv2.dilate(brightness * (coverage > 0.5), bar)
    view = np.clip((brightness / (np.where(core, around, rim) + 1e-6) - 0.35) / 0.3, 0, 1)
    even = np.percentile(shares[:, core], 30, axis=1)
    even = np.sqrt(even * even.mean(1, keepdims=True))  # so faint a light has no sure colour
    even[row] = 0
    even[row] = np.maximum(1 - even.sum(0), 0)
    shares += (even[:, None, None] / even.sum(0) - shares) * (coverage * view)[..., None]


@kernel
def _run_down_and_up(values: np.ndarray, carried: np.ndarray) -> None:
    """`carried` is how much of each row passes to the one below, and back."""
    rows, columns, channels = values.shape
    for step in range(2 * (rows - 1)):
        gap = step if step < rows - 1 else 2 * rows - 3 - step
        source, target = (gap, gap + 1) if step < rows - 1 else (gap + 1, gap)
        for x in range(columns):
            for channel in range(channels):
                change = values[source, x, channel] - values[target, x, channel]
                values[target, x, channel] += carried[gap, x] * change


def _within_edges(values: np.ndarray, photo: np.ndarray) -> np.ndarray:
    """HxWxC values, smoothed by the domain transform of Gastal and Oliveira (2011)."""
    guide = np.sqrt(np.abs(photo))
    for reach in (0.8, 0.4, 0.2):
        for _ in range(2):
            values, guide = np.ascontiguousarray(values.swapaxes(0, 1)), guide.swapaxes(0, 1)
            steps = np.abs(np.diff(guide, axis=0)).max(-1)
            carried = np.exp(-(1 / SPREAD + steps / EDGE) / reach)
            _run_down_and_up(values, np.ascontiguousarray(carried, np.float32))
    return values


def _settle(shares: np.ndarray, row: int, mask: np.ndarray, photo: np.ndarray) -> None:
    """Move an emitter's outline onto the photo's edges, and soften it where there are none."""
    rim = grown(mask, RIM) & ~grown(mask, -RIM)
    others = np.maximum(1 - shares[row], 0)
    trust = (1 - DOUBT * rim).astype(np.float32)[..., None]
    sums = _within_edges(np.dstack([np.log(others + FAINT) * trust, trust]), photo)
    near = cv2.GaussianBlur(grown(rim, RIM).astype(np.float32), None, RIM / 2)[..., None]
    wanted = others + (np.exp(sums[..., :3] / sums[..., 3:]) - FAINT - others) * near
    shares += 1e-6
    shares[row] = 0
    shares *= wanted.clip(0, 1) / shares.sum(0)
    shares[row] = 1 - wanted.clip(0, 1)


def tidied(shares: np.ndarray, photo: np.ndarray, lights: Sequence[Light]) -> np.ndarray:
    """In place."""
    for row, light in enumerate(light for light in lights if light.mask is not None):
        if isinstance(light, Window):
            coverage = resized(np.asarray(light.mask), size_of(photo))
            x, y, width, height = cv2.boundingRect(grown(coverage > 0, 5 * RIM).astype(np.uint8))
            box = np.s_[y : y + height, x : x + width]
            part = shares[:, box[0], box[1]]
            _even_out(part, row, coverage[box], luminance(photo[box]))
            _settle(part, row, coverage[box] > 0.5, photo[box])
    return shares
