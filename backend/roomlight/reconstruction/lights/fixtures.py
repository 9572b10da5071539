"""The fitting of a lamp that is off: its kind, its openings and where its bulbs are.

The kind comes from rules of thumb on its outline, size, colour and place. No network chooses it.
"""

import cv2
import numpy as np

from roomlight.imaging.masks import grown, resized_mask
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.views.shades import Head, albedo_under, heads_of
from roomlight.scene.color import luminance
from roomlight.scene.lighting.fittings import Fitting
from roomlight.scene.lighting.lights import Lamp

STEM = 0.35  # of a shade's width: what is narrower, and goes on, is its stem, legs or cord
SLENDER = 6.0  # a strip's length over its width
DARK = 0.2  # an albedo: so dark a shade lets next to nothing through
BULB, DOWNLIGHT = 0.07, 0.12  # the largest radii, in metres
FLUSH = 0.2  # metres under the ceiling
WIDEST = np.radians(62)  # of an opening, about the axis: a bulb sits within its shade
BEAM = np.radians(45)  # of a downlight
# Metres. Where a bulb is, and what stands near it, are known only so well: a smaller light would
# throw hard shadows in the wrong places, and a nearer one would burn the wall.
SOFTEST, NEAREST = 0.1, 0.12
DEPTH_ERROR = 0.12  # fabric shades mostly stand by a wall, so within this one is taken to


def _is_strip(head: Head) -> bool:
    sides = cv2.minAreaRect(cv2.findNonZero(head.mask.view(np.uint8)))[1]
    return max(sides) > SLENDER * (min(sides) + 1) and head.mask.sum() > 0.6 * np.prod(sides)


def shades_in(mask: np.ndarray, surfaces: Surfaces) -> np.ndarray:
    """A mask of whole lamps without their stems, legs and cords."""
    shades = np.zeros(mask.shape, bool)
    for head in heads_of(mask, surfaces.camera):
        widths, kept = head.mask.sum(1), head.mask.copy()
        widest = int(widths.argmax())
        narrow = np.flatnonzero(widths < STEM * widths[widest])
        top = int(narrow[narrow < widest].max(initial=-1)) + 1
        bottom = int(narrow[narrow > widest].min(initial=len(widths)))
        for end in (kept[:top], kept[bottom:]):
            if len(end) > (bottom - top) / 3 and not _is_strip(head):
                end[:] = False
        if not _is_strip(head):  # a stand hides the far rim, and takes a bite from the mask
            hull = cv2.convexHull(cv2.findNonZero(kept.view(np.uint8)))
            rim = np.s_[bottom - (bottom - top) // 4 : bottom]
            kept[rim] |= cv2.fillConvexPoly(np.zeros(kept.shape, np.uint8), hull, 1)[rim] > 0
        shades[head.box] |= kept
    return shades


def _kind(head: Head, surfaces: Surfaces, albedo: np.ndarray) -> Fitting:
    distance = head.depth(surfaces)
    top = surfaces.camera.position + (head.sight + (0, 0, head.span[1])) * distance
    drops = [abs(each.height(top)) for each in surfaces.planes if each.kind == "ceiling"]
    is_flat = np.ptp(head.span) < 1.4 * head.radius
    if _is_strip(head):
        return "strip"
    if min(drops, default=np.inf) < FLUSH and is_flat:
        return "downlight" if head.radius * distance < DOWNLIGHT else "globe"
    if luminance(albedo) < DARK:
        return "opaque"
    if head.radius * distance < BULB and not is_flat:
        return "bulb"
    return "globe" if head.is_round else "fabric"


def _openings(head: Head, kind: Fitting) -> tuple[float, float]:
    if kind == "downlight":
        return float(BEAM), 0.0
    lower, upper = np.minimum(np.arctan2(head.rims, head.height / 2), WIDEST).tolist()
    is_dome = kind == "opaque" and head.rims[1] < 0.75 * head.rims[0]
    return lower, 0.0 if is_dome else upper


def _bulb(
    head: Head, kind: Fitting, mask: np.ndarray, surfaces: Surfaces
) -> tuple[np.ndarray, float]:
    """Its place, on the head's axis and clear of the wall behind, and the head's radius."""
    eye, distance = surfaces.camera.position, head.depth(surfaces) * (1 + head.radius)
    small = resized_mask(mask, surfaces.size)
    ring = grown(small, max(surfaces.size[0] // 50, 2)) & ~small
    around = surfaces.points[ring], surfaces.normal[ring], surfaces.depth[ring]
    gap = max(1.5 * head.radius * distance, NEAREST)
    furthest = distance * (1 + DEPTH_ERROR * (kind == "fabric"))
    for plane in surfaces.planes if ring.any() else ():
        approach = -float(head.sight @ plane.normal)
        if plane.kind == "wall" and approach > 0.2 and plane.likeness(*around).mean() > 0.15:
            clear = (float(plane.height(eye)) - gap) / approach
            distance = float(np.clip(clear, 0.7 * distance, furthest))
            break
    return eye + head.sight * distance, head.radius * distance


def fitted_lamp(mask: np.ndarray, surfaces: Surfaces) -> Lamp:
    """With a bulb in each head of the mask. The largest decides what kind they are."""
    mask = shades_in(mask, surfaces)
    heads = heads_of(mask, surfaces.camera)
    kind = _kind(heads[0], surfaces, albedo_under(mask, surfaces))
    places, radii = map(
        np.array, zip(*(_bulb(each, kind, mask, surfaces) for each in heads), strict=True)
    )
    position, radius = places.mean(0), float(radii.mean())
    return Lamp(
        name="Switched-on lamp",
        position=position,
        radius=radius,
        body=np.column_stack([places - position, np.maximum(radii / 2, SOFTEST)]) / radius,
        mask=mask,
        fitting=kind,
        openings=_openings(heads[0], kind),
    )
