"""Close looks at what a whole picture might take for a lamp: lamps, glints, pools and things."""

import cv2
import numpy as np

from training.rooms import cameras, truths
from training.rooms.parts import Array, Random, log_uniform, pick
from training.rooms.stage import Stage

SAMPLES, LIGHTS = 2, 3
SCOUT_SIZES = {(64, 48): 1.0}
SPANS = 0.08, 0.4  # of the whole picture's width
RARE = {"garland": 4, "candle": 4, "lantern": 2}  # styles that get more looks than others


def _oddity(image: Array) -> Array:
    """How far each pixel is above its surroundings."""
    near, far = (cv2.GaussianBlur(image, None, each) for each in (1, 4))
    return np.maximum(near - far, 0) / (far + image.mean() + 1e-9)


def _decoy(rng: Random, staged: Stage, lit: list[int], is_bright: bool) -> cameras.Shot:
    """Of something that a rough render shows to be bright, or else to stand out in depth."""
    scout = cameras.choose_shot(rng, staged.room, False, SCOUT_SIZES)
    staged.aim(scout)
    staged.switch(lit)
    passes = staged.render(2 * SAMPLES)
    depth = passes["Depth"].clip(0.1, 30)
    surface = cv2.dilate(np.float32(passes["Emit"].any(-1)), np.ones((3, 3))) == 0
    image = np.sqrt(passes["Combined"].mean(-1) * surface) if is_bright else 1 / depth
    odds = (_oddity(image).astype(float) ** 4 * surface + 1e-30).ravel()
    pixel = np.unravel_index(rng.choice(odds.size, p=odds / odds.sum()), depth.shape)
    origin = scout.world_from_camera[:3, 3]
    centre = origin + scout.rays(*scout.size)[pixel] * depth[pixel]
    span = log_uniform(rng, *SPANS) * scout.camera.frame_width * depth[pixel]
    return cameras.zoomed(rng, origin, centre, span, cameras.STUDY_SIDES["lamp"])


def glimpse(rng: Random, staged: Stage, index: int) -> truths.Truths:
    """Every other one is of a lamp, which is then the first lit source."""
    sources = staged.room.sources
    order = rng.permutation(len(sources)).tolist()
    lamps = [number for number, each in enumerate(sources) if each.kind == "lamp"]
    windows = [number for number in order if sources[number].pane]
    first = [] if index % 2 else [pick(rng, lamps, [RARE.get(sources[n].style, 1) for n in lamps])]
    lit = list(dict.fromkeys([*first, *windows[:1], *order]))[:LIGHTS]
    if first:
        shot = cameras.study_shot(rng, staged.room, sources[lit[0]], log_uniform(rng, 0.7, 1.8))
    else:
        shot = _decoy(rng, staged, lit, index % 4 == 1)
    return truths.grouped_view(staged, shot, lit, SAMPLES)
