"""The exact planes under a repaint, and a texture laid on them."""

from dataclasses import dataclass

import numpy as np

from roomlight.imaging.masks import Box
from roomlight.imaging.textures import Mipmap, read_picture
from roomlight.render.edits.coverage import box_centres
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.camera import Size
from roomlight.scene.edits import Repaint
from roomlight.scene.geometry.planes import Plane, floor_of, room_turn
from roomlight.scene.vectors import UP, frame, unit

SAMPLES = 2000
LEAST_PART = 0.12  # of a region, that a plane must hold to be one of its own
HANDICAP = 0.3  # on a plane that is fitted to the region, against one of the room's
BAND = 128  # rows that are laid at once


@dataclass(frozen=True)
class Ground:
    """What a region lies on."""

    surfaces: Surfaces
    planes: list[Plane]  # the largest first
    is_flat: bool  # or else it has the estimated shape, and a texture is projected from its plane

    @staticmethod
    def under(region: np.ndarray, surfaces: Surfaces) -> "Ground":
        step = max(int(region.sum()) // SAMPLES, 1)
        points, normals, depth = (
            each[region][::step] for each in (surfaces.points, surfaces.normal, surfaces.depth)
        )

        def fitted(where: np.ndarray) -> Plane:
            normal = unit(np.median(normals[where], axis=0).astype(float) + 1e-6)
            return Plane("other", normal, float(np.median(points[where] @ normal)))

        planes, free = [], np.ones(len(depth), bool)
        while free.mean() > LEAST_PART:
            options = [*surfaces.planes, fitted(free)]
            support = np.array([each.likeness(points, normals, depth) @ free for each in options])
            support[-1] *= HANDICAP
            best = options[support.argmax()]
            own = free & (best.alignment(normals) > 0)
            if own.mean() < LEAST_PART:
                break
            planes.append(best)
            free &= ~own
        if free.mean() > 0.5:
            return Ground(surfaces, [fitted(np.ones_like(free))], False)
        return Ground(surfaces, planes, True)

    def seen(self, uv: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At ...x2 picture coordinates: world points, and which of the planes each is on."""
        camera = self.surfaces.camera
        rays = camera.rays(uv)
        reaches = np.stack([each.reach(camera.position, rays) for each in self.planes])
        which, depth = np.zeros(uv.shape[:-1], int), reaches[0]
        if len(reaches) > 1 or not self.is_flat or np.isinf(depth).any():
            estimated = read_picture(self.surfaces.depth[..., None], uv)[..., 0]
            which = np.abs(reaches - estimated).argmin(0)
            depth = np.take_along_axis(reaches, which[None], 0)[0]
            depth = np.where(np.isfinite(depth) & self.is_flat, depth, estimated)
        return camera.position + rays * depth[..., None], which

    def normals(self, uv: np.ndarray) -> np.ndarray:
        if not self.is_flat:
            return unit(read_picture(self.surfaces.normal, uv))
        return np.array([each.normal for each in self.planes])[self.seen(uv)[1]]

    def _axes(self, plane: Plane) -> np.ndarray:
        """3x2: level and up on a wall, and along the room's walls on a floor."""
        if abs(plane.normal[2]) < 0.98:
            return frame(plane.normal)[:, :2]
        turn = room_turn(self.surfaces.planes)
        along = unit(np.cross((-np.sin(turn), np.cos(turn), 0), plane.normal))
        return np.column_stack([along, np.cross(plane.normal, along)])

    def metres(self, uv: np.ndarray) -> np.ndarray:
        """...x2 places within the planes, from the floor at the world's origin."""
        points, which = self.seen(uv)
        points -= UP * floor_of(self.surfaces.planes).offset
        places = points @ self._axes(self.planes[0])
        for index, plane in enumerate(self.planes[1:], 1):
            places[which == index] = points[which == index] @ self._axes(plane)
        return places

    def along(self, steps: np.ndarray, rotation: float, uv: np.ndarray) -> np.ndarray:
        """World vectors, from ...x2 steps across and up a texture that lies at these places."""
        axes = np.array([self._axes(each) @ _turn(rotation) for each in self.planes], np.float32)
        return np.einsum("...ij,...j->...i", axes[self.seen(uv)[1]], steps)


def _turn(angle: float) -> np.ndarray:
    """The columns are a turned texture's axes."""
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def laid(texture: np.ndarray, repaint: Repaint, ground: Ground, size: Size, box: Box) -> np.ndarray:
    """One of the repaint's HxWx3 maps, over a box of a picture of this size."""
    texture = np.asarray(texture, np.float32)
    mipmap, repeat = Mipmap.of(texture), np.array([1, len(texture) / texture.shape[1]])
    to_repeats = _turn(repaint.texture_rotation) / (repeat * repaint.texture_size)
    (top, bottom, _), (left, right, _) = box[0].indices(size[1]), box[1].indices(size[0])
    bands = []
    for start in range(top, bottom, BAND):
        centres = box_centres(np.s_[start : min(start + BAND, bottom) + 1, left : right + 1])
        places = ground.metres(centres / size) - repaint.texture_offset
        bands.append(mipmap.filtered(places @ to_repeats))
    return np.concatenate(bands)
