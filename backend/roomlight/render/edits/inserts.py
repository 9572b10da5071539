"""Lighting inserted objects: from the sources directly, and from the room around them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomlight.imaging.guided import guided
from roomlight.imaging.resize import picked
from roomlight.render.edits.coverage import Coverage
from roomlight.render.edits.objects import Objects
from roomlight.render.emitters.emitter import Emitter
from roomlight.render.geometry.receivers import Receivers
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Tracer
from roomlight.render.microfacet import schlick
from roomlight.render.quality import Quality
from roomlight.render.transport.direct import direct_light
from roomlight.render.transport.incoming import DIRECTIONS, direction_weights
from roomlight.render.transport.per_light import Transport, is_ambient
from roomlight.render.transport.shadow import TINY
from roomlight.scene.camera import fit_area, size_of
from roomlight.scene.vectors import dot, sphere_points, unit

GATHER_PIXELS, GATHER_RAYS = 96 * 96, 32
REFLECTION_RAYS = 4
SELF_LIGHT = 0.4  # what an object's other parts send, over what the room would from there


@dataclass(frozen=True)
class Sightlines:
    """Where rays from the objects end. They are the same for every light."""

    shape: tuple[int, ...]  # h, w, rays
    pixel: np.ndarray  # flat index into the room's maps
    in_room: np.ndarray  # whether the ray ends on that pixel, rather than leaving the picture
    weights: np.ndarray  # for rays that leave: how to read the incoming light
    shade: np.ndarray

    @staticmethod
    def trace(
        origins: np.ndarray,
        directions: np.ndarray,
        surfaces: Surfaces,
        room: Tracer,
        objects: Tracer | None,
    ) -> "Sightlines":
        shape = directions.shape[:3]
        origins, directions = (
            each.reshape(-1, 3) for each in np.broadcast_arrays(origins[:, :, None], directions)
        )
        hits = room.first_hits(origins, directions)
        in_room = hits.mesh >= 0
        uv, _ = surfaces.camera.project(
            origins + directions * np.where(in_room, hits.distance, 0)[:, None]
        )
        x, y = np.clip(uv * surfaces.size, 0, np.subtract(surfaces.size, 1)).astype(int).T
        weights = direction_weights(surfaces.in_view(directions[~in_room].astype(np.float32)))
        shade = np.ones(len(origins), np.float32)
        if objects:
            shade[objects.first_hits(origins, directions).distance < hits.distance] = SELF_LIGHT
        return Sightlines(shape, y * surfaces.size[0] + x, in_room, weights, shade)

    def radiance(self, room: np.ndarray, beyond: np.ndarray) -> np.ndarray:
        """The mean over each point's rays, of the room's HxWx3 radiance or Dx3 from beyond."""
        seen = room.reshape(-1, 3)[self.pixel]
        seen[~self.in_room] = self.weights @ beyond
        return (seen * self.shade[:, None]).reshape(*self.shape, 3).mean(2)


def light_beyond(transport: Transport, uv: np.ndarray) -> np.ndarray:
    """Dx3 radiance from out of view, for a point that the picture shows at or near `uv`."""
    around = transport.indirect[:, :, None] if transport.incoming is None else transport.incoming
    height, width = around.shape[:2]
    row, column = (uv[::-1].clip(0, 0.999) * (height, width)).astype(int)
    near = around[
        max(row - height // 8, 0) : row + height // 8 + 1,
        max(column - width // 8, 0) : column + width // 8 + 1,
    ]
    return np.broadcast_to(near.mean((0, 1)), DIRECTIONS.shape)


def _scattered(axes: np.ndarray, spread: np.ndarray | float, rays: int) -> np.ndarray:
    """hxwxRx3 directions about each axis; a spread of one is cosine-weighted.

    Neighbours' interleave.
    """
    y, x = np.indices(axes.shape[:2])
    offsets = sphere_points(rays * 9).reshape(rays, 9, 3).transpose(1, 0, 2)[y % 3 * 3 + x % 3]
    return unit(axes[:, :, None] + offsets * np.asarray(spread)[..., None, None] * 0.999)


class Inserts:
    """The objects as seen in one picture."""

    def __init__(
        self,
        coverage: Coverage,
        objects: Objects,
        surfaces: Surfaces,
        room: Tracer,
        quality: Quality,
    ) -> None:
        self.coverage, self.room, self.rays = coverage, room, quality.rays
        eye = surfaces.camera.position
        self.guide = self._guide(coverage.points, coverage.normals, eye)
        self.receivers = fine = self._receivers(eye, quality.pixels)
        coarse = self._receivers(eye, GATHER_PIXELS)
        self.guides = [self._guide(each.points, each.normals, eye) for each in (fine, coarse)]
        view = unit(eye - fine.points)
        facing = dot(view, fine.normals)[..., None].clip(0, 1)
        self.reflectance = schlick(facing, fine.finish[..., 1:], fine.finish[..., :1]).astype(
            np.float32
        )
        mirrored = _scattered(
            2 * facing * fine.normals - view,
            np.minimum(2 * fine.finish[..., 0] ** 2, 1),
            REFLECTION_RAYS,
        )
        self.reflected = Sightlines.trace(fine.origins, mirrored, surfaces, room, objects.tracer)
        self.gathered = Sightlines.trace(
            coarse.origins,
            _scattered(coarse.normals, 1.0, GATHER_RAYS),
            surfaces,
            room,
            objects.tracer,
        )
        self.anchor = surfaces.camera.project(coverage.points[coverage.alpha[..., 0] > 0].mean(0))[
            0
        ]

    @staticmethod
    def _guide(points: np.ndarray, normals: np.ndarray, eye: np.ndarray) -> np.ndarray:
        absent = ~normals.any(-1)
        return np.dstack(
            [normals * 2.5, np.log(np.linalg.norm(points - eye, axis=-1) + 1e-9) * 20, absent * 30]
        )

    def _receivers(self, eye: np.ndarray, pixels: int) -> Receivers:
        size = size_of(self.coverage.alpha)
        size = min(size, fit_area(size, pixels))
        points, normals, finish = (
            picked(each, size)
            for each in (self.coverage.points, self.coverage.normals, self.coverage.finish)
        )
        lift = 0.003 * np.linalg.norm(points - eye, axis=-1, keepdims=True)
        return Receivers(eye, points, normals, points + normals * lift, finish)

    def lit(
        self,
        emitters: Sequence[Emitter],
        blockers: Sequence[Tracer],
        transport: Transport,
        room_radiance: np.ndarray,
    ) -> np.ndarray:
        """Premultiplied radiance over the coverage's box, for a light of unit strength."""
        fine, coarse = self.guides
        beyond = light_beyond(transport, self.anchor)
        diffuse = guided(self.gathered.radiance(room_radiance, beyond), coarse, fine, 3)
        reflected = self.reflected.radiance(room_radiance, beyond)
        blur = np.minimum(self.receivers.finish[..., :1] * 5, 1)
        gloss = (
            reflected + (guided(reflected, fine, fine, 3) - reflected) * blur
        ) * self.reflectance
        if not is_ambient(emitters):
            direct = direct_light(emitters, self.receivers, [self.room, *blockers], self.rays)
            lit, possible = np.split(
                guided(np.dstack([direct.shadowed, direct.unshadowed]), fine, fine, 2), 2, axis=-1
            )
            fraction = (lit + TINY) / (possible + TINY)
            diffuse, gloss = diffuse + direct.unshadowed * fraction, gloss + direct.gloss * fraction
        if fine.shape != self.guide.shape:
            diffuse, gloss = np.split(
                guided(np.dstack([diffuse, gloss]), fine, self.guide, 2), 2, axis=-1
            )
        color, metallic = self.coverage.color, self.coverage.finish[..., 1:]
        return (
            color * (1 - metallic) * diffuse + (1 + (color - 1) * metallic) * gloss
        ) * self.coverage.alpha
