"""Where a photo's windows show glass, and where backlit cloth: PaneNet on a crop around each."""

from collections.abc import Sequence

import cv2
import numpy as np

from roomlight.imaging.exposure import exposure_of
from roomlight.imaging.masks import emitter_pixels, grown, resized_mask
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import edge_lookup, looked_up
from roomlight.networks.backbone import backbone_features
from roomlight.networks.pane_net import GLASS, SIDE, PaneNet
from roomlight.networks.runtime import infer, to_array, to_tensor
from roomlight.reconstruction.detection.masks import Mark
from roomlight.reconstruction.detection.panes import crisp_glass
from roomlight.scene.camera import Size, size_of
from roomlight.scene.color import srgb_from_linear

SURROUNDINGS = 1.4  # a crop's side, over the window's longer side
SMALLEST_CROP = 0.15  # of the photo's longer side
BAR = 0.06  # of a window's size: glass no further from it than this is a part of it


def _crop(mask: np.ndarray) -> tuple[slice, slice]:
    """A square around the mask, as far as the picture allows."""
    x, y, width, height = cv2.boundingRect(mask.astype(np.uint8))
    side = round(max(SURROUNDINGS * max(width, height), SMALLEST_CROP * max(mask.shape)))

    def span(middle: int, limit: int) -> slice:
        start = max(min(middle - side // 2, limit - side), 0)
        return slice(start, min(start + side, limit))

    return span(y + height // 2, len(mask)), span(x + width // 2, mask.shape[1])


def _looked_at(patch: np.ndarray, exposure: float, size: Size) -> np.ndarray:
    def shown(size: Size) -> np.ndarray:
        return np.clip(resized(patch, size) * exposure, 0, 1)

    seen = shown((SIDE, SIDE))
    srgb = to_tensor(srgb_from_linear(seen))
    logits = infer(PaneNet, srgb, backbone_features(srgb))[0]
    parts = to_array(logits.sigmoid())
    parts[..., GLASS] = crisp_glass(logits[GLASS].numpy(), seen)
    if min(size) > SIDE:
        return looked_up(parts, edge_lookup(shown(size), seen))
    return resized(parts, size)


def glazing(photo: np.ndarray, windows: Sequence[np.ndarray], size: Size) -> np.ndarray:
    """HxWx2 of that size, in 0..1 and in PaneNet's channels. `windows` are masks."""
    parts, nearest = np.zeros((*size[::-1], 2), np.float32), np.full(size[::-1], np.inf)
    scale, exposure = np.divide(size_of(photo), size), exposure_of(photo)
    for mask in (resized_mask(np.asarray(each), size) for each in windows):
        rows, columns = box = _crop(mask)
        corners = scale * [(columns.start, rows.start), (columns.stop, rows.stop)]
        (left, top), (right, bottom) = corners.round().astype(int)
        top, left = min(top, len(photo) - 1), min(left, photo.shape[1] - 1)
        patch = photo[top : max(bottom, top + 1), left : max(right, left + 1)]
        # Where crops overlap, that of the nearest window counts.
        gap = cv2.distanceTransform((~mask[box]).astype(np.uint8), cv2.DIST_L2, 3)
        nearer = gap < nearest[box]
        parts[box][nearer] = _looked_at(patch, exposure, size_of(gap))[nearer]
        nearest[box][nearer] = gap[nearer]
    return parts


def completed(marks: Sequence[Mark], parts: np.ndarray) -> list[Mark]:
    """With each window grown over the glass and the cloth beside it, which detection left out."""
    masks = [resized_mask(mark.mask, size_of(parts)) for mark in marks]
    spare = (parts.max(-1) > 0.5) & ~emitter_pixels(masks, size_of(parts))
    labels, whole = cv2.connectedComponents(spare.astype(np.uint8))[1], []
    for mark, mask in zip(marks, masks, strict=True):
        if mark.kind == "window":
            near = grown(mask, round(BAR * np.sqrt(mask.sum())) + 1)
            joining = np.isin(labels, labels[near & spare])
            spare &= ~joining
            mark = Mark(mark.kind, mark.mask | (resized(joining, size_of(mark.mask)) > 0.5))
        whole.append(mark)
    return whole
