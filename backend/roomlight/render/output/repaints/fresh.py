"""One coat at the output's size, ready for any light."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.masks import Box, box_around, grown
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import looked_up
from roomlight.render.edits.coats.bumps import Bumps
from roomlight.render.edits.coats.coat import Coat
from roomlight.render.edits.coats.pattern import without_pattern
from roomlight.render.edits.coats.shading import BLACK, light_scale
from roomlight.render.edits.coats.sheen import Sheen
from roomlight.render.edits.coverage import box_centres
from roomlight.render.mattes.alpha import own_light
from roomlight.render.mattes.sides import Sides
from roomlight.render.microfacet import DIELECTRIC_REFLECTANCE
from roomlight.render.plate.bands import WHOLE
from roomlight.render.plate.compose import MOST_DETAIL
from roomlight.render.plate.seams import SeamedPlate
from roomlight.scene.camera import fit_area, size_of
from roomlight.scene.edits import EGGSHELL
from roomlight.scene.matte import OPAQUE

MARGIN = 8  # pixels beyond a matte, which tell the colours there
PATTERN_PIXELS = 1.4e6  # in the picture on which light is told from pattern
FAINT = 0.015  # the most that sheen adds to the albedo of a coat without a roughness
MOST_OLD_SHEEN = 0.5  # of a pixel's light
BROAD = 0.02  # of the width: the light that a sheen is weighed against is averaged over this
OPEN = 0.7  # of the usual light: a place with less is in the shelter of something
GRAIN = 0.5  # of the photo's, since a texture is a photo with grain of its own
GREY = np.full((3, 1), 1 / 3, np.float32)


@dataclass(frozen=True)
class Illumination:
    """HxWx3 maps at the working resolution, summed over some lights."""

    kept: np.ndarray  # a factor on the photo's light
    added: np.ndarray  # shading
    room: np.ndarray  # radiance
    leans: list[tuple[np.ndarray, np.ndarray]]  # what a tilt along each axis adds to the first two


@dataclass(frozen=True)
class Fresh:
    """Maps over a box of the output. The colours are premultiplied."""

    box: Box
    alpha: np.ndarray  # hxwx1
    left: np.ndarray  # the part of each pixel's light that is not from the coat
    lit: np.ndarray  # its radiance under the photo's light, less what `sheens` mirror
    albedo: np.ndarray
    sheens: list[tuple[Sheen, np.ndarray]]  # each with how far every pixel shows it
    sides: Sides
    places: np.ndarray  # hxwx2: where each pixel reads the maps of `sides`
    mirrors: np.ndarray  # and where it reads its sheen
    tilt: np.ndarray | None  # as in `Bumps`
    gain: np.ndarray | float = 1.0

    def radiance(self, light: Illumination, rows: slice = WHOLE) -> np.ndarray:
        """Over these rows of its box."""

        def read(image: np.ndarray, places: np.ndarray = self.places) -> np.ndarray:
            return looked_up(self.sides.continued(image * np.float32(self.gain))[0], places[rows])

        lit, albedo = self.lit[rows], self.albedo[rows]
        image = lit * read(light.kept)
        image += albedo * read(light.added)
        if self.tilt is not None:
            for axis, (kept, added) in enumerate(light.leans):
                image += self.tilt[rows, :, axis, None] * (lit * read(kept) + albedo * read(added))
        for sheen, shown in self.sheens:
            image += shown[rows] * read(sheen.radiance(light.room), self.mirrors)
        return image


class _Painter:
    def __init__(
        self, coat: Coat, plate: SeamedPlate, codes: np.ndarray, sheen_of: Callable[[float], Sheen]
    ) -> None:
        self._coat, self._plate, self._sheen_of = coat, plate, sheen_of
        rows, columns = (
            slice(*side.indices(length)[:2])
            for side, length in zip(box_around(codes, MARGIN), codes.shape, strict=True)
        )
        self._box = box = rows, columns
        self._alpha = codes[box][..., None] / np.float32(OPAQUE)
        self._own = own_light(plate.pixels[box], codes[box], plate.size[0])
        self._grey = (plate.pixels[box] * self._own) @ GREY
        self._small = plate.small @ GREY + np.float32(1e-6)
        self._scale = light_scale(coat, plate.small, plate.headroom)
        zoom = np.divide(plate.working, plate.size, dtype=np.float32)
        self._places = box_centres(box) * zoom - np.float32(0.5)

    def _snapped(self, image: np.ndarray) -> np.ndarray:
        """A working-resolution map over the box, with the photo's edges."""
        return np.atleast_3d(looked_up(image, self._plate.lookup[self._box]))

    def _smooth(self, image: np.ndarray) -> np.ndarray:
        """Without them, since those of the old pattern must not come back."""
        return np.atleast_3d(looked_up(image, self._places))

    @cached_property
    def _shading(self) -> np.ndarray:
        weight = self._coat.core.astype(np.float32)
        return self._scale * filled(self._small, weight, BROAD * self._plate.working[0])

    def _glare(self, roughness: float) -> np.ndarray:
        """HxWx3: what sheen adds to an albedo in the photo, over what it does to a swatch's."""
        sheen = self._sheen_of(roughness)
        mirrored = sheen.radiance(self._plate.small_radiance) / self._shading
        return (mirrored + sheen.unseen - np.float32(DIELECTRIC_REFLECTANCE)).clip(0)

    def _scale_without_sheen(self) -> np.ndarray:
        coat = self._coat
        glare = self._glare(float(np.median(coat.surfaces.roughness[coat.core])))
        part = (glare @ GREY) / (coat.old_paint @ GREY)
        return self._scale * (1 - MOST_OLD_SHEEN * np.tanh(part / MOST_OLD_SHEEN))

    def _unpatterned(self, light: np.ndarray) -> np.ndarray:
        """hxwx1, from the same with the old pattern in it."""
        plate, whole = self._plate, size_of(light)
        zoom = min(fit_area(plate.size, PATTERN_PIXELS)[0] / plate.size[0], 1)
        size = max(round(whole[0] * zoom), 2), max(round(whole[1] * zoom), 2)
        cover, small = (resized(each[..., 0], size) for each in (self._alpha, light))
        inside = cover >= 0.5 * cover.max()
        inside = core if (core := grown(inside, -2)).any() else inside
        points = self._coat.ground.seen(resized(box_centres(self._box), size) / plate.size)[0]
        area = np.linalg.norm(np.cross(*np.gradient(np.float32(points), axis=(0, 1))), axis=-1)
        level = np.log(small.clip(0) + np.float32(BLACK * abs(small[inside].mean()) + 1e-9))
        smooth = without_pattern(level, inside, np.sqrt(area), round(plate.size[0] * zoom))
        # What is darker on the very rim is the gap under the thing that stands there.
        smooth = np.where(~inside & (cover > 0.5), np.minimum(smooth, level), smooth)
        return np.exp(resized(smooth, whole))[..., None]

    def _under_paint(self) -> tuple[np.ndarray, np.ndarray]:
        """The shading, and the fine detail in it. Both are premultiplied."""
        keeps_sheen = self._coat.repaint.roughness is None
        scale = self._scale if keeps_sheen else self._scale_without_sheen()
        detail = (self._grey / self._snapped(self._small)).clip(0, MOST_DETAIL)
        return self._grey * self._snapped(scale), detail

    def _under_texture(self) -> tuple[np.ndarray, np.ndarray]:
        """As `_under_paint`. The only detail is the photo's grain."""
        scale = self._scale_without_sheen()
        level = scale @ GREY
        light = self._unpatterned(self._grey / np.maximum(self._alpha, 1e-3) * self._snapped(level))
        detail = self._alpha * self._plate.grain.pattern(self._box) ** np.float32(GRAIN)
        return light * detail * self._smooth(scale / level), detail

    def fresh(self) -> Fresh:
        coat, plate = self._coat, self._plate
        color = coat.new_paint(plate.size, self._box)
        light, detail = self._under_paint() if coat.repaint.is_paint else self._under_texture()
        color = color if coat.repaint.texture is None else plate.grain.softened(color)
        # A swatch's colour holds the sheen that it shows head on. What is out of view is taken to
        # be as bright as the light that it gives.
        parts = coat.roughnesses(plate.size, self._box)
        if sheens := [(self._sheen_of(roughness), part) for roughness, part in parts]:
            unseen = sum(self._smooth(sheen.unseen) * part for sheen, part in sheens)
            shown = (color - np.float32(DIELECTRIC_REFLECTANCE)).clip(0) + unseen
        else:
            shown = color + self._smooth(FAINT * np.tanh(self._glare(EGGSHELL) / (2 * FAINT)))
        # Estimated depth has no gap under a bed, but where light cannot get, nor can a reflection.
        open_shade = OPEN * float(np.median(self._shading[coat.core]))
        exposed = np.minimum(light @ GREY / np.float32(open_shade + 1e-9), self._alpha)
        sides = Sides.of(np.maximum(coat.cover, coat.core * np.float32(1e-3)))
        corner = np.array([sides.box[1].start, sides.box[0].start], np.float32)
        places, bumps = self._places - corner, Bumps.of(coat, plate.size, self._box)
        return Fresh(
            self._box,
            self._alpha,
            1 - self._own,
            shown * light,
            color * detail,
            [(sheen, exposed * part) for sheen, part in sheens],
            sides,
            places,
            bumps.mirrors * np.array(plate.working, "f4") - corner - 0.5 if bumps else places,
            bumps.tilt if bumps else None,
        )


def fresh_coat(coat: Coat, plate: SeamedPlate, sheen_of: Callable[[float], Sheen]) -> Fresh | None:
    """None if it covers no pixel. `sheen_of` gives its sheen at a roughness."""
    codes = plate.codes(coat.matte)
    return _Painter(coat, plate, codes, sheen_of).fresh() if codes.any() else None
