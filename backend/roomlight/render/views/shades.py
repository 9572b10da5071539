"""A lamp that was off in the photo, as it looks when it is lit.

Each head of it is taken for an upright surface of revolution, whose outline is its mask's.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.masks import Box, box_around, grown, resized_mask
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import resized
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.camera import Camera, Size, pixel_centres, size_of
from roomlight.scene.color import luminance
from roomlight.scene.lighting.fittings import Fitting
from roomlight.scene.lighting.lights import Lamp
from roomlight.scene.matte import Matte
from roomlight.scene.vectors import frame, unit

MOST_HEADS = 32
SPECK = 0.05  # of the largest head's area: a smaller piece of a mask is no head
BANDS = 24  # in which an outline is measured, from the bottom up
ROUND = 0.86  # how much of a globe's outline is that of an ellipse
SHADE_GLOW = 0.4  # a lit fitting's radiance, over that of a bare ball of its size and power
CLOTH = 1.0, 0.86, 0.66  # even white cloth yellows the light that scatters its way through
INSIDE, LENS, FILAMENT = 1.1, 5.0, 30.0  # beside the brightest part of a shade
# The lens's bloom around a head, as Gaussians: each one's width in radii, and its strength.
BLOOM = (0.25, 0.03), (1.0, 0.04)
ROUNDING = 0.025  # radii: an outline has no finer bumps, and no purer colours nearer to it
TINTED = 0.1, 0.35  # saturations: a shade with less than the first is white


@dataclass(frozen=True, eq=False)
class Head:
    """One shade or bulb. Lengths are across the line of sight, at a distance of one."""

    camera: Camera
    size: Size  # of the picture
    box: Box
    mask: np.ndarray  # within the box

    def _rays(self, uv: np.ndarray) -> np.ndarray:
        corner = self.box[1].start, self.box[0].start
        return self.camera.rays((corner + uv * size_of(self.mask)) / self.size)

    @cached_property
    def sight(self) -> np.ndarray:
        """The unit vector from the camera to its middle."""
        return unit(self._rays(np.array([0.5, 0.5])))

    @cached_property
    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the box's pixels: right of its middle, and above it."""
        local = self._rays(pixel_centres(size_of(self.mask))) @ frame(-self.sight)
        return local[..., 0] / -local[..., 2], local[..., 1] / -local[..., 2]

    @cached_property
    def pixel(self) -> float:
        corners = unit(self._rays(np.array([(0, 0), (1, 1)])))
        return float(np.linalg.norm(corners[1] - corners[0]) / np.linalg.norm(self.mask.shape))

    @property
    def area(self) -> float:
        return float(self.mask.sum() * self.pixel**2)

    @cached_property
    def span(self) -> tuple[float, float]:
        """Its bottom and its top."""
        rise = self.places[1][self.mask]
        return float(rise.min() - self.pixel / 2), float(rise.max() + self.pixel / 2)

    @cached_property
    def radii(self) -> np.ndarray:
        """Its outline: half of its width, in even bands from the bottom up."""
        bands = int(np.clip(len(self.mask) // 3, 1, BANDS))
        counts, edges = np.histogram(self.places[1][self.mask], bands, self.span)
        return counts * self.pixel**2 / (edges[1] - edges[0]) / 2

    @property
    def radius(self) -> float:
        return float(self.radii.max())

    @property
    def pixels(self) -> float:
        """Its radius in those."""
        return self.radius / self.pixel

    @property
    def rims(self) -> tuple[float, float]:
        """The radii of its lower and its upper end."""
        third = len(self.radii) // 3 + 1
        return float(self.radii[:third].max()), float(self.radii[-third:].max())

    @property
    def height(self) -> float:
        """From rim to rim. Seen from above or below, the rims make its outline taller."""
        rise, outline = abs(float(self.sight[2])), self.span[1] - self.span[0]
        upright = (outline - sum(self.rims) * rise) / np.sqrt(1 - min(rise, 0.9) ** 2)
        return max(float(upright), 0.2 * outline)

    @property
    def is_round(self) -> bool:
        across, up = self.places
        ellipse = np.hypot(across / self.radius, up / (np.ptp(self.span) / 2)) < 1
        return bool((ellipse & self.mask).sum() > ROUND * (ellipse | self.mask).sum())

    def depth(self, surfaces: Surfaces) -> float:
        """The distance to its near side. The depth at its rim is that of what lies behind."""
        whole = np.zeros(self.size[::-1], bool)
        whole[self.box] = self.mask
        planar = np.percentile(surfaces.depth[resized_mask(whole, surfaces.size)], 25)
        return float(planar / -(self.sight @ self.camera.rotation[:, 2]))


def heads_of(mask: np.ndarray, camera: Camera) -> list[Head]:
    """The largest first."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(np.ascontiguousarray(mask, np.uint8))
    areas, heads = stats[1:, cv2.CC_STAT_AREA], []
    for index in np.argsort(-areas, kind="stable")[:MOST_HEADS]:
        left, top, width, height, area = stats[index + 1].tolist()
        box = np.s_[top : top + height, left : left + width]
        if area >= SPECK * areas.max():
            heads.append(Head(camera, size_of(mask), box, labels[box] == index + 1))
    return heads


def _from_bulb(head: Head, rise: float = 0.0) -> np.ndarray:
    """The squared distance, in radii, from a bulb that is so far above the middle."""
    across, up = head.places
    return (across**2 + (up - rise) ** 2) / head.radius**2


def _opening(head: Head, inner: float = 0.85, outer: float = 1.2) -> np.ndarray:
    """One where the camera looks in at the lower or the upper end, fading between these radii."""
    (across, up), rise = head.places, float(head.sight[2])
    end = int(rise < 0)
    radius = head.rims[end]
    middle, short = head.span[end] + radius * rise, radius * abs(rise) + 1e-9
    return 1 - smoothstep(np.hypot(across / radius, (up - middle) / short), inner, outer)


def _weave(head: Head, photo: np.ndarray) -> np.ndarray:
    """The photo's pattern and colours on it, without the shading that the room gave it."""
    grey = luminance(photo)[..., None] + np.float32(0.01)
    weave = grey / filled(grey, head.mask.astype(np.float32), max(0.3 * head.pixels, 1))
    return weave.clip(0, 1.4) * _hue(head, photo)


def _hue(head: Head, photo: np.ndarray) -> np.ndarray:
    hue = (photo + np.float32(0.01)) / (luminance(photo)[..., None] + np.float32(0.01))
    return (hue / np.median(hue[head.mask], axis=0)).clip(0, 2)


def _lining(head: Head, photo: np.ndarray) -> np.ndarray:
    """As `_opening`. By day a pale shade is darker within, and so the photo shows its rim."""
    near, grey = _opening(head, 1.0, 1.3), luminance(photo)[..., None]
    wall = filled(grey, head.mask * (1 - near) + np.float32(1e-6), max(0.2 * head.pixels, 1))
    darker = smoothstep(1 - grey / (wall + 1e-6), 0.05, 0.6)[..., 0]
    return np.maximum(_opening(head, 0.2, 0.9), near * darker)[..., None]


def _fabric(head: Head, photo: np.ndarray, color: np.ndarray) -> np.ndarray:
    """The bulb's light on the wall, what bounces within, and what gets through unscattered."""
    across, up = head.places
    radius = np.interp(up, np.linspace(*head.span, len(head.radii)), head.radii)
    radius = np.maximum(radius, min(head.rims))
    facing = np.sqrt(1 - np.minimum((across / radius) ** 2, 1))
    above = (up - head.sight[2] * radius * facing) / min(head.radius, 0.7 * head.height)
    wall = (0.2 + 0.5 * (1 + above**2) ** -1.5) * (0.55 + 0.45 * facing)
    wall += 0.4 * np.exp(-_from_bulb(head) / 0.3)
    through = wall[..., None] * color * CLOTH * _weave(head, photo)
    lining, hue = _lining(head, photo), _hue(head, photo)
    usual = np.average(hue, (0, 1), (lining * head.mask[..., None] + 1e-9) * np.ones(3))
    return through + (INSIDE * color**0.5 * (hue / usual).clip(0, 1.1) - through) * lining


def _opaque(head: Head, photo: np.ndarray, color: np.ndarray) -> np.ndarray:
    """Only its lining shines, which the photo tells from its outside where it is paler."""
    inside, grey = _opening(head) * head.mask, luminance(photo) + np.float32(1e-3)
    if not (inside > 0.5).any():
        return np.zeros_like(photo)
    pale = np.minimum(grey / np.percentile(grey[inside > 0.5], 75), 1)
    return ((0.5 + 0.7 * _opening(head, 0.0, 0.8)) * inside * pale)[..., None] * np.ones(3)


def _globe(head: Head, photo: np.ndarray, color: np.ndarray) -> np.ndarray:
    within = cv2.distanceTransform(np.pad(head.mask, 1).view(np.uint8), cv2.DIST_L2, 5)[1:-1, 1:-1]
    facing = np.sqrt(1 - (1 - within / within.max()) ** 2)
    return (0.4 + 0.6 * facing[..., None] ** 4) * color * _weave(head, photo)


def _bulb(head: Head, photo: np.ndarray, color: np.ndarray) -> np.ndarray:
    """The filament is in the middle of the glass's widest part."""
    rises = np.linspace(*head.span, 2 * len(head.radii) + 1)[1::2]
    squared = _from_bulb(head, float(np.average(rises, weights=head.radii**4)))
    glass = np.exp(-squared / 2)[..., None] * _weave(head, photo)
    return glass + FILAMENT * np.exp(-squared / 0.1)[..., None]


def _lens(head: Head, photo: np.ndarray, color: np.ndarray) -> np.ndarray:
    return LENS * _globe(head, photo, np.ones(3))


# The radiance over a head's box, about one on a shade, given the photo there and the head's colour.
LOOKS: dict[Fitting, Callable[[Head, np.ndarray, np.ndarray], np.ndarray]] = {
    "fabric": _fabric,
    "opaque": _opaque,
    "globe": _globe,
    "bulb": _bulb,
    "downlight": _lens,
    "strip": _lens,
}


def albedo_under(mask: np.ndarray, surfaces: Surfaces) -> np.ndarray:
    small = resized_mask(mask, surfaces.size)
    core = grown(small, -1)
    return np.median(surfaces.albedo[core if core.any() else small], axis=0)


def shade_radiance(mask: np.ndarray, surfaces: Surfaces) -> float:
    """That which one watt gives the shade over this mask."""
    heads = heads_of(resized_mask(mask, surfaces.size), surfaces.camera)
    return SHADE_GLOW / (4 * np.pi * sum(each.area * each.depth(surfaces) ** 2 for each in heads))


def _outline(mask: np.ndarray, radius: float) -> tuple[np.ndarray, np.ndarray]:
    """A smooth and soft alpha in place of the mask's steps, and what is well within that."""
    blur = max(ROUNDING * radius, 1.2)
    inside = cv2.GaussianBlur(mask.astype(np.float32), None, blur)
    alpha = smoothstep((inside / inside.max() - 0.5) * blur, -0.6, 0.6)
    return alpha, smoothstep(inside, 0.6, 0.95) * mask


def shade_matte(mask: np.ndarray) -> Matte:
    """Of a lamp that is switched on, as it is drawn."""
    box, alpha = box_around(mask > 0, 4 + len(mask) // 100), np.zeros(mask.shape, np.float32)
    own = mask[box] > 0
    heads = cv2.connectedComponents(own.view(np.uint8))[0] - 1
    alpha[box] = _outline(own, np.sqrt(own.sum() / heads / np.pi))[0]
    return Matte.of(alpha)


def _bloomed(head: Head, radiance: np.ndarray) -> tuple[Box, np.ndarray]:
    radius = np.sqrt(head.mask.sum() / np.pi)
    margin = int(3 * BLOOM[-1][0] * radius) + 2
    near = min(int(2 * ROUNDING * radius) + 4, margin)
    mask, own = np.pad(head.mask, near), np.pad(radiance, ((near,), (near,), (0,)))
    alpha, pure = _outline(mask, radius)
    beside = filled(own, pure + np.float32(1e-3) * mask, 2)
    own = (beside + (own - beside) * pure[..., None]) * alpha[..., None]
    padded = np.pad(own, ((margin - near,), (margin - near,), (0,)))
    scale = min(12 / radius, 1)
    small = resized(padded, tuple(max(round(side * scale), 1) for side in size_of(padded)))  # type: ignore[arg-type]
    bloom = sum(cv2.GaussianBlur(small, None, wide * radius * scale) * part for wide, part in BLOOM)
    padded += resized(np.asarray(bloom), size_of(padded))
    box = tuple(
        slice(max(side.start - margin, 0), min(side.stop + margin, most))
        for side, most in zip(head.box, head.size[::-1], strict=True)
    )
    rows, columns = (
        slice(new.start - old.start + margin, new.stop - old.start + margin)
        for new, old in zip(box, head.box, strict=True)
    )
    return (box[0], box[1]), padded[rows, columns]


def lit_shades(
    lamp: Lamp, photo: np.ndarray, surfaces: Surfaces
) -> Iterator[tuple[Box, np.ndarray]]:
    """Each head's radiance over a box of the photo, for unit strength and a `glow` of one."""
    assert lamp.mask is not None
    mask, albedo = np.asarray(lamp.mask, bool), albedo_under(lamp.mask, surfaces) + 1e-3
    level, color = shade_radiance(mask, surfaces), albedo / albedo.max()
    color **= smoothstep(1 - color.min(), *TINTED)  # a faint tint is the photo's cast
    for head in heads_of(resized_mask(mask, size_of(photo)), surfaces.camera):
        look = LOOKS[lamp.fitting](head, np.abs(photo[head.box]), color)
        yield _bloomed(head, (look * level).astype(np.float32))
