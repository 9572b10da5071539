"""MatteNet on ever larger copies of the photo, up to its own size."""

from functools import cached_property

import cv2
import numpy as np
import torch

from roomlight.imaging.exposure import exposure_of
from roomlight.imaging.masks import Box, box_around
from roomlight.imaging.ramps import sigmoid, smoothstep
from roomlight.imaging.resize import resized
from roomlight.networks.matte_net import SUBJECTS, MatteNet, Subject
from roomlight.networks.runtime import infer
from roomlight.reconstruction.mattes.lines import straighten
from roomlight.scene.camera import Size, fit_area, size_of
from roomlight.scene.color import srgb_from_linear
from roomlight.scene.matte import OPAQUE, Matte

FIRST_PIXELS = 1024 * 683  # a pixel of the segmenter's is three or four of these
CONTEXT = 40  # pixels around a region, in which it may grow
LEEWAY = 4, 8  # pixels: how far a nudge may move an edge, freely and at all
STRIDE = 64  # pixels: the network takes a part of its coarsest cell for the region's end
TILE, APRON, TILES_AT_ONCE = 64, 12, 24  # pixels a side, and those that it looks at beyond them
SURE = 0.04  # an alpha this near to zero or one is that, and shows no edge


def _codes(logits: np.ndarray) -> np.ndarray:
    alpha = (sigmoid(logits) - SURE) / (1 - 2 * SURE)
    return (alpha.clip(0, 1) * OPAQUE + 0.5).astype(np.uint8)


def _run(method: str, srgb: np.ndarray, rough: np.ndarray, subject: Subject) -> np.ndarray:
    """From NxHxWx3 pictures and NxHxW codes to NxHxW codes."""
    pictures, regions = torch.from_numpy(srgb), torch.from_numpy(rough) / OPAQUE
    subjects = torch.full((len(srgb),), SUBJECTS.index(subject))
    logits = infer(MatteNet, pictures.movedim(3, 1), regions[:, None], subjects, method=method)
    return _codes(logits[:, 0].numpy())


def _cut(image: np.ndarray, top: int, left: int, height: int, width: int) -> np.ndarray:
    """Past the picture's frame, its border goes on."""
    part = image[max(top, 0) : top + height, max(left, 0) : left + width]
    above, before = max(-top, 0), max(-left, 0)
    below, after = height - above - part.shape[0], width - before - part.shape[1]
    return cv2.copyMakeBorder(part, above, below, before, after, cv2.BORDER_REPLICATE)


def _held(found: np.ndarray, rough: np.ndarray) -> np.ndarray:
    """The codes that were found near the rough ones' outline, and those further from it.

    There, what looks like a leg or a bar is a joint, a sunbeam or a fence.
    """
    sides = rough > 0.8 * OPAQUE, rough < 0.2 * OPAQUE
    depths = (cv2.distanceTransform(each.view(np.uint8), cv2.DIST_L2, 3) for each in sides)
    firmness = smoothstep(np.maximum(*depths), *LEEWAY)
    return (found + (sides[0] * np.float32(OPAQUE) - found) * firmness + 0.5).astype(np.uint8)


