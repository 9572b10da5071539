"""Hair curves and point clouds as triangles."""

import bpy
import numpy as np

from roomlight.scene import limits
from roomlight.scene.checks import require
from roomlight.scene.vectors import unit

from .meshes import Geometry, read_array

SIDES = 5  # of a strand's tube
RINGS, MERIDIANS = 7, 10  # of a point's ball
DEFAULT_RADIUS = {"CURVES": 0.005, "POINTCLOUD": 0.01}  # Cycles', where there is no attribute


def _attribute(data: bpy.types.ID, name: str, count: int, default: float) -> np.ndarray:
    attribute = data.attributes.get(name)
    if attribute is None or len(attribute.data) != count:
        return np.full((count, 1), default)
    return read_array(attribute.data, "value", 1, np.float32)


def _bands(rings: np.ndarray, sides: int) -> np.ndarray:
    """The triangles between each of these rings of vertices and the next."""
    a = rings[:, None] * sides + np.arange(sides)
    b = rings[:, None] * sides + (np.arange(sides) + 1) % sides
    return np.stack([a, b, b + sides, a, b + sides, a + sides], -1).reshape(-1, 3)


def _balls(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Each point's normals, and the faces."""
    tilt, turn = np.meshgrid(
        np.linspace(np.pi, 0, RINGS), np.arange(MERIDIANS) * 2 * np.pi / MERIDIANS, indexing="ij"
    )
    ball = np.dstack([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)])
    rings = np.arange(count * RINGS).reshape(count, RINGS)[:, :-1]
    return np.tile(ball.reshape(1, -1, 3), (count, 1, 1)), _bands(rings.ravel(), MERIDIANS)


def _tubes(points: np.ndarray, curve_of: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each point's normals, and the faces. A tube runs straight from point to point."""
    goes_on = np.diff(curve_of) == 0
    steps = np.pad(np.diff(points, axis=0) * goes_on[:, None], ((1, 1), (0, 0)))
    along = unit(steps[:-1] + steps[1:])
    # One side direction for a whole curve, across its course, keeps its tube from twisting.
    course = np.stack([np.bincount(curve_of, np.abs(axis)) for axis in along.T], -1)
    side = unit(np.cross(along, np.eye(3)[course.argmin(1)[curve_of]]))
    turn = np.arange(SIDES)[:, None] * 2 * np.pi / SIDES
    normals = side[:, None] * np.cos(turn) + np.cross(along, side)[:, None] * np.sin(turn)
    return normals, _bands(np.flatnonzero(goes_on), SIDES)


def strand_geometry(item: bpy.types.Object) -> Geometry:
    """Of an evaluated object whose type is in `DEFAULT_RADIUS`."""
    data, is_hair = item.data, item.type == "CURVES"
    count = len(data.points)
    require(
        count * 2 * (SIDES if is_hair else RINGS * MERIDIANS) <= limits.TRIANGLES,
        f"{item.name!r} has too many points to render as triangles. Use fewer, or hand off to "
        "Cycles.",
    )
    if not count:
        return Geometry.empty()
    points = read_array(data.attributes["position"].data, "vector", 3, np.float32)
    if is_hair:
        starts = read_array(data.curve_offset_data, "value", 1, np.int32)[:, 0]
        curve_of = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        normals, faces = _tubes(points, curve_of)
        slots = _attribute(data, "material_index", len(data.curves), 0)[curve_of]
    else:
        normals, faces = _balls(count)
        slots = _attribute(data, "material_index", count, 0)
    radii = _attribute(data, "radius", count, DEFAULT_RADIUS[item.type])
    return Geometry(
        (points[:, None] + normals * radii[..., None]).reshape(-1, 3).astype(np.float32),
        faces.astype(np.int32),
        slots[faces[:, 0] // normals.shape[1], 0].astype(np.int32),
        normals.reshape(-1, 3).astype(np.float32)[faces],
        np.zeros((len(faces), 3, 2), np.float32),
    )
