"""Sharp pictures in which every thing's true coverage is known.

| Key | Shape | Meaning |
|---|---|---|
| `reflected` | HxWx3 | the room under a few of its lights, denoised |
| `emitted` | HxWx3 | shades, bulbs, screens and backlit cloth |
| `things` | 2Hx2W | which thing each quarter of a pixel shows, as `stage.Stage` numbers them |
| `meta` | JSON | the camera, and which things are flat surfaces, glass and lamps |
"""

import json

import cv2
import numpy as np

from roomlight.imaging.masks import grown
from training.rooms import cameras
from training.rooms.denoise import denoise
from training.rooms.parts import Array, Random, log_uniform
from training.rooms.stage import VIEW, Stage
from training.rooms.truths import Truths, halved

CROP_SIDE = 288
SCOUT_SIZES, WHOLE_SIZES = {(64, 48): 1.0}, {(768, 512): 4.0, (512, 768): 1.0}
SPANS = 0.07, 0.45  # of the whole picture's width: from a camera's full size down to a thumbnail
SCOUTS, SCOUT_SHRINK = 6, 12
LIGHTS = 3
# Rays keep to the centres of their pixels, and the light need only look plausible.
QUICK = {
    "pixel_filter_type": "GAUSSIAN",
    "filter_width": 0.01,
    "max_bounces": 2,
    "use_light_tree": False,
}


def _crop_shot(rng: Random, staged: Stage) -> cameras.Shot:
    """Towards a place where, in a rough render, things meet."""
    scout = cameras.choose_shot(rng, staged.room, False, SCOUT_SIZES)
    staged.aim(scout)
    passes = staged.render(1)
    things, depth = passes["IndexOB"], passes["Depth"].clip(0.1, 30)
    edges = cv2.morphologyEx(things, cv2.MORPH_GRADIENT, np.ones((2, 2))) > 0
    odds = (edges * cv2.blur(edges * 1.0, (7, 7)) + 1e-9).ravel()
    pixel = np.unravel_index(rng.choice(odds.size, p=odds / odds.sum()), depth.shape)
    origin = scout.world_from_camera[:3, 3]
    centre = origin + scout.rays(*scout.size)[pixel] * depth[pixel]
    span = log_uniform(rng, *SPANS) * scout.camera.frame_width * depth[pixel]
    return cameras.zoomed(rng, origin, centre, span, CROP_SIDE)


def _whole_shot(rng: Random, staged: Stage) -> cameras.Shot:
    """The one of several that has the most things before its walls and its floor."""

    def clutter(shot: cameras.Shot) -> float:
        size = shot.size[0] // SCOUT_SHRINK, shot.size[1] // SCOUT_SHRINK
        staged.aim(cameras.Shot(shot.world_from_camera, shot.fov, size))
        things = staged.render(1)["IndexOB"]
        is_surface = np.isin(things, staged.sorts["surfaces"])
        return len(np.unique(things[grown(is_surface, 1)])) * min(is_surface.mean(), 0.5)

    shots = (cameras.choose_shot(rng, staged.room, False, WHOLE_SIZES) for _ in range(SCOUTS))
    return max(shots, key=clutter)


def coverage_view(rng: Random, staged: Stage, is_whole: bool) -> Truths:
    """One ray through the centre of each quarter of a pixel gives both its colour and its thing."""
    room, cycles = staged.room, staged.scene.cycles
    order = rng.permutation(len(room.sources)).tolist()
    windows = [number for number in order if room.sources[number].pane]
    staged.switch(list(dict.fromkeys([*windows[:2], *order]))[:LIGHTS])
    with staged.setting(cycles, **QUICK):
        shot = (_whole_shot if is_whole else _crop_shot)(rng, staged)
        staged.aim(
            cameras.Shot(shot.world_from_camera, shot.fov, (2 * shot.size[0], 2 * shot.size[1]))
        )
        passes = staged.render(1)
    glass: Array = passes[f"Combined_{VIEW}"].mean(-1, keepdims=True).clip(0, 1)
    noisy = halved(np.maximum(passes["Combined"] - passes["Emit"], 0))
    albedo = halved(passes["DiffCol"] + passes["GlossCol"])
    meta = {"fov": shot.fov, "world_from_camera": shot.world_from_camera.tolist(), **staged.sorts}
    return {
        "reflected": denoise(noisy[None], albedo, halved(passes["Normal"]))[0],
        "emitted": halved(np.maximum(passes["Emit"] - glass, 0)),
        "things": passes["IndexOB"].astype(np.uint16),
        "meta": np.array(json.dumps(meta)),
    }