def _edge_tiles(codes: np.ndarray) -> list[tuple[int, int]]:
    """The top and left of each tile that is neither wholly inside nor wholly outside."""
    rows, columns = box_around(codes, 0)
    corners = (
        (top, left)
        for top in range(max(rows.start - APRON, 0), rows.stop + APRON // 2, TILE)
        for left in range(max(columns.start - APRON, 0), columns.stop + APRON // 2, TILE)
        if top < codes.shape[0] and left < codes.shape[1]
    )
    extremes = (
        (top, left, *cv2.minMaxLoc(codes[top : top + TILE, left : left + TILE])[:2])
        for top, left in corners
    )
    return [(top, left) for top, left, low, high in extremes if high > 0 and low < OPAQUE]


class Refiner:
    """Regions are uint8 codes over the whole picture, at any size."""

    def __init__(self, photo: np.ndarray, first_pixels: float = FIRST_PIXELS) -> None:
        """Regions are put in place on a copy of so many pixels."""
        whole = size_of(photo)
        self.photo, self._copies = photo, {whole: photo}
        first = min(whole, fit_area(whole, first_pixels))
        steps = max(int(np.ceil(np.log2(whole[0] / first[0]) - 0.2)), 1)
        sides = np.rint(np.geomspace(first, whole, steps + 1)).astype(int).tolist()
        self.sizes: list[Size] = [(width, height) for width, height in sides]

    @cached_property
    def _exposure(self) -> float:
        return exposure_of(self.photo)

    def _scaled(self, size: Size) -> np.ndarray:
        if size not in self._copies:
            larger = self.sizes[self.sizes.index(size) + 1]
            self._copies[size] = resized(self._scaled(larger), size)
        return self._copies[size]

    def _developed(self, linear: np.ndarray) -> np.ndarray:
        return srgb_from_linear(linear * self._exposure).astype(np.float32, copy=False)

    def srgb(self, size: Size) -> np.ndarray:
        """The photo, stretched to any size that is about the first of `sizes`."""
        return self._developed(resized(self._scaled(self.sizes[1]), size))

    def placed(self, chance: np.ndarray, subject: Subject, level: int = 0) -> np.ndarray:
        """A rough region, in 0..1, as codes that follow the things at one of `sizes`."""
        size = self.sizes[level]
        codes = (resized(chance, size) * OPAQUE + 0.5).astype(np.uint8)
        out = np.zeros_like(codes)
        if codes.max() > OPAQUE // 2:
            box: Box = box_around(codes > OPAQUE // 4, CONTEXT)
            height, width = out[box].shape
            sides = height + -height % STRIDE, width + -width % STRIDE
            window = box[0].start, box[1].start, *sides
            linear, rough = (_cut(each, *window)[None] for each in (self._scaled(size), codes))
            out[box] = _run("place", self._developed(linear), rough, subject)[0, :height, :width]
        return out

    def _sharpened(self, rough: np.ndarray, subject: Subject) -> np.ndarray:
        picture, out, tiles = self._scaled(size_of(rough)), rough.copy(), _edge_tiles(rough)
        side = TILE + 2 * APRON
        for start in range(0, len(tiles), TILES_AT_ONCE):
            some = tiles[start : start + TILES_AT_ONCE]
            linear, regions = (
                np.stack([_cut(each, top - APRON, left - APRON, side, side) for top, left in some])
                for each in (picture, rough)
            )
            answers = _run("sharpen", self._developed(linear), regions, subject)
            for (top, left), found, region in zip(some, answers, regions, strict=True):
                if subject == "surface":
                    found = _held(found, region)
                tile = out[top : top + TILE, left : left + TILE]
                tile[:] = found[APRON : APRON + tile.shape[0], APRON : APRON + tile.shape[1]]
        return out

    def sharpened(self, codes: np.ndarray, subject: Subject) -> Matte:
        """A region that is in its place already, carried up to the photo's own size."""
        larger = [size for size in self.sizes[:-1] if size[0] > 1.2 * codes.shape[1]]
        for size in (*larger, self.sizes[-1]):
            codes = self._sharpened(cv2.resize(codes, size), subject)
        if subject != "thing":
            straighten(codes, self.photo, self._exposure, self.sizes[0])
        return Matte.of_codes(codes)

    def nudged(self, region: np.ndarray, subject: Subject) -> np.ndarray:
        """As `placed`, for booleans of the first size that follow the photo's edges already."""
        return _held(self.placed(region, subject), region * np.uint8(OPAQUE))

    def traced(self, region: np.ndarray, subject: Subject) -> Matte:
        return self.sharpened(self.nudged(region, subject), subject)

    def matte(self, chance: np.ndarray, subject: Subject) -> Matte:
        return self.sharpened(self.placed(chance, subject), subject)
