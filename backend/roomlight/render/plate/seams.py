"""The pixels along a matte's edge, as two plates: the colours within it, and those without.

Light is known at the working resolution, where a frame and the sky beside it share a pixel. So each
side reads maps that were continued from its own side alone, and the matte blends the two.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import cv2
import numpy as np

from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import looked_up
from roomlight.render.mattes.alpha import codes_at, own_light
from roomlight.render.mattes.sides import Sides
from roomlight.render.plate.bands import WHOLE
from roomlight.render.plate.compose import OPEN, Plate
from roomlight.scene.camera import Size, size_of
from roomlight.scene.capture import Capture
from roomlight.scene.lighting.lights import Window
from roomlight.scene.matte import OPAQUE, Matte

ROW = 512  # a seam's pixels are laid out in rows of so many
REMAP_STEPS = 32  # to a pixel, in OpenCV's lookups. Our kernels must read at the same places
FINER = 1.2  # times the working resolution: a smaller output has nothing to gain


@dataclass(frozen=True, eq=False, kw_only=True)
class _Side(Plate):
    places: np.ndarray  # where its scattered pixels read the maps

    @cached_property
    def lookup(self) -> np.ndarray:
        return self.places


@dataclass(frozen=True)
class Seam:
    """Its arrays are RxROW, and run through its pixels from the top of the picture down."""

    at: tuple[np.ndarray, np.ndarray]  # rows and columns of the output
    alpha: np.ndarray
    own: np.ndarray  # the part of each pixel's light that is from within the matte
    sides: Sides
    plates: tuple[Plate, ...]

    @staticmethod
    def of(matte: Matte, plate: Plate) -> "Seam | None":
        codes = codes_at(matte, plate.size)
        sides = Sides.of(
            cv2.resize(codes, plate.working, interpolation=cv2.INTER_AREA) / np.float32(OPAQUE)
        )
        box = rows, columns = tuple(
            slice(side.start * large // small, side.stop * large // small)
            for side, large, small in zip(
                sides.box, plate.size[::-1], plate.working[::-1], strict=True
            )
        )
        codes, pixels = codes[box], plate.pixels[box]
        is_seam = (resized(sides.edge, size_of(codes)) > 0) | (codes > 0) & (codes < OPAQUE)
        if not is_seam.any():
            return None
        y, x = (
            np.pad(each, (0, -len(each) % ROW), "edge").reshape(-1, ROW)
            for each in is_seam.nonzero()
        )
        at = y + rows.start, x + columns.start
        alpha, own = (
            codes[y, x, None] / np.float32(OPAQUE),
            own_light(pixels, codes, plate.size[0])[y, x],
        )
        places = plate.lookup[at] - np.array([sides.box[1].start, sides.box[0].start], "f4")
        places = places.clip(0, np.array(size_of(sides.edge), "f4") - 1)
        places = np.rint(places * REMAP_STEPS) / REMAP_STEPS
        assert plate.imported is not None
        maps = map(sides.continued, (plate.small, plate.small_headroom, plate.imported))
        plates = tuple(
            _Side(
                np.divide(pixels[y, x] * light, part, out=pixels[y, x], where=part > 0),
                small,
                headroom=headroom if plate.has_shoulder else None,
                imported=imported,
                places=places,
            )
            for part, light, small, headroom, imported in zip(
                (alpha, 1 - alpha), (own, 1 - own), *maps, strict=True
            )
        )
        return Seam(at, alpha, own, sides, plates)

    @cached_property
    def headroom(self) -> np.ndarray:
        within, without = (
            1 + each.enlarged(each.above) * each.gate / np.float32(OPEN) for each in self.plates
        )
        return without + (within - without) * self.own

    def within(self, rows: slice) -> tuple[slice, tuple[np.ndarray, np.ndarray]]:
        """Which of its pixels, flattened, are in a band of these rows, and where in that."""
        y, x = (each.ravel() for each in self.at)
        part = slice(*np.searchsorted(y, [rows.start, rows.stop or y[-1] + 1]))
        return part, (y[part] - rows.start, x[part])

    def composed(self, *maps: np.ndarray | None) -> np.ndarray:
        """As `Plate.composed`."""
        pairs = [(None, None) if each is None else self.sides.continued(each) for each in maps]
        within, without = (
            plate.composed(*own) for plate, *own in zip(self.plates, *pairs, strict=True)
        )
        return without + (within - without) * self.alpha

    def enlarged(self, image: np.ndarray) -> np.ndarray:
        places = self.plates[0].lookup
        within, without = (
            np.atleast_3d(looked_up(each, places)) for each in self.sides.continued(image)
        )
        return without + (within - without) * self.alpha


@dataclass(frozen=True, eq=False)
class SeamedPlate(Plate):
    """A plate that knows where its lamps and its glass end."""

    mattes: list[Matte] = field(default_factory=list)  # where two share an edge, the later counts

    @staticmethod
    def of(
        photo: np.ndarray, capture: Capture, size: Size, frame: np.ndarray | None = None
    ) -> "SeamedPlate":
        plate = SeamedPlate(**vars(Plate.of(photo, capture, size, frame)))
        sources = sorted(capture.sources, key=lambda each: isinstance(each.light, Window))
        is_finer = size[0] > FINER * plate.working[0]
        return replace(plate, mattes=[each.matte for each in sources if each.matte and is_finer])

    @cached_property
    def seams(self) -> list[Seam]:
        return [seam for matte in self.mattes if (seam := Seam.of(matte, self))]

    def composed(
        self,
        kept: np.ndarray | None,
        added: np.ndarray | None,
        excess: np.ndarray | None,
        rows: slice = WHOLE,
    ) -> np.ndarray:
        out = super().composed(kept, added, excess, rows)
        for seam in self.seams:
            part, at = seam.within(rows)
            if part.stop > part.start:
                out[at] = seam.composed(kept, added, excess).reshape(-1, 3)[part]
        return out

    def matted(self, image: np.ndarray) -> np.ndarray:
        """As `enlarged`, for an HxWxC map that changes at the mattes' edges."""
        out = np.atleast_3d(self.enlarged(image))
        for seam in self.seams:
            out[seam.at] = seam.enlarged(image)
        return out

    def codes(self, matte: Matte) -> np.ndarray:
        """At the output's size. One that is no finer than the maps follows the photo's edges."""
        if matte.size[0] > self.working[0] or self.size[0] <= self.working[0]:
            return codes_at(matte, self.size)
        return (self.enlarged(codes_at(matte, self.working)) + 0.5).astype(np.uint8)
