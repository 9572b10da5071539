"""Lighting inserted objects: from the sources directly, and from the room around them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from roomlight.imaging.guided import guided
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import picked
from roomlight.render.edits.coverage import Coverage
from roomlight.render.edits.meter import Meter, Probes, Reading
from roomlight.render.edits.objects import Objects
from roomlight.render.emitters.emitter import Emitter
from roomlight.render.geometry.receivers import Receivers
from roomlight.render.geometry.tracer import Blocker
from roomlight.render.microfacet import schlick
from roomlight.render.surroundings.sightlines import Sightlines, scattered, softened
from roomlight.render.surroundings.whole_room import WholeRoom
from roomlight.render.transport.direct import direct_light
from roomlight.render.transport.per_light import is_ambient
from roomlight.render.transport.shadow import TINY
from roomlight.scene.camera import fit_area, size_of
from roomlight.scene.vectors import dot, unit

GATHER_RAYS, REFLECTION_RAYS = 96, 4
GATHERED = 1 / 96  # of the pixels that are lit: bounce light is smooth
MOST_SPARSE = 16  # far-apart objects get fewer pixels once their box is this many times their area
LIFT = 0.001  # of the distance, from a surface to where its rays start
CRANNY = 0.04  # median depths
MOST_BEND = 0.15  # radians across a pixel: more is a crease
MIRROR = 0.1, 0.28  # the roughness up to which a reflection is sharp, and from which it is blurred


@dataclass(frozen=True)
class Glow:
    """The room's radiance under one light of unit strength."""

    matte: np.ndarray  # in view, without the light's own fixture
    diffuse: np.ndarray  # and without the sheen too
    beyond: np.ndarray  # the panorama
    whole: np.ndarray | None  # with the fixture, if the picture shows the light where it now is
    reading: Reading


def mirrored(where: np.ndarray, receivers: Receivers, rays: int) -> tuple[np.ndarray, np.ndarray]:
    """NxRx3 directions in which these pixels reflect the eye, and their hxwx1 reflectance."""
    view = unit(receivers.eye.astype(np.float32) - receivers.points)
    facing, roughness = (
        dot(view, receivers.normals)[..., None].clip(0, 1),
        receivers.finish[..., :1],
    )
    axes, spread = 2 * facing * receivers.normals - view, np.minimum(2 * roughness[..., 0] ** 2, 1)
    reflectance = schlick(facing, receivers.finish[..., 1:], roughness).astype(np.float32)
    return scattered(where, axes[where], spread[where], rays), reflectance


def _unhidden(
    objects: Objects, origins: np.ndarray, directions: np.ndarray, lengths: np.ndarray
) -> np.ndarray:
    """For each of NxRx3 rays. Where an object meets its own or another's parts, it sees them."""
    starts, ways = (
        np.ascontiguousarray(each.reshape(-1, 3), np.float32)
        for each in np.broadcast_arrays(origins[:, None], directions)
    )
    hidden = 1 - objects.tracer.passed(starts, ways, lengths)
    return 1 - hidden * np.float32(1 - objects.returned)


def _among(
    objects: Objects,
    where: np.ndarray,
    origins: np.ndarray,
    directions: np.ndarray,
    room: WholeRoom,
) -> Sightlines:
    lines = Sightlines.trace(where, origins, directions, room)
    unhidden = _unhidden(objects, origins, directions, lines.ends.distance)
    return replace(lines, weights=lines.weights * unhidden)


