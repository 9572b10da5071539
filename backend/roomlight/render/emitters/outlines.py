"""Closed forms for a flat emitter's outline, as seen from a point."""

import numpy as np

from roomlight.compiled.compiler import formula
from roomlight.compiled.vectors import Vec, add, cross, dot, split
from roomlight.render.emitters.emission import FAR, Patch

ELLIPSE_SIDES = 12
ZERO = (0.0, 0.0, 0.0)


@formula
def _corner(patch: Patch, index: int) -> Vec:
    if patch.elliptic:
        step = 2 * np.pi / ELLIPSE_SIDES
        radius = np.sqrt(step / np.sin(step))  # gives the polygon the ellipse's area
        a, b = radius * np.cos(index * step), radius * np.sin(index * step)
    else:
        a, b = 1.0 - 2 * ((index + 1) // 2 % 2), 1.0 - 2 * (index // 2 % 2)
    return add(add(patch.centre, patch.x, a), patch.y, b)


@formula
def _edge_term(start: Vec, end: Vec, normal: Vec) -> float:
    axis, sine = split(cross(start, end))
    return np.arctan2(sine, dot(start, end)) * dot(axis, normal)


@formula
def projected_solid_angle(patch: Patch, point: Vec, normal: Vec) -> float:
    """Lambert's formula, clipped to the point's horizon; zero from behind."""
    if dot(add(point, patch.centre, -1.0), patch.normal) <= 0:
        return 0.0
    total, sets, rises = 0.0, ZERO, ZERO
    start = add(_corner(patch, 0), point, -1.0)
    for index in range(ELLIPSE_SIDES if patch.elliptic else 4):
        end = add(_corner(patch, index + 1), point, -1.0)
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
def clearance_of_rim(patch: Patch, point: Vec, direction: Vec) -> float:
    """About the angle by which a direction is inside the patch's rectangle; negative outside."""
    offset = add(patch.centre, point, -1.0)
    clearance = min(
        _clearance_of_side(offset, patch.x, patch.y, 1.0, direction),
        _clearance_of_side(offset, patch.x, patch.y, -1.0, direction),
        _clearance_of_side(offset, patch.y, patch.x, 1.0, direction),
        _clearance_of_side(offset, patch.y, patch.x, -1.0, direction),
    )
    return clearance if dot(offset, patch.normal) < 0 else -FAR
