"""What import found in a photo. It never changes; edits are kept beside it."""

from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from roomlight.scene.camera import Camera
from roomlight.scene.checks import check_mask, numbers, require
from roomlight.scene.lighting.lights import Light

WORKING_PIXELS = 512 * 384  # light is computed at this area, or the photo's if that is smaller


@dataclass(frozen=True, eq=False)
class Source:
    """One of the photo's lights, as it was when the photo was taken."""

    light: Light
    # HxWx3: its part of each pixel. Shares sum to one, or to more well inside clipped regions.
    share: np.ndarray = field(repr=False)
    # HxW, for a window in view: the part of each pixel that is the view outside. The rest of its
    # share on its mask is frames and backlit cloth.
    glass: np.ndarray | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Capture:
    """All maps have one size: the working resolution."""

    camera: Camera
    depth: np.ndarray = field(repr=False)  # HxW planar metres
    normal: np.ndarray = field(repr=False)  # HxWx3 in world space
    albedo: np.ndarray = field(repr=False)  # HxWx3
    roughness: np.ndarray = field(repr=False)  # HxW
    sources: list[Source] = field(default_factory=list)
    # HxWx3, at least one: the scene's light is the photo times this. None if the photo is linear to
    # the top, and then there is no shoulder either.
    headroom: np.ndarray | None = field(default=None, repr=False)
    # Bool, of any resolution: the borders and lettering, which are no part of the room.
    overlay: np.ndarray | None = field(default=None, repr=False)
    is_closed: bool = False  # whether a sun shines in by the windows alone; not so in format 1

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
        if self.overlay is not None:
            check_mask(self.overlay, "The mask of the photo's borders and lettering")

    @property
    def median_depth(self) -> float:
        """The unit of length that networks and tolerances use, so that they suit any room."""
        return float(np.median(self.depth))

    def lights(self) -> list[Light]:
        """Editable copies of the photo's lights."""
        return [deepcopy(source.light) for source in self.sources]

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
            sources=[
                replace(source, light=light)
                for light, source in zip(lights, self.sources, strict=True)
            ],
        )
