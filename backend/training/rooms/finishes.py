"""Random paints, woods, fabrics, floors and pictures."""

import colorsys
from dataclasses import replace
from functools import cache
from pathlib import Path

import bpy
import cv2
import numpy as np
import OpenEXR

from training.rooms import catalog
from training.rooms.parts import Array, Finish, Random, log_uniform, pick

SIDE = catalog.TEXTURE_SIDE
WOODS = (
    r"tileable$|^oak|^ash$|beech$|cherry|mah?ogan|mahag|^pine(-wood)?$|^wood\d+|dark_wood|pear_wood"
)
FABRICS = r"fabric|denim|^tela|tecido|cloth-|stripes|checked|leather|wallpaper|^rug|patron|flowers"
STONES = r"marble|granite|white_stone|pulido|pebbles"
DAY_SKIES = ("city", "courtyard", "forest", "sunrise", "sunset")


@cache
def panorama(name: str) -> Array:
    """One of Blender's own HDR skies, bottom row first."""
    folder = bpy.utils.system_resource("DATAFILES", path="studiolights/world")
    with OpenEXR.File(str(Path(folder, f"{name}.exr"))) as file:
        pixels = next(iter(file.channels().values())).pixels
    return pixels[::-1, :, :3].astype(np.float32).clip(0, None)


def tint(rng: Random, saturation: tuple[float, float], value: tuple[float, float]) -> Array:
    hue = rng.normal(0.09, 0.04) % 1 if rng.random() < 0.5 else rng.random()
    return np.array(colorsys.hsv_to_rgb(hue, rng.uniform(*saturation), rng.uniform(*value))) ** 2.2


def white(rng: Random) -> Array:
    return tint(rng, (0, 0.07), (0.82, 0.94))


def any_color(rng: Random) -> Array:
    dark, grey = tint(rng, (0, 0.3), (0.12, 0.3)), tint(rng, (0, 0.2), (0.3, 0.85))
    return pick(rng, [white(rng), dark, grey, tint(rng, (0.2, 0.9), (0.3, 0.9))])


def noise(rng: Random, across: int, down: int) -> Array:
    """Smooth HxWx1 noise about zero, with this many bumps each way."""
    coarse = rng.standard_normal((down, across), np.float32)
    return cv2.resize(coarse, (SIDE, SIDE), interpolation=cv2.INTER_CUBIC)[..., None]


def _library_texture(rng: Random, pattern: str) -> Array:
    texture = catalog.read_texture(pick(rng, catalog.texture_files(pattern)))
    assert texture is not None
    return texture[..., :3]


def _courses(
    rng: Random, rows: int, columns: int, stagger: float, spread: float, joint: float
) -> Array:
    """HxWx1 factors for planks, tiles or bricks, with `joint` in the gaps."""
    y, x = np.indices((SIDE, SIDE)) / SIDE
    row = (y * rows).astype(int)
    along = (x * columns + row * stagger) % columns
    tone = np.exp(rng.normal(0, spread, (rows, columns)))[row, along.astype(int)]
    gap = ((y * rows) % 1 < 1.1 * rows / SIDE) | (along % 1 < 1.1 * columns / SIDE)
    return np.where(gap, joint, tone)[..., None]


def paint(rng: Random) -> Finish:
    return Finish(pick(rng, [white(rng), any_color(rng)]), rng.uniform(0.2, 0.7))


def metal(rng: Random) -> Finish:
    color = pick(rng, [(0.75, 0.75, 0.75), (0.8, 0.55, 0.25), (0.06, 0.06, 0.06)])
    return Finish(color, rng.uniform(0.15, 0.45), metal=True)


def wood(rng: Random) -> Finish:
    shade = log_uniform(rng, 0.2, 1.0) * np.array([1, rng.uniform(0.8, 1.1), rng.uniform(0.7, 1.3)])
    return Finish(shade, rng.uniform(0.2, 0.65), _library_texture(rng, WOODS), rng.uniform(0.6, 2))


def hard(rng: Random) -> Finish:
    return pick(rng, [wood, paint])(rng)


def stone(rng: Random) -> Finish:
    shade = np.full(3, rng.uniform(0.3, 0.9))
    return Finish(shade, rng.uniform(0.1, 0.5), _library_texture(rng, STONES), rng.uniform(0.5, 2))


def pattern(rng: Random) -> Array:
    """Stripes, checks or blotches in two or three colours."""
    y, x = np.indices((SIDE, SIDE))[..., None] * (2 * np.pi * rng.integers(2, 9) / SIDE)
    bumps = int(rng.integers(5, 24))
    field = pick(
        rng,
        [
            np.sin(x),
            np.sin(x) * np.sin(y),
            np.sin(x) + np.sin(y),
            np.sin(x + 2 * np.sin(y)),
            noise(rng, bumps, bumps),
        ],
    )
    ground = any_color(rng)
    colors = np.array([ground + (any_color(rng) - ground) * rng.uniform(0.2, 1) for _ in range(3)])
    return colors[np.digitize(field[..., 0], np.sort(rng.uniform(-0.9, 0.9, 2)))]


