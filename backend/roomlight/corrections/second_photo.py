"""Measuring lights' share from a photo of the same view with them off."""

import cv2
import numpy as np

from roomlight.corrections.alignment import aligned
from roomlight.imaging.exposure import CLIPPED, keyed_exposure
from roomlight.imaging.fill import filled
from roomlight.imaging.masks import grown
from roomlight.imaging.ramps import smoothstep
from roomlight.photo.metadata import settings_of
from roomlight.photo.read import read_photo
from roomlight.render.corrections.affinity import Affinity
from roomlight.render.corrections.hints import shifted
from roomlight.scene.checks import require
from roomlight.scene.color import is_scene_linear, luminance
from roomlight.scene.corrections.kinds import Measurement
from roomlight.scene.origin import Origin
from roomlight.scene.storage.files import PathLike

DARK = 0.002  # a pixel that is darker is mostly noise
LEAST_LIT = 1.5  # percent of the picture: where the lights gave least, which sets the exposure
PRIOR_SAY = 0.5  # the exponent on what the shares so far leave there
LEAST_CHANGE = 0.1  # e-folds, between the places that darkened most and least
NEW_EDGE = 0.12  # e-folds across a pixel
GLARING = 0.8  # a brighter part of the first photo may have lost its edges
LARGEST_MOVED = 0.25  # of the picture


def exif_exposure(origin: Origin) -> float:
    """How much light the camera's settings gather, in a unit of no meaning. Zero if unknown."""
    seconds, speed, stop = settings_of(origin)
    return seconds * speed / (stop or 1) ** 2


def _blurred(image: np.ndarray, weight: np.ndarray, sigma: float) -> np.ndarray:
    return cv2.GaussianBlur(image * weight[..., None], None, sigma) + np.float32(1e-9)


def _gain(
    first: np.ndarray, second: np.ndarray, usable: np.ndarray, expected: np.ndarray
) -> np.ndarray:
    """The second photo's exposure over the first's, per channel.

    Switching off brightens nothing, so it shows where the picture darkened least. How much the
    lights gave even there can only come from `expected`, the picture that the shares so far leave.
    """
    sigma = 0.008 * first.shape[1]
    ours, theirs, guess = (_blurred(each, usable, sigma) for each in (first, second, expected))
    ratio = luminance(theirs) / luminance(ours)
    least = usable & (ratio >= np.percentile(ratio[usable], 100 - LEAST_LIT))
    seen, left = (np.median((each / ours)[least], axis=0) for each in (theirs, guess))
    return (seen / left.clip(0.1, 1) ** PRIOR_SAY).astype(np.float32)


