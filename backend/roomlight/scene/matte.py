"""Where one thing is in the photo, to a part of a pixel."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from roomlight.scene import limits
from roomlight.scene.camera import Size, size_of
from roomlight.scene.checks import check_mask, numbers, require

OPAQUE = 255


@dataclass(frozen=True, eq=False)
class Matte:
    """A soft alpha over a whole picture, stored only within the box that holds it."""

    size: Size  # of the picture
    corner: tuple[int, int]  # the box's left and top
    codes: np.ndarray = field(repr=False)  # hxw uint8, up to `OPAQUE`

    def __post_init__(self) -> None:
        size, corner = (
            numbers(each, (2,), "A matte's box", 0) for each in (self.size, self.corner)
        )
        limits.check_pixels(int(size[0]), int(size[1]), "A matte")
        is_whole = size.dtype.kind == corner.dtype.kind == "i"
        require(
            is_whole
            and self.codes.dtype == np.uint8
            and self.codes.ndim == 2
            and (corner + size_of(self.codes) <= size).all(),
            "A matte must be 8-bit codes that lie within its picture.",
        )

    @staticmethod
    def of(alpha: "ArrayLike | Matte") -> "Matte":
        """From HxW booleans or values in 0..1."""
        if isinstance(alpha, Matte):
            return alpha
        values = np.asarray(alpha)
        matte = Matte.of_codes((values > 0.5 / OPAQUE).view(np.uint8))
        codes = (values[matte.box].astype(np.float32).clip(0, 1) * OPAQUE + 0.5).astype(np.uint8)
        return Matte(matte.size, matte.corner, codes)

    @staticmethod
    def of_codes(codes: np.ndarray) -> "Matte":
        """From those of the whole picture."""
        rows, columns = (np.flatnonzero(codes.any(axis)).tolist() or [0] for axis in (1, 0))
        part = codes[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        return Matte(size_of(codes), (columns[0], rows[0]), part.copy())

    @property
    def box(self) -> tuple[slice, slice]:
        """Rows and columns."""
        (left, top), (width, height) = self.corner, size_of(self.codes)
        return slice(top, top + height), slice(left, left + width)

    def __bool__(self) -> bool:
        return bool(self.codes.any())

    def within(self, box: tuple[slice, slice]) -> np.ndarray:
        """Its codes over these rows and columns."""
        codes = np.zeros([side.stop - side.start for side in box], np.uint8)
        ours, theirs = (
            tuple(
                slice(max(b.start - a.start, 0), max(b.stop - a.start, 0))
                for a, b in zip(one, other, strict=True)
            )
            for one, other in ((self.box, box), (box, self.box))
        )
        codes[theirs] = self.codes[ours]
        return codes

    def whole_codes(self) -> np.ndarray:
        return self.within(np.s_[0 : self.size[1], 0 : self.size[0]])

    def at(self, point: Sequence[float]) -> float:
        """Its alpha at u and v."""
        x, y = (
            min(int(each * side), side - 1) for each, side in zip(point, self.size, strict=True)
        )
        return self.within(np.s_[y : y + 1, x : x + 1]).item() / OPAQUE

    def alpha(self) -> np.ndarray:
        """HxW float32 in 0..1."""
        alpha = np.zeros(self.size[::-1], np.float32)
        alpha[self.box] = self.codes / np.float32(OPAQUE)
        return alpha

    @cached_property
    def key(self) -> str:
        """Equal for equal mattes."""
        digest = hashlib.sha1(np.ascontiguousarray(self.codes).data, usedforsecurity=False)
        return f"{self.size}{self.box}{digest.hexdigest()}"


def check_matte(mask: np.ndarray | Matte, what: str) -> None:
    """An edit's mask is an array that its owner may change, or a matte from Blender or a file."""
    if isinstance(mask, Matte):
        require(mask, f"{what} is empty. Mark at least one pixel.")
    else:
        check_mask(mask, what)