def _openness(objects: Objects, receivers: Receivers, rays: int, reach: float) -> np.ndarray:
    """hxwx1: how much of the room's light they leave to themselves."""
    where = receivers.normals.any(-1)
    directions = scattered(where, receivers.normals[where], 1.0, rays)
    lengths = np.full(directions.size // 3, reach, np.float32)
    left = np.ones((*where.shape, 1), np.float32)
    left[where, 0] = (
        _unhidden(objects, receivers.origins[where], directions, lengths).reshape(-1, rays).mean(1)
    )
    return left


def _guide(points: np.ndarray, normals: np.ndarray, eye: np.ndarray) -> np.ndarray:
    distance = np.log(np.linalg.norm(points - eye.astype(np.float32), axis=-1) + 1e-9)
    return np.dstack([normals * 2.5, distance * 20, ~normals.any(-1) * np.float32(30)])


def _changes(image: np.ndarray) -> list[np.ndarray]:
    """From each pixel to the next, down and across."""
    return [np.diff(image, axis=axis, append=image.take([-1], axis)) for axis in (0, 1)]


def _receivers(coverage: Coverage, eye: np.ndarray, pixels: float) -> Receivers:
    """With at most about that many on the objects."""
    size, covered = (
        size_of(coverage.alpha),
        max(float((coverage.alpha > 0).mean()), 1 / MOST_SPARSE),
    )
    maps = coverage.points, coverage.normals, coverage.finish
    if picked(coverage.alpha, fewer := min(size, fit_area(size, pixels / covered))).any():
        size = fewer
    points, normals, finish = (picked(each, size) for each in maps)
    # A pixel on a curved mirror sees a wide cone, as a rougher surface would.
    bend = np.hypot(*(np.linalg.norm(each, axis=-1) for each in _changes(normals))).clip(
        0, MOST_BEND
    )
    finish = np.dstack([np.hypot(finish[..., 0] ** 2, bend / 2) ** 0.5, finish[..., 1]])
    lift = LIFT * np.linalg.norm(points - eye.astype(np.float32), axis=-1, keepdims=True)
    return Receivers(eye, points, normals, points + normals * lift, finish).interleaved()


class Inserts:
    """A map of points on the objects, ready for any light."""

    def __init__(
        self,
        coverage: Coverage,
        objects: Objects,
        room: WholeRoom,
        probes: Probes,
        pixels: float,
        rays: int,
    ) -> None:
        self.coverage, self._room, self._rays = coverage, room, rays
        self.token = object()  # names it in a cache without holding it
        eye = room.shell.eye
        fine, coarse = (
            _receivers(coverage, eye, each) for each in (pixels, max(pixels * GATHERED, 256))
        )
        self._receivers = fine
        self._guides = [_guide(each.points, each.normals, eye) for each in (coverage, fine, coarse)]
        where = fine.normals.any(-1)
        directions, self._reflectance = mirrored(where, fine, REFLECTION_RAYS)
        self._reflected = _among(objects, where, fine.origins[where], directions, room)
        self._meter = Meter(fine.points[where], fine.normals[where], probes)
        where = coarse.normals.any(-1)
        directions = scattered(where, coarse.normals[where], 1.0, GATHER_RAYS)
        self._gathered = _among(objects, where, coarse.origins[where], directions, room)
        # So few points miss the dark under a table's edge, which the objects alone can tell.
        _, ours, theirs = self._guides
        reach = CRANNY * room.surfaces.median_depth
        self._crannies = guided(_openness(objects, fine, 3 * rays, reach), ours, ours, 3) / (
            guided(_openness(objects, coarse, GATHER_RAYS, reach), theirs, ours, 3) + TINY
        )
        self._upward = replace(coarse, normals=where[..., None] * np.array([0, 0, 1], np.float32))
        overhead = np.zeros((*where.shape, 1), np.float32)
        rising = self._gathered.weights.reshape(-1, GATHER_RAYS) * (directions[..., 2] > 0)
        overhead[where, 0] = rising.sum(1)
        self._overhead = guided(overhead, theirs, ours, 3) * self._crannies

    @property
    def nbytes(self) -> int:
        maps = (
            *vars(self.coverage).values(),
            *self._guides,
            *vars(self._receivers).values(),
            self._crannies,
            self._overhead,
        )
        rays = len(self._reflected.weights) + len(self._gathered.weights)
        return sum(getattr(each, "nbytes", 0) for each in maps) + 40 * rays

    def gain(self, glow: Glow) -> np.ndarray:
        """What the meter makes of this light, over all the points."""
        return self._meter.gains(glow.reading).mean(0)

    def lit(
        self, emitters: Sequence[Emitter], blockers: Sequence[Blocker], glow: Glow, doubt: float
    ) -> np.ndarray:
        """Premultiplied radiance over the coverage's box, for a light of unit strength.

        `doubt` is the part of it that has no known place, and comes from everywhere overhead.
        """
        whole, fine, coarse = self._guides
        gains = np.ones_like(self._receivers.points)
        gains[self._reflected.where] = metered = self._meter.gains(glow.reading)
        beyond = self._room.brightened(glow.beyond, metered.mean(0))
        soft = softened(glow.diffuse), softened(beyond)
        diffuse = guided(self._gathered.radiance(*soft), coarse, fine, 3) * self._crannies
        blur = smoothstep(self._receivers.finish[..., :1], *MIRROR)
        gloss = guided(self._reflected.radiance(*soft), fine, fine, 3) * blur
        # A mirror shows the light's fixture itself, in the highlight's place.
        sharp = glow.matte if glow.whole is None else glow.whole
        gloss += self._reflected.radiance(sharp, beyond) * (1 - blur)
        gloss *= self._reflectance
        if not is_ambient(emitters):
            direct = direct_light(
                emitters, self._receivers, [self._room.tracer, *blockers], self._rays
            )
            both = guided(np.dstack([direct.shadowed, direct.unshadowed]), fine, fine, 4)
            fraction = (both[..., :3] + TINY) / (both[..., 3:] + TINY)
            fraction *= gains * np.float32(1 - doubt)
            if doubt:
                level = direct_light(emitters, self._upward, [self._room.tracer], self._rays)
                diffuse += self._overhead * (
                    level.shadowed[self._gathered.where].mean(0) * metered.mean(0) * doubt
                )
            diffuse += direct.unshadowed * fraction
            gloss += direct.gloss * fraction * (1 if glow.whole is None else blur)
        light = np.dstack([diffuse, gloss])
        if fine.shape != whole.shape:
            light = guided(light, fine, whole, 2)
        if self.coverage.creases:
            self.coverage.creases.smooth(light)
        diffuse, gloss = np.split(light, 2, axis=-1)
        color, metallic = self.coverage.color, self.coverage.finish[..., 1:]
        return (
            color * (1 - metallic) * diffuse + (1 + (color - 1) * metallic) * gloss
        ) * self.coverage.alpha
