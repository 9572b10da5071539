"""The relit room as an HDRI, seen from a point inside it."""

import numpy as np

from roomlight.render.edits.inserts import Sightlines, light_beyond
from roomlight.render.output.frame import Frame
from roomlight.scene.lighting.daylight import (
    equirectangular_directions,
    equirectangular_solid_angles,
)


def environment(frame: Frame, origin: np.ndarray, width: int) -> np.ndarray:
    """Equirectangular: the photo where it shows the room, else LightNet, and the lights."""
    lighting, height = frame.lighting, max(width // 2, 1)
    surfaces, room = lighting.surfaces, lighting.geometry.tracer()
    directions = equirectangular_directions(width, height).reshape(-1, 3).astype(float)
    cells = equirectangular_solid_angles(directions)
    sightlines = Sightlines.trace(
        origin[None, None], directions.reshape(height, width, 1, 3), surfaces, room, None
    )
    clear = room.first_hits(origin, directions).distance
    image = np.zeros((height, width, 3))
    for light in frame.lit:
        beyond = light_beyond(lighting.transport(light), surfaces.camera.project(origin)[0])
        seen = sightlines.radiance(frame.room_radiance(light), beyond).reshape(-1, 3)
        for emitter in lighting.emitters(light):
            radiance, distance = emitter.seen_from(origin, directions, cells)
            seen = seen + radiance * (distance - emitter.clearance < clear)[:, None]
        image += seen.reshape(image.shape) * light.strength
    return image.astype(np.float32)
