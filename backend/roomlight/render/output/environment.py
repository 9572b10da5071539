"""The relit room as an HDRI, seen from a point inside it."""

import numpy as np

from roomlight.compiled.compiler import kernel
from roomlight.compiled.vectors import row
from roomlight.render.edits.inserts import Sightlines, light_beyond
from roomlight.render.emitters.emission import FAR, emitted, patch_distance, patch_of
from roomlight.render.emitters.emitter import Emitter, Form
from roomlight.render.output.frame import Frame
from roomlight.scene.lighting.daylight import equirectangular_directions
from roomlight.scene.vectors import unit


@kernel
def _distances(emitter: Emitter, origin: np.ndarray, directions: np.ndarray) -> np.ndarray:
    patch, start = patch_of(emitter), (origin[0], origin[1], origin[2])
    return np.array(
        [patch_distance(patch, start, row(directions, i)) for i in range(len(directions))]
    )


def _disc(
    directions: np.ndarray, cells: np.ndarray, towards: np.ndarray, radius: float
) -> np.ndarray:
    """Nx1 radiance of a disc, at least a pixel wide, that gives an irradiance of one."""
    cosines = directions @ towards
    inside = cosines >= min(np.cos(radius), cosines.max())
    return (inside / cells[inside].sum())[:, None]


def _emitter_radiance(
    emitter: Emitter, origin: np.ndarray, directions: np.ndarray, cells: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Nx3 radiance along the directions, and how far off the emitter is."""
    if emitter.form in (Form.PATCH, Form.BEAM):
        distances = _distances(emitter, origin, directions)
        return emitted(emitter, directions.T.copy()).T * (distances > 0)[:, None], distances
    if emitter.form == Form.DISTANT:
        return _disc(directions, cells, -emitter.frame[3], emitter.half_angle) * np.full(
            3, emitter.even
        ), np.full(len(directions), FAR)
    radiance = np.zeros((len(directions), 3))
    for *centre, radius in emitter.spheres:
        towards, distance = unit(centre - origin), float(np.linalg.norm(centre - origin))
        irradiance = emitted(emitter, towards.reshape(3, 1)).T / (
            (distance**2 + radius**2) * len(emitter.spheres)
        )
        radiance += _disc(directions, cells, towards, np.arctan2(radius, distance)) * irradiance
    return radiance, np.full(len(directions), np.linalg.norm(emitter.frame[0] - origin))


def environment(frame: Frame, origin: np.ndarray, width: int) -> np.ndarray:
    """Equirectangular: the photo where it shows the room, else LightNet, and the lights."""
    lighting, height = frame.lighting, max(width // 2, 1)
    surfaces, room = lighting.surfaces, lighting.setting.tracer()
    directions = equirectangular_directions(width, height).reshape(-1, 3).astype(float)
    cells = np.sqrt(1 - directions[:, 2] ** 2) * 2 * np.pi**2 / len(directions)
    sightlines = Sightlines.trace(
        origin[None, None], directions.reshape(height, width, 1, 3), surfaces, room, None
    )
    clear = room.first_hits(origin, directions).distance
    image = np.zeros((height, width, 3))
    for light in frame.lit:
        beyond = light_beyond(lighting.transport(light), surfaces.camera.project(origin)[0])
        seen = sightlines.radiance(frame.room_radiance(light), beyond).reshape(-1, 3)
        for emitter in lighting.emitters(light):
            if emitter.form != Form.DOME:
                radiance, distance = _emitter_radiance(emitter, origin, directions, cells)
                seen = seen + radiance * (distance - emitter.clearance < clear)[:, None]
        image += seen.reshape(image.shape) * light.strength
    return image.astype(np.float32)
