"""The shining parts of lamps.

A fixture's glow is seen but lights nothing. Its light comes from emitters whose angular profile
stands in for the shade, which converges in a few samples where a translucent shade would not.
"""

from dataclasses import dataclass, replace

import numpy as np

from roomlight.scene.vectors import UP
from training.rooms import finishes, shapes
from training.rooms.parts import (
    Array,
    Emitter,
    Finish,
    Glow,
    Part,
    Random,
    Shape,
    aimed,
    log_uniform,
    pick,
    pose,
)

COSINES = np.linspace(-1, 1, 32)  # a Cycles colour ramp holds at most 32 stops
OPAL = Finish((0.75, 0.75, 0.72), 0.35)


@dataclass(frozen=True)
class Head:
    """The shining part of a lamp, about its own origin, for one white watt."""

    style: str
    emitter: Emitter
    glows: list[Glow]
    top: float = 0.0  # where a cord or an arm joins it


def _cone(cosines: Array, half_angle: float, softness: float) -> Array:
    return np.clip((cosines - np.cos(half_angle)) / softness + 0.5, 0, 1)[:, None]


def _sphere(radius: float, profile: Array | None = None) -> Emitter:
    if profile is not None:
        profile = profile * np.ones(3)
    return Emitter("sphere", pose(), (2 * radius, 2 * radius), (1, 1, 1), UP, profile)


def shining(shape: Shape, area: float, finish: Finish = OPAL) -> Glow:
    """A diffuser that spreads the watt over this area."""
    return Glow(Part(shape, finish), np.full(3, 1 / (np.pi * area)))


def _opal(rng: Random) -> Finish:
    """Milk glass, paper or plastic."""
    return Finish(
        finishes.white(rng) * rng.uniform(0.55, 1), pick(rng, [0.9, rng.uniform(0.1, 0.5)])
    )


def _hoop(radius: float, z: float, half: float, sides: int, finish: Finish) -> Glow:
    return Glow(Part(shapes.lathe([radius * 1.01] * 2, [z - half, z + half], sides), finish))


def shade(rng: Random, radius: float) -> Head:
    """A drum, cone or bell of cloth, open at both ends. A lined one glows only inside."""
    height, taper = radius * rng.uniform(0.9, 1.7), pick(rng, [1, rng.uniform(0.4, 0.95)])
    along, sides = np.linspace(0, 1, 9), pick(rng, [48, 4, 6], [7, 1, 0.3])
    radii = radius * (1 + (taper - 1) * along ** pick(rng, [1, rng.uniform(0.5, 2)], [3, 1]))
    shape = shapes.lathe(radii, height * (along - 0.5), sides)
    pleats = np.resize([1, -1], len(shape.vertices)) * (sides > 6 and rng.random() < 0.2)
    shape = replace(shape, vertices=shape.vertices * (1 + np.outer(pleats, (0.015, 0.015, 0))))
    colors = [
        finishes.white(rng),
        finishes.tint(rng, (0.1, 0.45), (0.7, 0.92)),
        finishes.any_color(rng),
    ]
    cloth, is_lined = pick(rng, colors, [5, 3, 2]), rng.random() < 0.22
    cloth = finishes.any_color(rng) * 0.4 if is_lined else cloth
    through = cloth * rng.uniform(0.15, 0.6) * (not is_lined)
    ends = _cone(COSINES, np.arctan2(radius * taper, height / 2) * 0.85, 0.15)
    ends = ends + _cone(-COSINES, np.arctan2(radius, height / 2) * 0.85, 0.15)
    hot_spot = 0.35 + np.exp(-((shape.vertices[:, 2] / height + 0.1) ** 2) * rng.uniform(2, 14))
    deepened = (cloth / cloth.max()) ** rng.uniform(0, 1.5)  # light passes many fibres
    radiance = through * deepened * log_uniform(rng, 0.1, 1) / (8 * np.pi * radius * height)
    lining = shape.moved(pose(scale=(0.96, 0.96, 0.99)))
    glows = [
        Glow(Part(shape, Finish(cloth)), radiance, hot_spot * (1 + 0.2 * pleats)),
        shining(shapes.ball(0.03), 0.05),
    ]
    if is_lined or rng.random() < 0.5:
        glows.append(shining(lining, radius * height * log_uniform(rng, 8, 40), Finish(colors[0])))
    if rng.random() < 0.35:
        trim, half = Finish(cloth * rng.uniform(0.2, 1)), height * rng.uniform(0.01, 0.03)
        glows += [
            _hoop(radii[end], height * (along[end] - 0.5), half, sides, trim) for end in (0, -1)
        ]
    return Head("shade", _sphere(rng.uniform(0.03, 0.08), through + (1 - through) * ends), glows)


