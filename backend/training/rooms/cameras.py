"""Where a person would stand with a camera."""

from dataclasses import dataclass

import numpy as np

from roomlight.scene.camera import Camera, pixel_centres
from roomlight.scene.vectors import UP, unit
from training.rooms.parts import Array, Interior, Random, Source, aimed, log_uniform, pick, pose

SMALL = {(128, 96): 5, (144, 80): 3.5, (96, 128): 1.5}  # sizes, and how common each is
MEDIUM = {(2 * width, 2 * height): odds for (width, height), odds in SMALL.items()}
LARGE = {(320, 240): 5, (368, 208): 3.5, (240, 320): 1.5}
FULL = {(2 * width, 2 * height): odds for (width, height), odds in LARGE.items()}
STUDY_SIDES = {"window": 240, "lamp": 128}
CANDIDATES = 16


@dataclass(frozen=True)
class Shot:
    world_from_camera: Array  # the camera looks along its -Z, as in Blender
    fov: float  # horizontal degrees
    size: tuple[int, int]

    @property
    def camera(self) -> Camera:
        return Camera(self.fov, self.size[0] / self.size[1], self.world_from_camera)

    def rays(self, width: int, height: int) -> Array:
        """HxWx3 world vectors through a grid of pixel centres, one metre deep."""
        return self.camera.rays(pixel_centres((width, height)))


def clearances(room: Interior, origin: Array, rays: Array) -> tuple[Array, Array]:
    """How deep each of Nx3 rays goes before it meets the bounds of some furniture, and a wall."""
    slabs = (np.reshape(room.obstacles, (-1, 2, 1, 3)) - origin) / (rays + 1e-9)
    enter, leave = slabs.min(1).max(-1), slabs.max(1).min(-1)
    furniture = np.where((enter < leave) & (leave > 0), enter, np.inf).min(0, initial=np.inf)
    start, edge = room.outline - origin[:2], np.roll(room.outline, -1, axis=0) - room.outline
    flat = rays[:, None, :2]
    slant = np.cross(flat, edge) + 1e-9
    reach, along = np.cross(start, edge) / slant, np.cross(start, flat) / slant
    return furniture, np.where((reach > 0) & (along > 0) & (along < 1), reach, np.inf).min(1)


def _appeal(room: Interior, shot: Shot, lights: list[Array], close_up: bool) -> float:
    """Higher for a picture with furniture and depth in it, and nothing against the lens."""
    origin = shot.world_from_camera[:3, 3]
    furniture, walls = clearances(room, origin, shot.rays(7, 6).reshape(-1, 3))
    depths = np.minimum(furniture, walls)
    near, far = (0.5, 1.2) if close_up else (1.0, 3.2)
    clearance = min(depths.min(), np.linalg.norm(lights - origin, axis=1).min() - 0.1)
    filled = min(float(np.mean(furniture < walls)), 0.5)
    uv, ahead = shot.camera.project(np.array(lights))
    shows_light = ((np.abs(uv - 0.5).max(1) < 0.5) & (ahead > 0)).any()
    spacious = min(np.median(depths) / far, 1) + 2 * min(clearance / near, 1)
    return float(filled + spacious + 0.15 * shows_light)


def choose_shot(
    rng: Random, room: Interior, close_up: bool, sizes: dict[tuple[int, int], float] = LARGE
) -> Shot:
    """A level view across the room or, for a close-up, a hand-held look at one thing."""
    size = pick(rng, list(sizes), list(sizes.values()))
    long_fov = rng.uniform(35, 75) if close_up else rng.triangular(45, 74, 100)
    fov = max(
        35.0,
        float(np.degrees(2 * np.arctan(np.tan(np.radians(long_fov) / 2) * size[0] / max(size)))),
    )
    heads = (
        pick(rng, each.emitters) if each.kind == "lamp" else each.emitters[0]
        for each in room.sources
    )
    lights = [head.world_from_emitter[:3, 3] for head in heads]
    furniture = [bounds.mean(0) for bounds in room.obstacles if bounds[0, 2] < 0.1] or lights
    subjects = pick(
        rng, [furniture, room.tops or furniture, lights], [3, 4, 2] if close_up else [1, 0, 2]
    )
    reach = log_uniform(rng, 0.6, 3.5) if close_up else np.inf

    def candidate() -> Shot:
        subject, stands = pick(rng, subjects), [room.random_point(rng, 0.2) for _ in range(4)]
        origin = min(stands, key=lambda at: abs(np.hypot(*(at - subject)[:2]) - reach))
        origin = origin + UP * rng.uniform(0.7 if close_up else 0.9, 1.75)
        forward = unit(subject - origin) + rng.normal(0, 0.18, 3) * fov / 70
        pitch = (
            np.clip(np.arcsin(unit(forward)[2]), -0.8, 0.45)
            if close_up
            else pick(rng, [0, rng.normal(-0.03, 0.13)], [1, 2])
        )
        roll = rng.normal(0, 0.06 if close_up else 0.012)
        forward = unit(forward * (1, 1, 0)) + UP * np.tan(pitch)
        return Shot(aimed(origin, -forward) @ pose(turn=roll), fov, size)

    shots = [candidate() for _ in range(CANDIDATES)]
    return max(shots, key=lambda shot: _appeal(room, shot, lights, close_up) + rng.normal(0, 0.12))


def zoomed(rng: Random, origin: Array, centre: Array, span: float, side: int) -> Shot:
    """A square of about `span` metres, with the centre near its middle."""
    forward = centre + rng.normal(0, 0.08, 3) * span - origin
    fov = min(float(np.degrees(2 * np.arctan(span / 2 / np.linalg.norm(centre - origin)))), 75)
    return Shot(aimed(origin, -forward) @ pose(turn=rng.normal(0, 0.02)), fov, (side, side))


def study_shot(rng: Random, room: Interior, source: Source, loose: float = 1.0) -> Shot:
    """Framed about as an import crops a lamp or a window, or `loose` times as wide."""
    emitter = source.emitters[0] if source.pane else pick(rng, source.emitters)
    centre, inward = emitter.world_from_emitter[:3, 3], emitter.world_from_emitter[:3, 2]
    if source.pane:
        extent = max(emitter.size)
    else:
        corners = np.concatenate([glow.part.shape.vertices for glow in source.glows])
        distances = np.linalg.norm(corners - centre, axis=1)
        extent = 2 * max(distances[distances < max(0.45, distances.min() * 1.1)].max(), 0.1)

    # Now and then a lamp is seen against a window.
    backdrops = [each.emitters[0].world_from_emitter[:3, 3] for each in room.sources if each.pane]
    backdrops *= not source.pane and rng.random() < 0.25

    def openness(origin: Array) -> float:
        to_centre = centre - origin
        blocked_at = min(each[0] for each in clearances(room, origin, to_centre[None]))
        distance = -to_centre @ inward if source.pane else np.linalg.norm(to_centre)
        backed = max((unit(pane - origin) @ unit(to_centre) for pane in backdrops), default=0)
        return float(3 * min(blocked_at, 0.85) + min(distance, 1.8) + 2 * backed + rng.random())

    origin = max(
        (room.random_point(rng, 0.5) + UP * rng.uniform(0.9, 1.7) for _ in range(8)), key=openness
    )
    span = extent * (rng.uniform(0.9, 1.7) if source.pane else rng.uniform(1.4, 3.4))
    return zoomed(rng, origin, centre, span * loose, STUDY_SIDES[source.kind])
