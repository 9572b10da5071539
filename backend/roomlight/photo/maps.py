"""Depth maps and masks, as other tools write them."""

import os
import warnings
from pathlib import Path
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from roomlight.errors import RoomlightError
from roomlight.photo.metadata import upright
from roomlight.photo.read import decoded, decoding, picture_of
from roomlight.scene.checks import require
from roomlight.scene.storage.files import PathLike, opened, read_file

DepthUnit = Literal["metres", "millimetres", "disparity"]
MapSource = PathLike | ArrayLike
NPY_MAGIC = b"\x93NUMPY"
ROOM_DEPTHS = (0.2, 40.0)  # metres: a median outside this is no room's
FURTHEST = 1000.0  # metres; renderers write something huge for the sky
ASPECT_TOLERANCE = 0.03


def _values(source: MapSource, kind: str, aspect: float, turn: int) -> tuple[np.ndarray, str]:
    """HxWxC, and how to name it in a message. One that lies on its side gets the photo's `turn`."""
    what = {"mask": "The mask", "depth": "The depth map"}[kind]
    if isinstance(source, str | os.PathLike):
        what = f"{what} {Path(source).name!r}"
        with decoding(what), opened(source) as file:
            if file.read(len(NPY_MAGIC)) == NPY_MAGIC:
                source = np.load(source, mmap_mode="r")  # its size is checked before it is read
            else:
                source = decoded(read_file(source), what, kind).values
    values = np.asarray(source)
    values = picture_of(values[0] if values.ndim > 2 and len(values) == 1 else values, what)
    for each in (values, upright(values, turn)):
        height, width = each.shape[:2]
        if abs(width - height * aspect) <= ASPECT_TOLERANCE * width + max(aspect, 1):
            return each, what
    raise RoomlightError(
        f"{what} is {values.shape[1]}x{len(values)}, which is not the shape of the photo "
        f"({aspect:.2f}:1). Crop or turn it to match; any resolution will do."
    )


def _coverage(source: MapSource, aspect: float, turn: int = 1) -> tuple[np.ndarray, str]:
    """Transparency marks the mask if there is any; otherwise the bright pixels do."""
    values, what = _values(source, "mask", aspect, turn)
    values = np.nan_to_num(values)
    has_alpha = values.shape[2] in (2, 4)
    is_cut_out = has_alpha and values[..., -1].min() < values[..., -1].max()
    planes = values[..., -1:] if is_cut_out else values[..., : values.shape[2] - has_alpha]
    level = planes.max(-1).astype(np.float32)
    top = float(level.max())
    require(top > 0, f"{what} is empty. Paint what it marks in white, or leave it out.")
    # Editors paint up to the top of 8 or 16 bits. Labels, of ones or of a colour, are whole.
    is_label = top == 1 or np.ptp(planes.max((0, 1)).astype(float)) > 0.1 * top
    if values.dtype.kind == "f" and not is_label:
        white = 1.0 if top < 16 else max(top, 255)  # a rendered matte may overshoot
    else:
        white = top if is_label else 255 if top <= 255 else max(top, 65535)
    return (level / np.float32(white)).clip(0, 1), what


def read_alpha(source: MapSource, aspect: float) -> np.ndarray:
    """HxW float32 in 0..1. A soft mask stays soft."""
    return _coverage(source, aspect)[0]


def read_mask(
    source: MapSource, aspect: float, is_light: bool = False, turn: int = 1
) -> np.ndarray:
    """HxW bool: where the mask has over half of its greatest strength."""
    alpha, what = _coverage(source, aspect, turn)
    mask = alpha > alpha.max() / 2
    rim = np.concatenate([mask[0], mask[-1], mask[:, 0], mask[:, -1]])
    if is_light and not mask.all() and min(mask.mean(), rim.mean()) > 0.7:
        warnings.warn(
            f"{what} covers most of the photo, so it may be inverted. The light must be white, or "
            "opaque, and the rest black, or transparent.",
            stacklevel=2,
        )
    return mask


def _guess_unit(values: np.ndarray, known: np.ndarray, what: str) -> DepthUnit:
    typical, top = float(np.median(values[known])), float(values[known].max())
    fills_range = top in (1, 255, 65535) and np.mean(values[known] == top) < 0.01
    near, far = ROOM_DEPTHS
    if values.dtype.kind == "f" and near <= typical <= far and top > 1:
        return "metres"
    if values.dtype.itemsize > 1 and near <= typical / 1000 <= far / 2 and not fills_range:
        return "millimetres"
    raise RoomlightError(
        f"{what} has values around {typical:g}, which do not tell their unit. Set the depth unit "
        "(depth_unit, --depth-unit) to metres, millimetres or disparity."
    )


def read_depth(
    source: MapSource, aspect: float, unit: DepthUnit | None = None, turn: int = 1
) -> tuple[np.ndarray, bool]:
    """Float32 metres or disparity, zero where unknown, and whether it is disparity."""
    require(
        unit in (None, *get_args(DepthUnit)),
        f"The depth unit must be metres, millimetres or disparity, not {unit!r}.",
    )
    values, what = _values(source, "depth", aspect, turn)
    values, green = values[..., 0], values[..., 1 if values.shape[2] > 2 else 0]
    require(
        not green.any() or np.array_equal(values, green, equal_nan=True),
        f"{what} is in false colour, which has lost the distances. Export it in grey, or as "
        "numbers.",
    )
    known = np.isfinite(values) & (values > 0)
    require(known.any(), f"{what} has no value above zero. Zero means unknown.")
    is_float_array = values.dtype.kind == "f" and not isinstance(source, str | os.PathLike)
    unit = unit or ("metres" if is_float_array else _guess_unit(values, known, what))
    depth = np.where(known, values, 0).astype(np.float32) / (1000 if unit == "millimetres" else 1)
    if unit != "disparity":
        depth[(depth > FURTHEST) | ((values == 65535) & (values.dtype == np.uint16))] = 0
        require(
            depth.any(),
            f"{what} is all beyond {FURTHEST:g} m. Set the depth unit (depth_unit, --depth-unit).",
        )
    return depth, unit == "disparity"
