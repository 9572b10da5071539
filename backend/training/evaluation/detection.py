"""What an import finds in a full view: the lit lamps, the windows, and thin things."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from roomlight.imaging.masks import emitter_pixels, grown
from roomlight.imaging.resize import picked
from roomlight.reconstruction.pipeline import Priors, capture_photo
from roomlight.scene.camera import size_of
from roomlight.scene.color import linear_from_srgb
from training.faults import degrade
from training.photos import mix_of, response_of
from training.views import View

TAKES = 2
LEAST_AREA = {"lamp": 20, "window": 600}  # pixels
COVERED = 0.3  # the part of a light that finds it
NEAR = 3  # pixels beside a light that count as its own
THIN, THIN_STEP = 11, 0.06  # narrower than so many pixels, and this far out in log depth


def photo_in(view: View, take: int) -> np.ndarray:
    """Blurred a little, since one sample a pixel leaves every edge in steps."""
    photo = cv2.GaussianBlur(
        response_of(view, take).photograph(mix_of(view, take).image), None, 0.6
    )
    return linear_from_srgb(degrade(view.random(f"degrade {take}"), photo))


def mask_scores(
    view: View, take: int, kind: str, found: Sequence[np.ndarray]
) -> Iterator[dict[str, float]]:
    """A row for each lit light of this kind, and for each mask. A mirror may show anything."""
    instances, size = view["instances"], size_of(view["instances"])
    sources = [
        index for index in mix_of(view, take).on if view.meta["sources"][index]["kind"] == kind
    ]
    truths = [instances == index + 1 for index in sources]
    ours, right = emitter_pixels(found, size), grown(emitter_pixels(truths, size), NEAR)
    mirror = (view["roughness"] < 0.025) & (instances == 0)
    for truth in (each for each in truths if each.sum() >= LEAST_AREA[kind]):
        yield {f"{kind}s_found": ours[truth].mean() > COVERED}
    for mask in (emitter_pixels([each], size) for each in found):
        if mirror[mask].mean() < 0.5:
            yield {f"{kind}s_right": right[mask].mean() > 0.5}


def _thin(depth: np.ndarray) -> np.ndarray:
    behind = cv2.morphologyEx(depth, cv2.MORPH_CLOSE, np.ones((THIN, THIN), np.uint8))
    return np.log(behind / depth) > THIN_STEP


def detection_scores(view: View) -> Iterator[dict[str, float]]:
    for take in range(TAKES):
        capture = capture_photo(photo_in(view, take), Priors())
        seen = [each.light for each in capture.sources if each.light.mask is not None]
        for kind in LEAST_AREA:
            masks = [light.mask for light in seen if light.kind == kind and light.mask is not None]
            yield from mask_scores(view, take, kind, masks)
        ours = _thin(capture.depth)
        true = _thin(picked(view["depth"].clip(0.1, 30), size_of(ours)))
        if ours.any() and true.any():
            yield {"thin_found": ours[true].mean(), "thin_right": true[ours].mean()}
