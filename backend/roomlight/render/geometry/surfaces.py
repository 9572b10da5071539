"""The visible surfaces of a room, at one resolution, ready to be lit."""

from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from roomlight.imaging.guided import guided
from roomlight.imaging.masks import emitter_pixels, grown
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import picked, resized
from roomlight.imaging.upsample import looked_up
from roomlight.render.geometry.form_factors import FormFactors
from roomlight.render.geometry.receivers import Receivers
from roomlight.scene.camera import Camera, Size, fit_area, pixel_centres, size_of
from roomlight.scene.capture import GLASS_ALBEDO, Capture
from roomlight.scene.geometry.planes import Plane
from roomlight.scene.vectors import unit

BOUNCE_PIXELS = 64 * 48  # bounce light is smooth, so it is worked out this coarsely
ROUGH, DARK = (0.35, 0.55), 0.3  # roughnesses, and an albedo
RAY_LIFT = 0.008  # of the depth: clears the coarser shadow mesh and the ripples of estimated depth


@dataclass(frozen=True, eq=False)
class Surfaces:
    """Float32 maps, as in `Capture`."""

    camera: Camera
    depth: np.ndarray
    normal: np.ndarray
    albedo: np.ndarray
    roughness: np.ndarray
    median_depth: float  # the capture's: editing or shrinking the maps leaves it as it is
    planes: list[Plane]  # the capture's too

    @staticmethod
    def of(capture: Capture) -> "Surfaces":
        """No new light shines on the view outside, and no pane or shade carries a highlight.

        Their normals are too uncertain for one.
        """
        depth, normal, albedo, roughness = (
            np.asarray(each, np.float32)
            for each in (capture.depth, capture.normal, capture.albedo, capture.roughness)
        )
        emitting = emitter_pixels([each.light.mask for each in capture.sources], size_of(depth))
        roughness = np.where(grown(emitting, 2), np.float32(1), roughness)
        for glass in (each.glass for each in capture.sources if each.glass is not None):
            albedo = albedo + (GLASS_ALBEDO - albedo) * glass.astype(np.float32)[..., None]
        return Surfaces(
            capture.camera,
            depth,
            unit(normal),
            albedo,
            roughness,
            capture.median_depth,
            capture.planes,
        )

    @property
    def size(self) -> Size:
        return size_of(self.depth)

    def shrunk(self, pixels: int) -> "Surfaces":
        # Rounding can leave a shrunk map a row over, and shrinking it again must change nothing.
        if self.depth.size <= pixels + sum(self.size):
            return self
        return self.at(fit_area(self.size, pixels))

    def at(self, size: Size) -> "Surfaces":
        return replace(
            self,
            depth=picked(self.depth, size),
            normal=picked(self.normal, size),
            albedo=resized(self.albedo, size),
            roughness=resized(self.roughness, size),
        )

    @cached_property
    def coarse(self) -> "Surfaces":
        return self.shrunk(BOUNCE_PIXELS)

    @cached_property
    def halved(self) -> "Surfaces":
        """But no smaller than `coarse`."""
        return self.shrunk(max(self.depth.size // 4, BOUNCE_PIXELS))

    @cached_property
    def _lookups(self) -> dict[Size, np.ndarray]:
        return {}

    def enlarged(self, values: np.ndarray, small: "Surfaces") -> np.ndarray:
        """HxWxC maps of a smaller copy at this size. Each pixel reads its own side of an edge."""
        if small.size == self.size:
            return values
        if small.size not in self._lookups:
            places = pixel_centres(small.size) * small.size - 0.5
            self._lookups[small.size] = guided(places, small.guide, self.guide, 2)
        lookup = self._lookups[small.size]
        return looked_up(values, lookup).reshape(*self.depth.shape, -1)

    @cached_property
    def points(self) -> np.ndarray:
        return self.camera.unproject(self.depth)

    @cached_property
    def receivers(self) -> Receivers:
        eye = self.camera.position
        lift = RAY_LIFT * (self.normal * self.depth[..., None] + (eye - self.points) / 2)
        finish = np.dstack([self.roughness, np.zeros_like(self.roughness)])
        return Receivers(
            eye, self.points, self.normal, (self.points + lift).astype(np.float32), finish
        )

    @cached_property
    def interleaved(self) -> Receivers:
        return self.receivers.interleaved()

    @cached_property
    def sheen(self) -> np.ndarray:
        """HxWx3 factors on the gloss. A rough surface's is in its albedo already, if that is dark.

        Counted again, it would lie over cloth as a grey veil.
        """
        rough = smoothstep(self.roughness, *ROUGH)[..., None]
        return 1 - rough * np.float32(DARK) / (self.albedo + np.float32(DARK))

    @cached_property
    def guide(self) -> np.ndarray:
        """Differs by about one between pixels that should not share their bounce light."""
        return np.dstack([self.normal * 1.3, np.log(self.depth) * 6])

    @cached_property
    def relief(self) -> np.ndarray:
        """HxWx2: the log of the relative depth, and how far that is behind its neighbours'."""
        log_depth = np.log(self.depth / np.float32(self.median_depth))
        return np.dstack([log_depth, np.tanh(15 * (log_depth - cv2.blur(log_depth, (5, 5))))])

    @cached_property
    def form_factors(self) -> FormFactors:
        """For `coarse` surfaces only: its size grows with the square of theirs."""
        points = (
            self.in_view(self.points - self.camera.position.astype(np.float32)) / self.median_depth
        )
        return FormFactors(points, self.in_view(self.normal), self.camera.frame_width)

    def in_view(self, vectors: np.ndarray) -> np.ndarray:
        """World vectors in the camera's axes."""
        return vectors @ self.camera.rotation.astype(np.float32)

    @cached_property
    def description(self) -> np.ndarray:
        """HxWx7: relative position and normal, in the camera's axes, and the normal's rise."""
        position = (
            self.in_view(self.points - self.camera.position.astype(np.float32)) / self.median_depth
        )
        return np.dstack(
            [
                position.clip(-4, 4) + np.array([0, 0, 1], np.float32),
                self.in_view(self.normal),
                self.normal[..., 2],
            ]
        )
