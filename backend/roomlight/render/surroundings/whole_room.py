"""The surfaces in view and the shell around them, as one thing to look at."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.guided import guided
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import resized
from roomlight.imaging.textures import read_picture
from roomlight.render.emitters.emitter import Emitter
from roomlight.render.geometry.receivers import Receivers
from roomlight.render.geometry.shell import Shell
from roomlight.render.geometry.surfaces import RAY_LIFT, Surfaces
from roomlight.render.geometry.tracer import Tracer
from roomlight.render.surroundings.panorama import Panorama, panorama_uv
from roomlight.render.surroundings.wallpaper import wallpaper
from roomlight.render.transport.direct import direct_light
from roomlight.render.transport.per_light import is_ambient
from roomlight.render.transport.shadow import TINY
from roomlight.scene.camera import pixel_centres, size_of
from roomlight.scene.geometry.depth_mesh import OCCLUSION_STEP
from roomlight.scene.vectors import dot

LIT_WIDTH, BOUNCE_WIDTH = 96, 32  # of the panoramas on which direct light and bounce are computed
SHADOW_RAYS, BOUNCES = 4, 8
SEAM = np.radians(14)  # past the frame, the picture's own brightness gives way over this angle
MOST_MISMATCH = 20.0


def _form_factors(panorama: Panorama, eye: np.ndarray) -> np.ndarray:
    """NxN. The shell is convex and closed, so nothing is in the way and each row sums to one."""
    height, width = panorama.outside.shape
    points, normals = panorama.points.reshape(-1, 3) - eye, panorama.normals.reshape(-1, 3)
    cells = (
        np.sin((np.arange(height) + 0.5) / height * np.pi).repeat(width)
        * 2
        * np.pi**2
        / len(points)
    )
    areas = cells * dot(points, points) ** 1.5 / np.abs(dot(points, normals))
    offsets = points - points[:, None]
    squared = dot(offsets, offsets) + 1e-9 * areas
    cosines = (
        dot(offsets, normals[:, None]).clip(0) * -dot(offsets, normals).clip(None, 0) / squared
    )
    factors = cosines * areas / (np.pi * squared + areas)
    return (factors / factors.sum(1, keepdims=True)).astype(np.float32)


def _inward(depth: np.ndarray) -> np.ndarray:
    """HxWx2 steps in the picture, from each occlusion edge onto the nearer side.

    A ray that meets the side of an object must not see what the camera saw behind it.
    """
    window, uv = np.ones((5, 5), np.uint8), pixel_centres(size_of(depth))
    weight = (np.median(depth) / depth).astype(float).clip(1 / 30, 30) ** 30
    mean = cv2.filter2D(uv * weight[..., None], -1, np.ones((5, 5)))
    step = cv2.dilate(depth, window) / cv2.erode(depth, window) - 1
    mean /= cv2.filter2D(weight, -1, np.ones((5, 5)))[..., None]
    at_edge = smoothstep(step, OCCLUSION_STEP, 2 * OCCLUSION_STEP)[..., None]
    return ((mean - uv) * at_edge).astype(np.float32)


@dataclass(frozen=True)
class Sighting:
    """Where rays end."""

    uv: np.ndarray  # ...x2, in the picture or else in the panorama
    in_view: np.ndarray
    distance: np.ndarray  # to the surfaces in view; vast for a ray that meets none


class WholeRoom:
    def __init__(
        self,
        surfaces: Surfaces,
        tracer: Tracer,
        photo: np.ndarray,
        emitting: np.ndarray,
        width: int,
    ) -> None:
        """`emitting` marks the photo's lamps and windows, and `width` is the panorama's."""
        self.surfaces, self.tracer, self.shell = surfaces, tracer, Shell.of(surfaces)
        self.panorama, self._lit, self._coarse = (
            Panorama.of(self.shell, surfaces.camera, each)
            for each in (width, LIT_WIDTH, BOUNCE_WIDTH)
        )
        self.albedo = wallpaper(surfaces, photo, emitting, self.shell, self.panorama)
        self._freedom = 1 - np.exp(-self.panorama.outside / np.float32(SEAM))[..., None]
        self._inward = _inward(surfaces.halved.depth)
        self._factors = _form_factors(self._coarse, self.shell.eye)
        self._known = read_picture(
            resized(~emitting, surfaces.coarse.size)[..., None], self._lit.uv
        )
        self._known = (self._known[..., 0] > 0.9) * np.float32(self._lit.outside == 0)

    @property
    def nbytes(self) -> int:
        return 4 * self.albedo.nbytes + self._factors.nbytes

    def sighted(self, origins: np.ndarray, directions: np.ndarray) -> Sighting:
        """For Nx3 unit vectors."""
        hits = self.tracer.first_hits(origins, directions)
        is_hit = hits.mesh >= 0
        points = origins + directions * np.where(is_hit, hits.distance, 0)[:, None]
        points[~is_hit] = self.shell.exits(points[~is_hit], directions[~is_hit])[0]
        uv, depth = self.surfaces.camera.project(points)
        in_view = is_hit | ((np.abs(uv - 0.5).max(1) < 0.5) & (depth > 0))
        uv[is_hit] += read_picture(self._inward, uv[is_hit])
        uv[~in_view] = panorama_uv(self.shell, points[~in_view])
        return Sighting(uv.astype(np.float32), in_view, hits.distance)

    def _shading(self, emitters: Sequence[Emitter], in_view: np.ndarray) -> np.ndarray:
        """Direct light and its bounces, from the shell and from the radiance in view."""
        lit, coarse, eye = self._lit, self._coarse, self.shell.eye
        origins = lit.points + lit.normals * np.float32(RAY_LIFT * self.surfaces.median_depth)
        receivers = Receivers(eye, lit.points, lit.normals, origins, np.ones_like(lit.uv))
        direct = direct_light(emitters, receivers, [self.tracer], SHADOW_RAYS)
        if is_ambient(emitters):
            return direct.unshadowed
        size, guide = size_of(coarse.uv), lit.normals * 3
        seen = resized(lit.outside == 0, size).reshape(-1, 1)
        albedo = resized(self.albedo, size).reshape(-1, 3) * (1 - seen)
        first = resized(in_view * (lit.outside == 0)[..., None], size).reshape(-1, 3)
        first += albedo * resized(direct.shadowed, size).reshape(-1, 3)
        bounce = np.zeros_like(first)
        for _ in range(BOUNCES):
            # Through einsum: numpy's BLAS would start threads of its own, which fight with ours.
            bounce = np.einsum("nm,cm->nc", self._factors, (first + albedo * bounce).T.copy())
        bounce = guided(bounce.reshape(*size[::-1], 3), coarse.normals * 3, guide, 2)
        return guided(direct.shadowed, guide, guide, 2) + bounce

    def beyond(self, emitters: Sequence[Emitter], in_view: np.ndarray) -> np.ndarray:
        """The panorama's radiance under a light, given the HxWx3 that it gives in the picture."""
        lit = self._lit
        shown = read_picture(resized(in_view, self.surfaces.coarse.size), lit.uv)
        shading = self._shading(emitters, shown)
        # In the picture the shell lies behind the surfaces, in their shadow.
        inside = (lit.outside == 0)[..., None]
        shading = np.where(
            inside, filled(shading, (~inside[..., 0]).astype(np.float32), 1), shading
        )
        modelled = shading * resized(self.albedo, size_of(shading))
        ours, theirs = np.split(filled(np.dstack([modelled, shown]), self._known, 1), 2, axis=-1)
        floor = 1e-3 * theirs.mean() + TINY
        mismatch = ((theirs + floor) / (ours + floor)).clip(1 / MOST_MISMATCH, MOST_MISMATCH)
        shading *= mismatch ** np.exp(-lit.outside / np.float32(SEAM))[..., None]
        return self.albedo * cv2.resize(shading, size_of(self.albedo))

    def brightened(self, beyond: np.ndarray, gain: np.ndarray) -> np.ndarray:
        """By a factor per channel, but for where it must match the picture."""
        return beyond * np.exp(np.log(gain, dtype=np.float32) * self._freedom)

    def glowing(self, radiance: np.ndarray) -> np.ndarray:
        """A panorama with about this radiance and the shell's own pattern, clear of the picture."""
        return radiance * self._freedom * self.albedo / self.albedo.mean((0, 1))
