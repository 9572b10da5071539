"""Every kind of light as a few emitters of one form, which is all that the kernels know."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from roomlight.scene.lighting.lights import SG, SOFTEST, Lamp, Light, Window, lobe_density
from roomlight.scene.vectors import unit

SMALLEST = 1e-4  # metres, or radians: keeps points and lines from dividing by zero
AMBIENT_AREA = 12.0  # in reaches squared: ambient watts spread over about a room's surfaces
AMBIENT_RANGE = 0.25  # in reaches: only things this near block ambient light


class Form(IntEnum):
    SPHERES = 0  # glowing balls: points, spots, and lamps found in the photo
    PATCH = 1  # a flat shape whose radiance varies gently with direction
    BEAM = 2  # a flat shape whose radiance has a peak: sunlight, or an area light's spread
    DISTANT = 3
    DOME = 4


class Emitter(NamedTuple):
    """For a light of unit power and white colour. Unused fields keep their defaults."""

    form: int
    # Rows: the centre, two half-axes and the direction of shining.
    frame: np.ndarray
    # What is sent evenly: intensity for spheres, radiance for flat shapes and the dome, else
    # irradiance.
    even: float = 0.0
    # Mx7: direction in which the light travels, sharpness, and peak per channel.
    lobes: np.ndarray = np.zeros((0, 7))
    spheres: np.ndarray = np.zeros((0, 4))  # Kx4: centre and radius
    elliptic: bool = False
    half_angle: float = np.pi  # of a spot's cone, an area's spread or the sun's disc
    blend: float = 0.0
    # Shadow rays end this far short of a lamp or a window, and go this far towards the dome.
    clearance: float = 0.0


def _lobes(lobes: list[SG], to_travel: np.ndarray, energy: float) -> np.ndarray:
    rows = []
    for lobe in lobes:
        sharpness = max(lobe.sharpness, SOFTEST)
        peak = np.multiply(lobe.color, lobe.intensity * energy * lobe_density(sharpness))
        rows += [[*unit(to_travel @ lobe.direction), sharpness, *peak]] if peak.any() else []
    return np.array(rows, float).reshape(-1, 7)


def _frame(light: Light, size: tuple[float, float] = (1, 1)) -> np.ndarray:
    halves = np.maximum(size, SMALLEST) / 2
    x, y, z = np.asarray(light.rotation, float).T
    return np.array([light.position, x * halves[0], y * halves[1], -z], float)


def _area(size: tuple[float, float]) -> float:
    return float(np.prod(np.maximum(size, SMALLEST)))


def _lamp(lamp: Lamp) -> Emitter:
    half_angle = max(float(lamp.angle), SMALLEST) / 2
    if lamp.shape == "sun":
        return Emitter(int(Form.DISTANT), _frame(lamp), 1.0, half_angle=half_angle)
    if lamp.shape in ("rectangle", "ellipse"):
        elliptic = lamp.shape == "ellipse"
        radiance = 1 / (np.pi * _area(lamp.size) * (np.pi / 4 if elliptic else 1))
        form = Form.BEAM if half_angle < np.pi / 2 - 1e-3 else Form.PATCH
        return Emitter(
            int(form),
            _frame(lamp, lamp.size),
            radiance,
            elliptic=elliptic,
            half_angle=half_angle,
            clearance=0.01,
        )
    body = np.array([[0, 0, 0, 1]], float) if lamp.body is None else np.asarray(lamp.body, float)
    body = body * max(lamp.radius, SMALLEST)
    spheres = np.column_stack(
        [body[:, :3] @ np.transpose(lamp.rotation) + lamp.position, np.abs(body[:, 3])]
    )
    even = max(1 - sum(float(lobe.intensity) for lobe in lamp.lobes), 0.0) / (4 * np.pi)
    return Emitter(
        int(Form.SPHERES),
        _frame(lamp),
        even,
        _lobes(lamp.lobes, np.asarray(lamp.rotation), 1),
        spheres,
        half_angle=half_angle if lamp.shape == "spot" else np.pi,
        blend=float(lamp.blend),
        clearance=float(spheres[:, 3].mean() * (1 if lamp.body is None else 3)),
    )


def emitters_of(light: Light, reach: float) -> list[Emitter]:
    """`reach` is the room's typical depth, which keeps every length relative."""
    if isinstance(light, Lamp):
        return [_lamp(light)]
    if not isinstance(light, Window):
        return [
            Emitter(
                int(Form.DOME),
                _frame(light),
                1 / (AMBIENT_AREA * reach**2),
                clearance=AMBIENT_RANGE * reach,
            )
        ]
    frame, energy = _frame(light, light.size), 1 / _area(light.size)
    parts = ((Form.PATCH, [light.sky, light.ground]), (Form.BEAM, [light.sun]))
    # Estimated depth puts the wall and the frame a little in front of the glass.
    made = (
        Emitter(int(form), frame, 0.0, _lobes(lobes, -np.eye(3), energy), clearance=0.05 * reach)
        for form, lobes in parts
    )
    return [emitter for emitter in made if len(emitter.lobes)]