def _moved(first: np.ndarray, second: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Where the second photo, at the first's exposure, shows something else.

    The first is the second plus light, so it has all of its edges, and is nowhere darker.
    """
    a, b = (cv2.GaussianBlur(np.minimum(each, 1), None, 1) for each in (first, second))
    old, new = (
        np.hypot(*(cv2.Sobel(each, -1, *axis) for axis in ((1, 0), (0, 1)))).max(-1) / 8
        for each in (a, b)
    )
    nearby = cv2.dilate(old, np.ones((5, 5), np.uint8))
    is_new = new > 2 * nearby + NEW_EDGE * (luminance(b) + 0.02)
    is_brighter = (b > 1.5 * a + 0.02).any(-1) & (b > 1.5 * cv2.dilate(a, None) + 0.02).any(-1)
    reach, moved = round(0.008 * first.shape[1]) + 1, np.zeros(usable.shape, np.uint8)
    odd = (is_new | is_brighter) & usable & ~grown(a.max(-1) > GLARING, reach)
    count, labels = cv2.connectedComponents(grown(odd, 2 * reach).view(np.uint8))
    for label in range(1, count):
        points = np.argwhere(odd & (labels == label))[:, ::-1]
        if len(points) > 2 * reach:
            cv2.fillConvexPoly(moved, cv2.convexHull(points.astype(np.int32)), 1)
    return grown(moved, reach)


def _ratio(first: np.ndarray, second: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Sharp where the photos are bright, and smoother the more noise there is."""
    ratio = np.ones_like(first)
    for sigma, floor in ((6.0, 0.05 * DARK), (2.0, 2 * DARK), (0.6, 6 * DARK)):
        ours, theirs = (_blurred(each, weight, sigma) for each in (first, second))
        ratio = (theirs + floor * ratio) / (ours + floor)
    return ratio


def _unclipped(
    left: np.ndarray, expected: np.ndarray, usable: np.ndarray, clipped: np.ndarray
) -> np.ndarray:
    """Where the second photo is blown out, it says only that at least so much is left.

    What was expected stands in there, changed as it is around.
    """
    old, new = (np.log(each / (1 - each)) for each in np.clip([expected, left], 0.03, 0.97))
    shift = filled(new - old, usable + np.float32(1e-5), 0.015 * left.shape[1])
    guess = np.maximum(left, shifted(np.minimum(expected, 1), shift))
    near = cv2.GaussianBlur(cv2.dilate(np.float32(clipped), None), None, 1)
    return left + (guess - left) * near


def measured(
    affinity: Affinity,
    share: np.ndarray,
    sources: tuple[int, ...],
    path: PathLike,
    origin: Origin,
    is_plate: bool,
) -> Measurement:
    """`share` is the sources' so far. The first photo has this origin, and may be scene-linear."""
    photo = read_photo(path, like=origin)
    first, pixels = affinity.photo, np.abs(photo.pixels)
    # With its lights off, a plate may stay under white. It is no more clipped for that.
    is_hdr = is_scene_linear(photo.pixels) or (is_plate and photo.origin.is_deep)
    exposure = keyed_exposure(pixels) if is_hdr else 1.0
    second, covered = aligned(first, pixels * exposure, affinity.surfaces.depth)
    clipped = (second.max(-1) > CLIPPED) & (not is_hdr)
    lit = (luminance(first) > 5 * DARK) & (first.max(-1) < 0.9)
    usable = grown(covered & ~clipped, -1) & lit
    require(
        usable.mean() > 0.05,
        "The two photos have too little in common that is neither black nor blown out. Take the "
        "second at about the first's exposure.",
    )
    expected = affinity.shown(1 - share, np.s_[:, :])
    moved = _moved(first, second / _gain(first, second, usable, expected), covered)
    require(
        moved.mean() < LARGEST_MOVED and (usable & ~moved).any(),
        "Much of the second photo is brighter than the first, or shows other things. Switch "
        "lights off only, and move nothing.",
    )
    usable &= ~moved
    gain = _gain(first, second, usable, expected)
    settings, is_known = [exif_exposure(each) for each in (photo.origin, origin)], False
    if all(settings) and not (is_hdr or is_plate):
        # A phone's tone mapping can belie its EXIF, and the second is then too bright for it.
        told, least = settings[0] / settings[1], _gain(first, second, usable, first)
        if is_known := told > 0.9 * luminance(least):
            gain *= told / luminance(gain)

    weight = (covered & ~moved).astype(np.float32)
    left = _ratio(first, second / gain, weight)
    folds = np.log(cv2.GaussianBlur(luminance(left), None, 2) + 1e-4)
    darkest, lightest = np.percentile(folds[usable], (1, 99))
    require(
        lightest - darkest > LEAST_CHANGE or (is_known and lightest < -LEAST_CHANGE),
        "No light went off in the second photo: it differs from the first only by its exposure. "
        "Switch the lights off, and take it again.",
    )
    left = _unclipped(left, expected / first, usable, (second > CLIPPED) & (not is_hdr))
    trust = smoothstep(cv2.GaussianBlur(weight, None, 1.5), 0.5, 1) * weight
    return Measurement(sources, left.clip(0, 1).astype(np.float16), trust.astype(np.float16))