def globe(rng: Random, radius: float) -> Head:
    """A ball, a tube or a box that glows all over, perhaps with ribs or a cap."""
    squash, style = pick(rng, [1, rng.uniform(0.6, 1.4)]), rng.random()
    angle = np.linspace(0, np.pi, 21)
    radii, heights, sides = radius * np.sin(angle), -radius * squash * np.cos(angle), 32
    if style < 0.2:
        radii, sides = radius * np.sin(angle).clip(0) ** 0.1, pick(rng, [4, 32])
    shape = shapes.lathe(radii, heights, sides)
    glow = shining(shape, 4 * np.pi * radius**2 * log_uniform(rng, 1, 8), _opal(rng))
    fading = np.exp(shape.vertices[:, 2] / radius * rng.normal(0, 0.4))
    glows = [replace(glow, pattern=fading)]
    if style > 0.85:
        glows += [
            _hoop(radii[i], heights[i], radius * 0.008, sides, glow.part.finish)
            for i in range(3, 18)
        ]
    if rng.random() < 0.4:
        cap = shapes.lathe(
            np.array([0.3, 0.3, 0]) * radius, heights[-1] * np.array([0.9, 1.2, 1.2])
        )
        glows.append(Glow(Part(cap, finishes.metal(rng))))
    return Head("globe", _sphere(radius), glows, radius * 0.5)


def bulb(rng: Random, radius: float) -> Head:
    """A bare one in its holder: frosted, or clear with a filament."""
    radius, stretch = min(radius, 0.06), rng.uniform(1, 1.5)
    radii = radius * np.array([0, 0.5, 0.87, 1, 0.87, 0.55, 0.42])
    heights = radius * stretch * np.array([-1, -0.87, -0.5, 0, 0.5, 1, 1.4])
    glass, top = shapes.lathe(radii, heights), heights[-1]
    holder = shapes.rod(UP * top, UP * (top + 1.5 * radius), radius * 0.5)
    glows = [Glow(Part(holder, pick(rng, [finishes.metal, finishes.paint])(rng)))]
    if rng.random() < 0.5:
        glows.append(shining(glass, 30 * radius**2, _opal(rng)))
    else:
        filament = shapes.rod(-UP * radius / 2, UP * radius / 2, radius * 0.15)
        haze = shining(glass, 300 * radius**2, Finish((0.5, 0.45, 0.35), 0.1))
        glows += [replace(haze, clear=rng.uniform(0.6, 0.9)), shining(filament, 10 * radius**2)]
    return Head("bulb", _sphere(radius), glows, top)


def lantern(rng: Random, radius: float) -> Head:
    """A bulb that shows: in clear glass, a cage or a basket."""
    inner, angle = bulb(rng, radius * 0.35), np.linspace(0.25, np.pi - 0.1, 9)
    radii = radius * np.sin(angle) ** pick(rng, [1, 0.05, rng.uniform(0.2, 1)])
    heights, sides = -radius * rng.uniform(0.8, 1.5) * np.cos(angle), pick(rng, [4, 8, 24])
    if rng.random() < 0.45:
        glass = shining(shapes.lathe(radii, heights, 24), 600 * radius**2, Finish((0.5,) * 3, 0.05))
        around = replace(glass, clear=rng.uniform(0.75, 0.93))
    else:
        rings = shapes.lathe(radii, heights, sides).vertices.reshape(len(radii), sides, 3)
        rings, gauge = rings[:: pick(rng, [1, 2, 8])], radius * rng.uniform(0.012, 0.035)
        bars = [
            shapes.rod(start, end, gauge)
            for starts, ends in ((rings, np.roll(rings, 1, 1)), (rings[1:], rings[:-1]))
            for start, end in zip(starts.reshape(-1, 3), ends.reshape(-1, 3), strict=True)
        ]
        around = Glow(Part(shapes.join(bars), pick(rng, [finishes.metal, finishes.paint])(rng)))
    return Head("lantern", inner.emitter, [*inner.glows, around], inner.top)


