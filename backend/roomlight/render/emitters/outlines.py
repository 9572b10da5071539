"""A flat emitter's rectangle or ellipse, and closed forms for it as seen from a point."""

from typing import NamedTuple

import numpy as np

from roomlight.compiled.compiler import formula
from roomlight.compiled.vectors import Vec, add, cross, dot, split
from roomlight.render.emitters.emitter import FAR, SMALLEST, as_vec, axis_of
from roomlight.scene.lighting.lights import Lamp, Window

ELLIPSE_SIDES = 12
ZERO = (0.0, 0.0, 0.0)


class Outline(NamedTuple):
    """In plain numbers that can stay in registers."""

    centre: Vec
    x: Vec  # half-axes
    y: Vec
    normal: Vec
    area: float
    elliptic: bool


def outline_of(light: Lamp | Window, elliptic: bool = False) -> Outline:
    width, height = np.maximum(light.size, SMALLEST).tolist()
    x, y, _ = np.asarray(light.rotation, float).T
    area = width * height * (np.pi / 4 if elliptic else 1)
    halves = as_vec(x * width / 2), as_vec(y * height / 2)
    return Outline(as_vec(light.position), *halves, axis_of(light), area, elliptic)


@formula
def outline_point(outline: Outline, u: float, v: float) -> Vec:
    """Maps the unit square evenly onto the outline (Eq. 29)."""
    a, b = 2 * u - 1, 2 * v - 1
    if outline.elliptic:
        a, b = np.sqrt(u) * np.cos(2 * np.pi * v), np.sqrt(u) * np.sin(2 * np.pi * v)
    return add(add(outline.centre, outline.x, a), outline.y, b)


@formula
def outline_distance(outline: Outline, origin: Vec, direction: Vec) -> float:
    """How far a ray goes to meet the outline's shining side, or zero if it misses."""
    offset = add(origin, outline.centre, -1.0)
    height, descent = dot(offset, outline.normal), -dot(direction, outline.normal)
    distance = height / max(descent, 1e-9)
    hit = add(offset, direction, distance)
    a, b = (
        dot(hit, outline.x) / dot(outline.x, outline.x),
        dot(hit, outline.y) / dot(outline.y, outline.y),
    )
    extent = a * a + b * b if outline.elliptic else max(abs(a), abs(b))
    return distance if (height > 0) & (descent > 1e-9) & (extent <= 1) else 0.0


@formula
def _corner(outline: Outline, index: int) -> Vec:
    if outline.elliptic:
        step = 2 * np.pi / ELLIPSE_SIDES
        radius = np.sqrt(step / np.sin(step))  # gives the polygon the ellipse's area
        a, b = radius * np.cos(index * step), radius * np.sin(index * step)
    else:
        a, b = 1.0 - 2 * ((index + 1) // 2 % 2), 1.0 - 2 * (index // 2 % 2)
    return add(add(outline.centre, outline.x, a), outline.y, b)


@formula
def _edge_term(start: Vec, end: Vec, normal: Vec) -> float:
    axis, sine = split(cross(start, end))
    return np.arctan2(sine, dot(start, end)) * dot(axis, normal)


@formula
def projected_solid_angle(outline: Outline, point: Vec, normal: Vec) -> float:
    """Lambert's formula, clipped to the point's horizon; zero from behind."""
    if dot(add(point, outline.centre, -1.0), outline.normal) <= 0:
        return 0.0
    total, sets, rises = 0.0, ZERO, ZERO
    start = add(_corner(outline, 0), point, -1.0)
    for index in range(ELLIPSE_SIDES if outline.elliptic else 4):
        end = add(_corner(outline, index + 1), point, -1.0)
        above_start, above_end = dot(start, normal), dot(end, normal)
        if above_start > 0 and above_end > 0:
            total += _edge_term(start, end, normal)
        elif above_start > 0 or above_end > 0:
            horizon = add(start, add(end, start, -1.0), above_start / (above_start - above_end))
            if above_start > 0:
                sets, total = horizon, total + _edge_term(start, horizon, normal)
            else:
                rises, total = horizon, total + _edge_term(horizon, end, normal)
        start = end
    return abs(total + _edge_term(sets, rises, normal)) / 2


@formula
def _clearance_of_side(offset: Vec, along: Vec, across: Vec, side: float, direction: Vec) -> float:
    inward, _ = split(cross(add(offset, across, side), along))
    return dot(inward, direction) * (1.0 if dot(inward, offset) > 0 else -1.0)


@formula
def clearance_of_rim(outline: Outline, point: Vec, direction: Vec) -> float:
    """About the angle by which a direction is inside the outline's rectangle; negative outside."""
    offset = add(outline.centre, point, -1.0)
    clearance = min(
        _clearance_of_side(offset, outline.x, outline.y, 1.0, direction),
        _clearance_of_side(offset, outline.x, outline.y, -1.0, direction),
        _clearance_of_side(offset, outline.y, outline.x, 1.0, direction),
        _clearance_of_side(offset, outline.y, outline.x, -1.0, direction),
    )
    return clearance if dot(offset, outline.normal) < 0 else -FAR
