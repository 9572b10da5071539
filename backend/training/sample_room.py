"""The bedroom that the demo, the manual and the tests use: `python -m training.sample_room OUT`.

With `off` after that, its lamp is off. It is laid out here rather than by a seed, and is in no
training set.
"""

import sys

import numpy as np

from roomlight import write_image
from roomlight.scene.vectors import UP, unit
from training.exteriors import exterior
from training.faults import Response
from training.rooms import finishes, furniture, heads, lamps, shapes, shell, stage, truths, windows
from training.rooms.cameras import Shot
from training.rooms.parts import Finish, Interior, Part, aimed, pose

WIDTH, DEPTH = 4.4, 4.6
SAMPLES = 6


def bedroom() -> Interior:
    def seeded(seed: int) -> np.random.Generator:
        return np.random.default_rng(seed)

    outline = np.array([(0, 0), (WIDTH, 0), (WIDTH, DEPTH), (0, DEPTH)], float)
    room, white = Interior("bedroom", outline, 2.6), Finish((0.8, 0.8, 0.78), 0.4)
    sides = [
        shell.Wall(pose((*corner, 0), turn * np.pi / 2), (WIDTH, DEPTH)[turn % 2], True, 0.18)
        for turn, corner in enumerate(outline)
    ]
    sky, opening = np.array([1.3, 1.5, 1.8]), (0.7, 2.0, 0.85, 2.2)
    weather = windows.Weather(sky, sky * 0.4, np.zeros(3), UP)
    sides[3].openings.append(opening)
    room.sources.append(windows.window(seeded(53), room, sides[3], opening, weather))
    for side in sides:
        side.put(
            room,
            shapes.join(shell.pierced(0, side.length, 0, room.height, side.openings)),
            Finish((0.72, 0.7, 0.65)),
        )
        side.put(room, shapes.box((0, 0, 0), (side.length, 0.02, 0.1)), white)
    sides[3].put(room, shapes.border(0.68, 2.02, 0.83, 2.22, (-0.18, 0.002), 0.025), white)
    for z, finish in ((0, finishes.planks(seeded(2))), (room.height, Finish((0.8,) * 3))):
        room.parts.append(Part(shapes.quad((0, 0, z), (WIDTH, 0, 0), (0, DEPTH, 0)), finish))

    oak = Finish((0.32, 0.18, 0.08), 0.4)
    pieces = (
        (furniture.made_bed(seeded(4)), pose((2.75, DEPTH - 1.1, 0), np.pi)),
        (
            furniture.cupboards(seeded(1), 0.9, 0.42, 0.02, 0.65, oak, 3),
            pose((1.05, DEPTH - 0.25, 0), np.pi),
        ),
        (furniture.framed(seeded(3), 1.0, 0.6, "picture"), pose((2.75, DEPTH, 1.5), np.pi)),
        (furniture.pot(seeded(1)), pose((0.75, DEPTH - 0.3, 0.65))),
    )
    room.parts += [part.moved(place) for parts, place in pieces for part in parts]
    foot = np.array([1.2, DEPTH - 0.36, 0.65])
    room.parts.append(
        Part(shapes.vase(seeded(3), 0.08, 0.32).moved(pose(foot)), Finish((0.1, 0.2, 0.25), 0.2))
    )
    lamps.install(seeded(2), room, heads.shade(seeded(3), 0.19), [pose(foot + UP * 0.44)], 2)
    return room


def shot(size: tuple[int, int]) -> Shot:
    return Shot(aimed((2.9, 0.45, 1.35), -unit(np.array([-0.3, 1, -0.1]))), 68, size)


def main(path: str, lamp: str = "on") -> None:
    stage.configure(threads=2)
    lit = {"on": (0, 1), "off": (0,)}[lamp]
    view = truths.grouped_view(stage.Stage(bedroom()), shot((800, 560)), lit, 2 * SAMPLES)
    outside = 0.15 * exterior(np.random.default_rng(0), 800)[:560]
    radiance = truths.plain_picture(view, lit, outside)
    white = {"on": (0.9, 1, 1.1), "off": (1.14, 1, 0.86)}[lamp]
    gain = np.array(white, np.float32) * 0.17 / np.median(radiance)
    write_image(path, Response(gain, 0.01, 0.02, 1.3, 1, np.float32(0), gain).photograph(radiance))


if __name__ == "__main__":
    main(*sys.argv[1:])
