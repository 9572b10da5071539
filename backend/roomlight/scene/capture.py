"""What import found in a photo. It never changes; edits are kept beside it."""

from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from roomlight.scene.camera import Camera
from roomlight.scene.checks import numbers, require
from roomlight.scene.geometry.planes import Plane, find_planes
from roomlight.scene.lighting.lights import Lamp, Light
from roomlight.scene.matte import OPAQUE, Matte

WORKING_PIXELS = 512 * 384  # light is computed at this area, or the photo's if that is smaller
GLASS_ALBEDO = 0.04


def _part_under(matte: Matte, mask: np.ndarray) -> float:
    """The mask may have any size."""
    rows, columns = (
        np.arange(span.start, span.stop) * have // own
        for span, have, own in zip(matte.box, mask.shape, matte.size[::-1], strict=True)
    )
    return float(matte.codes[mask[np.ix_(rows, columns)] > 0].sum() / max(matte.codes.sum(), 1))


@dataclass(frozen=True, eq=False)
class Source:
    """One of the photo's lights, as it was when the photo was taken."""

    light: Light
    # HxWx3: its part of each pixel. Shares sum to one, or to more well inside clipped regions.
    share: np.ndarray = field(repr=False)
    # HxW, for a window in view: the part of each pixel that is the view outside. The rest of its
    # share on its mask is frames and backlit cloth.
    glass: np.ndarray | None = field(default=None, repr=False)
    # A lamp's shade or bulb, or a window's glass, at the photo's size.
    matte: Matte | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Capture:
    """All maps have one size: the working resolution. The surfaces' are as they were estimated."""

    camera: Camera
    depth: np.ndarray = field(repr=False)  # HxW planar metres
    normal: np.ndarray = field(repr=False)  # HxWx3 in world space
    albedo: np.ndarray = field(repr=False)  # HxWx3
    roughness: np.ndarray = field(repr=False)  # HxW
    sources: list[Source] = field(default_factory=list)
    # HxWx3, at least one: the scene's light is the photo times this. None if the photo is linear to
    # the top, and then there is no shoulder either.
    headroom: np.ndarray | None = field(default=None, repr=False)
    # HxWx3: the headroom that the camera itself recorded, which no estimate goes under.
    gain: np.ndarray | None = field(default=None, repr=False)
    # Borders, and what the artist has marked as lettering or a logo: no part of the room.
    overlay: Matte | None = field(default=None, repr=False)
    # What stands before other things, the furthest first. None until it has been looked for.
    things: list[Matte] | None = field(default=None, repr=False)
    # The shade, globe or bulb of each lamp that is off. None until they have been looked for.
    unlit_lamps: list[Matte] | None = field(default=None, repr=False)
    # The floor, then the others by size. Left empty, they are found in the depth and the normals.
    planes: list[Plane] = field(default_factory=list, repr=False)
    # Candelas a square metre at a radiance of one. None if the camera did not say.
    nits: float | None = None

    def __post_init__(self) -> None:
        shape = numbers(self.depth, (-1, -1), "The depth map", 1e-9).shape
        require(min(shape) >= 2, "The depth map needs at least two pixels each way.")
        numbers(self.normal, (*shape, 3), "The normal map", -1.01, 1.01)
        numbers(self.albedo, (*shape, 3), "The albedo map", 0, 1)
        numbers(self.roughness, shape, "The roughness map", 0, 1)
        for source in self.sources:
            source.light.validate()
            numbers(source.share, (*shape, 3), f"The share of {source.light.name!r}", 0)
            if source.glass is not None:
                numbers(source.glass, shape, f"The glass of {source.light.name!r}", 0, 1)
        if self.headroom is not None:
            numbers(self.headroom, (*shape, 3), "The headroom", 1)
        if self.gain is not None:
            numbers(self.gain, (*shape, 3), "The gain map", 1)
        if self.nits is not None:
            numbers(self.nits, (), "The photo's exposure", 1e-9)
        if not self.planes:
            object.__setattr__(self, "planes", find_planes(self.camera, self.depth, self.normal))
        require(self.planes[0].kind == "floor", "A room's first plane must be its floor.")

    @property
    def median_depth(self) -> float:
        """The unit of length that networks and tolerances use, so that they suit any room."""
        return float(np.median(self.depth))

    def source_of(self, light: Light) -> Source | None:
        """None for a light that was added, or split off another."""
        is_own = light.source is not None and 0 <= light.source < len(self.sources)
        return self.sources[light.source or 0] if is_own else None

    def lights(self) -> list[Light]:
        """Editable copies of the photo's lights."""
        return [deepcopy(source.light) for source in self.sources]

    def lamps_to_offer(self) -> list[Matte]:
        """The unlit lamps, less those that the artist has marked as lit or as an overlay."""
        lights = (source.light for source in self.sources)
        taken = [each.mask for each in lights if isinstance(each, Lamp) and each.mask is not None]
        if self.overlay:
            taken.append(self.overlay.whole_codes() > OPAQUE // 2)
        return [
            matte
            for matte in self.unlit_lamps or ()
            if sum(_part_under(matte, mask) for mask in taken) < 0.5
        ]

    def rescaled(self, factor: float) -> "Capture":
        world_from_camera = self.camera.world_from_camera.copy()
        world_from_camera[:3, 3] *= factor
        lights = self.lights()
        for light in lights:
            light.rescale(factor)
        return replace(
            self,
            camera=replace(self.camera, world_from_camera=world_from_camera),
            depth=self.depth * np.float32(factor),
            planes=[plane.rescaled(factor) for plane in self.planes],
            sources=[
                replace(source, light=light)
                for light, source in zip(lights, self.sources, strict=True)
            ],
        )