def fabric(rng: Random) -> Finish:
    style = rng.random()
    if style < 0.6:
        return Finish(
            any_color(rng), 0.9, 1 + rng.uniform(0, 0.1) * noise(rng, 128, 128).repeat(3, 2)
        )
    texture = pattern(rng) if style < 0.8 else _library_texture(rng, FABRICS)
    return Finish((0.9,) * 3, 0.9, texture, rng.uniform(0.7, 3))


def planks(rng: Random) -> Finish:
    grain = wood(rng)
    assert grain.texture is not None
    boards = _courses(
        rng, int(rng.integers(8, 20)), int(rng.integers(1, 4)), 0.37, rng.uniform(0.03, 0.3), 0.5
    )
    streaks = 1 + rng.uniform(0, 0.15) * noise(rng, 6, 128)
    texture = boards * streaks * (np.add(grain.texture, np.mean(grain.texture, axis=(0, 1))) / 2)
    return replace(grain, texture=np.rot90(texture, rng.integers(2)), repeat=rng.uniform(0.4, 0.7))


def tiles(rng: Random) -> Finish:
    count = int(rng.integers(3, 9))
    laid = _courses(
        rng,
        count * int(rng.integers(1, 3)),
        count,
        pick(rng, [0, 0, 0.5]),
        rng.uniform(0, 0.12),
        rng.uniform(0.3, 1),
    )
    texture = laid * (1 + rng.uniform(0, 0.08) * noise(rng, 24, 24)) * np.ones(3)
    color = pick(rng, [white(rng), tint(rng, (0, 0.3), (0.4, 0.85)), any_color(rng)])
    return Finish(color, rng.uniform(0.08, 0.5), texture, rng.uniform(0.4, 1.1))


def bricks(rng: Random) -> Finish:
    clay = pick(rng, [np.array([0.3, 0.11, 0.06]) * rng.uniform(0.5, 1.3), white(rng)])
    laid = _courses(rng, 24, 8, 0.5, 0.3 if clay[2] < 0.2 else 0.04, 0)
    texture = np.where(
        laid > 0, laid * clay * (1 + 0.1 * noise(rng, 90, 90)), rng.uniform(0.15, 0.5)
    )
    return Finish((1, 1, 1), 0.9, texture, 0.55)


def concrete(rng: Random) -> Finish:
    stains = 1 + rng.uniform(0.02, 0.12) * (
        noise(rng, 7, 7) + noise(rng, 30, 30) + noise(rng, 128, 128)
    )
    return Finish(
        tint(rng, (0, 0.2), (0.35, 0.8)), rng.uniform(0.2, 0.9), stains.repeat(3, 2), 0.35
    )


def wall_paint(rng: Random) -> Finish:
    colors = [white(rng), tint(rng, (0.05, 0.3), (0.65, 0.92)), tint(rng, (0.1, 0.7), (0.3, 0.85))]
    plaster = 1 + rng.uniform(0, 0.025) * (noise(rng, 9, 9) + noise(rng, 128, 128))
    return Finish(pick(rng, colors, [5, 3, 1.3]), rng.uniform(0.4, 1), plaster.repeat(3, 2), 0.4)


def wall(rng: Random) -> Finish:
    return pick(rng, [wall_paint, fabric, bricks, planks, tiles, concrete], [6, 1, 1, 1, 1, 1])(rng)


def floor(rng: Random) -> Finish:
    finish = pick(rng, [planks, tiles, fabric, concrete, stone], [9, 4, 3, 2, 1])(rng)
    is_polished = finish.roughness < 0.7 and rng.random() < 0.4
    return replace(finish, roughness=rng.uniform(0.06, 0.28)) if is_polished else finish


def picture(rng: Random) -> Array:
    """Something to hang in a frame or show on a screen."""
    style = rng.random()
    if style < 0.35:
        sky = panorama(pick(rng, (*DAY_SKIES, "interior", "night")))
        left = rng.integers(0, sky.shape[1] - 200)
        view = cv2.resize(sky[190:350, left : left + 200], (SIDE, SIDE))
        return 0.85 * view / (view + 2 * np.median(view))
    return pattern(rng) if style < 0.55 else 0.85 * _library_texture(rng, "")


def restyle(rng: Random, finish: Finish, soft: bool) -> Finish:
    """A variation on a library model's own finish."""
    if finish.has_holes:
        return finish
    if rng.random() < 0.4:
        return fabric(rng) if soft else pick(rng, [wood, paint, metal], [4, 5, 0.6])(rng)
    return replace(finish, roughness=0.9 if soft else rng.uniform(0.2, 0.8))
