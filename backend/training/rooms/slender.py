"""Slender and small things, whose outlines are the hardest to follow: leaves, wire and sockets."""

from itertools import pairwise

import numpy as np

from roomlight.scene.vectors import UP, unit
from training.rooms import finishes, shapes
from training.rooms.parts import Array, Finish, Part, Random, Shape, aimed, log_uniform, pick, pose


def _foliage(rng: Random) -> Finish:
    green = np.array([rng.uniform(0.2, 1), 1, rng.uniform(0.1, 0.6)]) * log_uniform(rng, 0.02, 0.35)
    veins = np.exp(rng.uniform(0.1, 0.5) * finishes.noise(rng, 12, 40)).repeat(3, 2)
    return Finish(green, rng.uniform(0.25, 0.8), veins, rng.uniform(1, 5))


def _leaf(rng: Random, foot: Array, heading: Array, length: float, slimness: float) -> Shape:
    along = np.linspace(0, 1, 11)[:, None]
    across = np.sin(np.pi * along**0.8) ** 0.7 * np.array([-0.5, 0, 0.5]) / slimness
    curl = np.abs(across) * rng.uniform(0, 0.6) - along**2 * rng.uniform(0, 0.45)
    blade = shapes.grid(length * np.stack(np.broadcast_arrays(across, curl, along), -1))
    return blade.moved(aimed(foot, heading) @ pose(turn=rng.normal(0, 0.7)))


def _stem(rng: Random, start: Array, heading: Array, length: float, droop: float) -> Array:
    """7x3 points."""
    along = np.linspace(0, length, 7)[:, None]
    return start + along * heading + along**2 / length * (rng.normal(0, 0.1, 3) - UP * droop)


def houseplant(rng: Random) -> list[Part]:
    """Blades, broad leaves on long stalks, or twigs with many small leaves."""
    height, rim = log_uniform(rng, 0.3, 1.3), UP * rng.uniform(0.12, 0.35)
    habit, gauge = pick(rng, ["blades", "broad", "twigs"]), rng.uniform(0.0015, 0.005)
    leaf, slimness, droop = log_uniform(rng, 0.03, 0.12), rng.uniform(1.1, 4), rng.uniform(0, 0.9)
    pieces = []
    for _ in range(rng.integers(6, 20)):
        heading, reach = unit(UP + rng.normal(0, 0.25, 3)), height * rng.uniform(0.4, 1)
        if habit == "blades":
            pieces.append(_leaf(rng, rim * 0.8, heading, reach, 6 * slimness))
            continue
        stem = _stem(rng, rim * 0.8, heading, reach, droop * (habit == "twigs"))
        pieces += [shapes.rod(*ends, gauge) for ends in pairwise(stem)]
        feet, size = (stem[-1:], 3.5 * leaf) if habit == "broad" else (stem[2:].repeat(2, 0), leaf)
        pieces += [
            _leaf(rng, foot, unit(heading + rng.normal(0, 0.8, 3)), size, slimness) for foot in feet
        ]
    pot = shapes.vase(rng, rim[2] * rng.uniform(0.4, 0.7), rim[2])
    return [Part(pot, finishes.paint(rng)), Part(shapes.join(pieces), _foliage(rng))]


def wire_stand(rng: Random) -> list[Part]:
    """A side table or a stool on thin legs, with struts between them."""
    radius, height, count = rng.uniform(0.15, 0.4), rng.uniform(0.35, 0.8), rng.integers(3, 7)
    turns = (np.arange(count) + 0.5) * 2 * np.pi / count
    ring = radius * np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
    feet, heads = ring * rng.uniform(0.8, 1.3), ring * rng.uniform(0.5, 0.9) + UP * height
    gauge = log_uniform(rng, 0.004, 0.02)
    rods = [shapes.rod(*ends, gauge) for ends in zip(feet, heads, strict=True)]
    for low, high in rng.uniform(0, 1, (rng.integers(3), 2)):
        starts, ends = (feet + (heads - feet) * part for part in (low, pick(rng, [low, high])))
        rods += [
            shapes.rod(*each, 0.6 * gauge) for each in zip(starts, np.roll(ends, 1, 0), strict=True)
        ]
    thickness = rng.uniform(0.01, 0.05)
    top = shapes.lathe(
        np.array([0, 1, 1, 0]) * radius,
        height + np.array([0, 0, 1, 1]) * thickness,
        pick(rng, [4, 40]),
    )
    legs = pick(rng, [finishes.metal, finishes.hard])(rng)
    return [Part(top, finishes.hard(rng)), Part(shapes.join(rods), legs)]


def socket(rng: Random) -> list[Part]:
    """A socket or a switch, perhaps with a cord that hangs from it."""
    half, plastic = pick(rng, [0.04, 0.075]), Finish(finishes.white(rng), 0.35)
    parts = [
        Part(shapes.box((-half, 0, 0.3), (half, 0.008, 0.38)), plastic),
        Part(
            shapes.box((-0.015, 0, 0.32), (0.015, 0.012, 0.36)),
            pick(rng, [plastic, finishes.paint(rng)]),
        ),
    ]
    if rng.random() < 0.3:
        cord = _stem(rng, np.array([0, 0.03, 0.33]), np.array([rng.normal(0, 0.6), 0, 0]), 0.3, 1)
        parts.append(
            Part(
                shapes.join([shapes.rod(*ends, 0.003) for ends in pairwise(cord)]),
                finishes.paint(rng),
            )
        )
    return parts