def candle(rng: Random, radius: float) -> Head:
    """Its origin is the flame, which stands `top` above its foot."""
    height, sunk = log_uniform(rng, 0.04, 0.25), radius * rng.uniform(0, 1.5) * (radius > 0.02)
    rim, along = min(sunk, height / 2) - 0.015, np.linspace(0, 1, 8)
    wax = shapes.lathe(radius, rim - height * along)
    tongue = shapes.lathe([0, 0.005, 0.006, 0.003, 0], [-0.012, -0.007, 0, 0.012, 0.022], 8)
    body = shining(wax, log_uniform(rng, 15, 200) * radius**2, Finish(finishes.white(rng), 0.4))
    fading = np.exp((wax.vertices[:, 2] - rim) / radius * rng.uniform(0.3, 1.5))
    glows = [replace(body, pattern=fading), replace(shining(tongue, 4e-4), clear=0.9)]
    return Head("candle", _sphere(0.008), glows, height - rim)


def dome(rng: Random, radius: float) -> Head:
    """An opaque reflector that shines along -Z."""
    height, along = radius * rng.uniform(0.6, 1.6), np.linspace(0, 1, 8)
    radii = radius * pick(rng, [np.sqrt(1 - 0.97 * along**2), 1 - 0.8 * along, 1 - 0.98 * along**8])
    outer = Part(
        shapes.lathe(radii, height * along), pick(rng, [finishes.paint, finishes.metal])(rng)
    )
    lining = pick(rng, [finishes.white, finishes.any_color], [4, 1])(rng)
    inside = shapes.lathe(radii * 0.96, height * along * 0.96)
    inner = Glow(
        Part(inside, Finish(lining, 0.5)), lining / (np.pi * log_uniform(rng, 8, 40) * radius**2)
    )
    source = shining(shapes.ball(radius * 0.3, (0, 0, radius * rng.uniform(0, 0.4))), 3 * radius**2)
    profile = 0.01 + 3 * _cone(-COSINES, rng.uniform(0.6, 1.3), rng.uniform(0.1, 0.5))
    return Head("dome", _sphere(radius * 0.4, profile), [Glow(outer), inner, source], height * 0.9)


def bowl(rng: Random, radius: float) -> Head:
    """An uplighter."""
    along = np.linspace(0.1, 1, 6)
    shape = shapes.lathe(radius * np.sqrt(along), radius * 0.6 * (along - 1))
    return Head(
        "bowl",
        _sphere(0.05, 0.2 + 1.6 * _cone(COSINES, 1.25, 0.3)),
        [shining(shape, 30 * radius**2, _opal(rng))],
    )


def flush(rng: Random, radius: float) -> Head:
    angle = np.linspace(0, np.pi / 2, 6)
    drop = rng.uniform(0.03, 0.12)
    shape = shapes.lathe(
        radius * np.sin(angle) ** 0.6, -drop * np.cos(angle), pick(rng, [20, 4], [4, 1])
    )
    rim = Part(shapes.lathe([radius * 1.05] * 2, [-0.02, 0]), finishes.metal(rng))
    profile = rng.uniform(0.02, 0.4) + 2 * np.clip(-COSINES, 0, 1)[:, None]
    emitter = replace(_sphere(0.08, profile), world_from_emitter=pose((0, 0, -0.1)))
    return Head("flush", emitter, [shining(shape, 6 * radius**2, _opal(rng)), Glow(rim)])


def downlight(rng: Random, radius: float) -> Head:
    disc = shapes.lathe([0, radius], [-0.008, -0.008])
    trim = pick(rng, [OPAL, finishes.metal(rng)], [3, 1])
    ring = Part(shapes.lathe(radius * np.array([1, 1.3, 1.35]), [-0.009, -0.012, 0]), trim)
    lens = Finish(np.full(3, rng.uniform(0.15, 0.55)), 0.3)  # set back, and so in the shade
    profile = 4 * _cone(-COSINES, rng.uniform(0.5, 1.2), rng.uniform(0.1, 0.6))
    emitter = replace(_sphere(0.03, profile), world_from_emitter=pose((0, 0, -0.05)))
    return Head("downlight", emitter, [shining(disc, 60 * radius**2, lens), Glow(ring)])


def panel(width: float, length: float) -> Head:
    """A ceiling panel, or when narrow a tube or a strip."""
    shape = shapes.box((-length / 2, -width / 2, -min(width, 0.04)), (length / 2, width / 2, 0))
    emitter = Emitter("rectangle", aimed((0, 0, -0.045), -UP), (length, width), (1, 1, 1))
    return Head(
        "panel" if width > 0.15 else "tube",
        emitter,
        [shining(shape, 2 * max(width, 0.05) * length)],
    )
