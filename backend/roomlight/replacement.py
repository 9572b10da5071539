"""Another file of the same view in the photo's place: a larger one, or the final grade."""

import itertools
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from roomlight.corrections.alignment import LEAST_LIKENESS, registered, relief
from roomlight.errors import RoomlightError
from roomlight.imaging.exposure import CLIPPED
from roomlight.imaging.resize import resized
from roomlight.networks.matte_net import Subject
from roomlight.photo.read import Photo, read_photo
from roomlight.progress import Progress
from roomlight.reconstruction.mattes.refiner import Refiner
from roomlight.render.mattes.alpha import SOFT
from roomlight.scene.camera import size_of
from roomlight.scene.capture import Capture
from roomlight.scene.color import is_scene_linear, luminance
from roomlight.scene.matte import OPAQUE, Matte
from roomlight.scene.storage.files import PathLike

SAME_SHAPE = 0.005  # two aspects that are this near differ only by rounding
LARGEST_SHIFT = 0.002  # of the width, which is one working pixel
SAME_EXPOSURE = 0.02  # e-folds
OTHER_LIGHT = 0.5  # e-folds by which parts of the picture differ, beyond what a tone curve explains
LARGER = 1.2  # times a matte's width: a photo that is no larger has nothing to add to its edges
FEATHERED = 0.1  # of a matte: with more of it in gentle slopes, it was meant to be soft


class Replacement(NamedTuple):
    photo: Photo
    capture: Capture
    mattes: list[Matte]
    gain: float  # on the watts of every light, so that they suit the new exposure


def _other_view(old: np.ndarray, new: np.ndarray) -> str | None:
    """Why two pictures of one size are not of the same view, if they are not."""
    ours, theirs = relief(old), relief(new)
    likeness, matrix = registered(ours, theirs)
    places = np.multiply([[(u, v) for u in (0.1, 0.9) for v in (0.1, 0.9)]], size_of(old))
    move = np.linalg.norm(cv2.perspectiveTransform(places, matrix) - places, axis=-1).max()
    if likeness >= LEAST_LIKENESS and move <= max(LARGEST_SHIFT * old.shape[1], 1):
        return None
    straight, flipped = (np.sum(ours * each) for each in (theirs, theirs[:, ::-1]))
    if flipped > max(straight, LEAST_LIKENESS * np.sum(ours * ours)):
        return "it is mirrored"
    if likeness >= LEAST_LIKENESS:
        return f"it is shifted, cropped or turned, by {move / old.shape[1]:.1%} of the width"
    return "too few of their details match"


def _gain(old: np.ndarray, new: np.ndarray, what: str) -> float:
    """The change of exposure. It warns of a change that no grade would make."""
    then, now = (np.log(luminance(each) + 1e-3 * each.mean() + 1e-9) for each in (old, new))
    quantiles = np.linspace(0, 1, 33)
    graded = np.interp(then, np.quantile(then, quantiles), np.quantile(now, quantiles))
    unexplained = cv2.GaussianBlur(now - graded, None, 0.02 * old.shape[1])
    if np.percentile(np.abs(unexplained), 98) > OTHER_LIGHT:
        warnings.warn(
            f"{what} is lit or retouched otherwise than the room's photo. If lights were switched, "
            "refit them.",
            stacklevel=1,
        )
    folds = float(np.median(now - then))
    return float(np.exp(folds)) if abs(folds) > SAME_EXPOSURE else 1.0


def _regraded(capture: Capture, old: np.ndarray, new: np.ndarray, gain: float) -> Capture:
    """`old` and `new` are at the working resolution.

    Shares may sum past one only where the photo is clipped, or it would not be given back.
    """
    total = np.sum([each.share for each in capture.sources], axis=0, dtype=np.float32)
    unclip = np.where(new < CLIPPED, 1 / np.maximum(total, 1), 1)
    sources = [
        replace(
            each,
            light=replace(each.light, power=each.light.power * gain),
            share=(each.share * unclip).astype(each.share.dtype),
        )
        for each in capture.sources
    ]
    headroom = capture.headroom
    if headroom is None and is_scene_linear(old):  # which shows what the new one has clipped
        headroom = np.where(new < CLIPPED, 1, np.maximum(old * gain, 1)).astype(np.float16)
    return replace(capture, sources=sources, headroom=headroom)


def _enlarged(matte: Matte, subject: Subject, refiner: Refiner) -> Matte:
    """With the edges that the larger photo shows."""
    slope = cv2.morphologyEx(matte.codes, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    is_gentle = (matte.codes > SOFT) & (matte.codes < OPAQUE - SOFT) & (slope < SOFT)
    is_feathered = is_gentle.sum() >= FEATHERED * np.count_nonzero(matte.codes > SOFT)
    if refiner.photo.shape[1] < LARGER * matte.size[0] or is_feathered:
        return matte
    return refiner.sharpened(matte.whole_codes(), subject) or matte


def replaced(
    old: np.ndarray,
    capture: Capture,
    mattes: Sequence[tuple[Matte, Subject]],
    path: PathLike,
    color_space: str | None,
    progress: Progress,
) -> Replacement:
    """`mattes` are the edits' own, which come back in their order."""
    progress(0.0, "Comparing the photos")
    photo, what = read_photo(path, color_space=color_space), f"The photo {Path(path).name!r}"
    (width, height), working = size_of(photo.pixels), size_of(capture.depth)
    then, now = (np.abs(resized(each, working)) for each in (old, photo.pixels))
    slack = SAME_SHAPE + 1 / min(*size_of(old), width, height)
    if abs(width / height * len(old) / old.shape[1] - 1) > slack:
        reason = f"it is {width}x{height}, another shape than {old.shape[1]}x{len(old)}"
    else:
        reason = _other_view(then, now) or ""
    if reason:
        raise RoomlightError(
            f"{what} does not show the same view as the room's: {reason}. Export it with the same "
            "crop, or import it as a room of its own."
        )
    gain = _gain(then, now, what)
    capture = _regraded(capture, then, now, gain)
    recorded = photo.gain
    if recorded is not None:
        recorded = np.maximum(resized(recorded * np.ones(3, np.float32), working), 1)
    headroom = None if is_scene_linear(photo.pixels) else capture.headroom

    refiner, done = Refiner(photo.pixels), itertools.count(1)
    count = len([*mattes, *capture.sources, *(capture.things or ()), *(capture.unlit_lamps or ())])

    found: dict[tuple[str, Subject], Matte] = {}  # several looks may hold one matte

    def enlarged(matte: Matte, subject: Subject = "thing") -> Matte:
        progress(next(done) / (count + 1), "Finding the mattes' edges")
        if (matte.key, subject) not in found:
            found[matte.key, subject] = _enlarged(matte, subject, refiner)
        return found[matte.key, subject]

    sources = [
        replace(
            each, matte=enlarged(each.matte, "glass" if each.light.kind == "window" else "thing")
        )
        if each.matte
        else each
        for each in capture.sources
    ]
    capture = replace(
        capture,
        sources=sources,
        headroom=headroom,
        gain=recorded,
        things=capture.things and list(map(enlarged, capture.things)),
        unlit_lamps=capture.unlit_lamps and list(map(enlarged, capture.unlit_lamps)),
    )
    return Replacement(photo, capture, [enlarged(*each) for each in mattes], gain)
