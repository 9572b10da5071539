"""The matte of a window's glass, from EmitterNet's rough map."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from roomlight.imaging.exposure import exposure_of
from roomlight.imaging.masks import box_around, grown
from roomlight.imaging.ramps import sigmoid, smoothstep
from roomlight.imaging.resize import resized
from roomlight.networks.emitter_net import GLASS, GLOWS
from roomlight.reconstruction.detection.close_ups import CloseUp, zone_of
from roomlight.reconstruction.detection.outlines import segmented
from roomlight.reconstruction.mattes.refiner import Refiner
from roomlight.reconstruction.mattes.selector import Selector
from roomlight.reconstruction.mattes.sight import hull_of, part_of, pieces_of
from roomlight.render.mattes.alpha import coverage
from roomlight.scene.camera import Size
from roomlight.scene.color import srgb_from_linear
from roomlight.scene.matte import OPAQUE, Matte

LARGEST_SPECK, SOFTEST = 0.025, 0.0015  # of the picture's longer side
LIKELY = 0.7  # over a half, since a blue reveal is worse than a pane left to the soft map
DOUBTFUL = 0.3  # from this chance on, the segmenter decides
SURE = 1e-3
MOST_PANES, SMALLEST_PANE = 12, 300  # that the segmenter is asked about; in pixels
BITE = 2  # pixels: how far a pane's outline may be from its hull by mere roughness
CORNER = 12  # pixels: how much of a lost corner the hull cuts off
CERTAIN = 0.95  # a chance of glass that needs no other evidence
BURNT = 0.93, 0.98  # in sRGB, in every channel
LARGEST_GAP = 0.04  # of the picture's longer side


def _without_islands(matte: Matte) -> Matte:
    """What is indoors is held up by something, so a speck with glass all round it is outside."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(
        np.pad(matte.codes < OPAQUE, 1, constant_values=True).view(np.uint8)
    )
    is_speck = stats[:, cv2.CC_STAT_AREA] < (LARGEST_SPECK * max(matte.size)) ** 2
    is_speck[labels[0, 0]] = False
    return replace(
        matte, codes=np.where(is_speck[labels[1:-1, 1:-1]], np.uint8(OPAQUE), matte.codes)
    )


def _without_haze(matte: Matte) -> Matte:
    """Glass is there or not, so only its edge is soft."""
    reach, codes = max(round(SOFTEST * max(matte.size)), 1), matte.whole_codes()
    near = codes[box_around(codes, reach)]
    glass = near > OPAQUE // 2
    near[:] = np.where(grown(glass, -reach), OPAQUE, near * grown(glass, reach))
    return Matte.of_codes(codes)


def _holding(mask: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """The pieces of the mask that have a seed in them."""
    labels = cv2.connectedComponents(mask.view(np.uint8))[1]
    return mask & np.isin(labels, labels[seeds & mask])


def _whole_panes(chance: np.ndarray, selector: Selector) -> np.ndarray:
    """The glass that EmitterNet has missed, where it took a part of the view for a frame.

    A pane is convex but for what stands before it, and the segmenter knows which that is.
    """
    glass, found = chance > LIKELY, np.zeros(chance.shape, bool)
    doubtful = grown(grown((chance > DOUBTFUL) & ~glass, -BITE), 2 * BITE)  # no mere rim
    for pane in pieces_of(glass, SMALLEST_PANE)[:MOST_PANES]:
        hull, beside = hull_of(pane), _holding(doubtful, pane)
        if beside.any() or (grown(hull, -BITE) & ~pane).any():
            region = segmented(pane | beside, selector)
            found |= (region > 0.5) & (hull | beside)
            found |= (region > CERTAIN) & grown(hull, CORNER)
    return found


def _with_gaps(matte: Matte, allowed: np.ndarray, refiner: Refiner) -> Matte:
    """Between leaves or bars, a burnt-out view shows in pieces too small for the networks."""
    glass = coverage(matte, refiner.sizes[0]) > 0.5
    is_burnt = refiner.srgb(refiner.sizes[0]).min(-1) > BURNT[0]
    if part_of(glass, is_burnt) < 0.5:
        return matte
    left = cv2.morphologyEx((is_burnt & ~glass).view(np.uint8), cv2.MORPH_OPEN, np.ones((2, 2)))
    _, labels, stats, _ = cv2.connectedComponentsWithStats(left)
    is_gap = stats[:, cv2.CC_STAT_AREA] < (LARGEST_GAP * max(glass.shape)) ** 2
    is_gap[labels[~grown(hull_of(glass), -BITE)]] = is_gap[0] = False
    zone = resized(grown(is_gap[labels], BITE) * allowed, matte.size)[matte.box]
    photo = refiner.photo[matte.box].min(-1) * np.float32(exposure_of(refiner.photo))
    gaps = smoothstep(srgb_from_linear(photo), 2 * BURNT[0] - 1, BURNT[1]) * zone * OPAQUE
    return replace(matte, codes=np.maximum(matte.codes, gaps.astype(np.uint8)))


def glass_matte(window: CloseUp, size: Size, lamps: Sequence[Matte], selector: Selector) -> Matte:
    """`size` is that of the maps that the close-up is a box of. No lamp before it is glass."""
    refiner, rough = selector.refiner, np.zeros(size[::-1], np.float32)
    rough[window.box] = window.glass * zone_of(window.mask)
    chance = resized(rough, refiner.sizes[0])
    allowed = np.ones_like(chance)
    for lamp in lamps:
        allowed *= 1 - coverage(lamp, refiner.sizes[0])
    chance *= allowed
    known = _whole_panes(chance, selector)
    glass = (chance > LIKELY) | known
    # A thin and doubtful piece is a gleam on a frame.
    glass = _holding(glass, known | (chance > CERTAIN) | grown(glass, -CORNER // 2))
    placed = refiner.nudged(glass, "glass")
    placed[grown(known, -BITE)] = OPAQUE
    placed = (placed * allowed * grown(placed > OPAQUE // 2, 1)).astype(np.uint8)
    matte = _without_haze(refiner.sharpened(placed, "glass"))
    return _without_islands(_with_gaps(matte, allowed, refiner))


def glazed(window: CloseUp, matte: Matte, size: Size) -> CloseUp:
    """With the matte as its glass.

    EmitterNet's doubt stays on backlit cloth, which has no outline, and on what reaches into a
    pane, which may be a plant on the sill or a tree.
    """
    look, cover = window.look.copy(), coverage(matte, size)[window.box]
    panes = np.any(
        [cover < 0, *(grown(hull_of(each), -2) for each in pieces_of(cover > 0.5, 50))], axis=0
    )
    glass = np.maximum(cover, window.glass * panes)
    glass = (glass + (window.glass - glass) * sigmoid(look[..., GLOWS][..., 0])).clip(
        SURE, 1 - SURE
    )
    look[..., GLASS] = np.log(glass / (1 - glass))[..., None]
    return replace(window, look=look, mask=window.mask | (cover > 0.5))
