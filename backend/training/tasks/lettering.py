"""Teaching LampNet what captions, logos and time stamps look like. Only that head learns."""

import string
from functools import partial
from pathlib import Path

import bpy
import cv2
import numpy as np
import torch
from PIL import Image, ImageDraw, ImageFont
from torch import Tensor, nn
from torch.nn import functional

from roomlight.imaging.resize import resized
from roomlight.networks.lamp_net import SIDE, LampNet
from roomlight.scene.color import linear_from_srgb, srgb_from_linear
from training.faults import degrade
from training.gradients import Losses
from training.photos import TOKEN_STEP, Arrays, kept, stored_tokens, thinned
from training.remix import Layers
from training.rooms.parts import Random, log_uniform, pick
from training.tasks.lamps import glimpse_photo
from training.tasks.matte_examples import lit_picture
from training.tasks.measures import averaged, stacked
from training.trainer import Task
from training.views import Subset, View, list_views

TAKES, BATCH = {"glimpse": 5, "crop": 3}, 32
LETTERED = 0.6  # of the takes
CANVAS, GRID = 3 * SIDE, 40  # pixels a side on which it is drawn, and in which it is judged
HEIGHTS = 0.06, 0.8  # of the letters, over the crop's side. A crop may be about a single one
FONTS = "Inter", "DejaVuSansMono", "Noto Sans CJK Regular", "NotoSansMath-Regular"  # Blender's own
# The first code points of serif, italic and script alphabets, and of some ideographs.
FANCY, IDEOGRAPHS = (0x1D400, 0x1D468, 0x1D4D0), 0x4E00
LEAST_AREA = 4  # cells of lettering, or of a lamp, that are scored


def _words(rng: Random, font: str) -> str:
    def word(letters: str) -> str:
        return "".join(rng.choice(list(letters), rng.integers(2, 9)))

    if "Math" in font:
        first = pick(rng, FANCY) + 26 * rng.integers(2)
        return word("".join(map(chr, range(first, first + 26))))
    if "CJK" in font and rng.random() < 0.5:
        return word("".join(map(chr, range(IDEOGRAPHS, IDEOGRAPHS + 2000))))
    if rng.random() < 0.25:
        return pick(rng, ["{}/{}/{} {}:{}", "'{} {} {}", "{}-{}-{}"]).format(
            *rng.integers(60, size=5)
        )
    case = pick(rng, [str.upper, str.title, str.lower], [3, 2, 1])
    line = " ".join(word(string.ascii_lowercase) for _ in range(rng.integers(1, 4)))
    return pick(rng, ["", "© "], [5, 1]) + case(line)


def _emblem(rng: Random, draw: ImageDraw.ImageDraw, x: float, y: float, radius: float) -> None:
    """A polygon with a piece cut out, such as stands beside a firm's name."""
    sides, turn = pick(rng, [3, 4, 5, 6, 32]), pick(rng, [0, 45, 90])
    draw.regular_polygon((x, y, radius), sides, turn, 255)
    inner = x, y + radius * rng.uniform(0, 0.3), radius * rng.uniform(0.3, 0.8)
    draw.regular_polygon(inner, pick(rng, [sides, 3, 4]), turn, 0)


def ink_of(rng: Random) -> np.ndarray:
    """Coverage, `CANVAS` a side."""
    name, height = pick(rng, FONTS, [3, 1, 1, 2]), CANVAS * log_uniform(rng, *HEIGHTS)
    folder = bpy.utils.system_resource("DATAFILES", path="fonts")
    font = ImageFont.truetype(Path(folder, f"{name}.woff2"), round(height))
    image = Image.new("L", (CANVAS, CANVAS))
    draw, place = ImageDraw.Draw(image), tuple(rng.normal(0.5, 0.15, 2) * CANVAS)
    text = "\n".join(_words(rng, name) for _ in range(pick(rng, [1, 2], [4, 1])))
    stroke = round(height * max(rng.uniform(-0.03, 0.07), 0))
    has_emblem = rng.random() < 0.25
    draw.text(place, text, 255, font, "lm" if has_emblem else "mm", stroke_width=stroke)
    if has_emblem:
        _emblem(rng, draw, place[0] - height, place[1], height * rng.uniform(0.6, 0.9))
    turn = pick(rng, [0, rng.uniform(-40, 40), 90], [12, 2, 1])
    return np.asarray(image.rotate(turn, Image.Resampling.BILINEAR), np.float32) / 255


def lettered(rng: Random, linear: np.ndarray, ink: np.ndarray) -> np.ndarray:
    """Mostly white, or the orange of a camera's date, since those pass for lights."""
    color = pick(
        rng, [np.ones(3), np.array([1, rng.uniform(0.5, 1), 0.1]), rng.random(3)], [6, 2, 2]
    )
    srgb = srgb_from_linear(linear)
    if rng.random() < 0.25:  # a drop shadow
        srgb *= (
            1 - 0.7 * cv2.GaussianBlur(np.roll(ink, rng.integers(3), (0, 1)), None, 2)[..., None]
        )
    alpha = ink[..., None] * min(rng.uniform(0.4, 1.8), 1)
    return linear_from_srgb((srgb + (color - srgb) * alpha).astype(np.float32))


def _background(rng: Random, view: View) -> tuple[np.ndarray, np.ndarray]:
    """Linear, and where it shows a lamp or a window."""
    if view.kind == "glimpse":
        layers = Layers(view)
        return glimpse_photo(rng, view, layers)[0], layers.instances > 0
    lights = np.isin(view["things"], view.meta["glass"] + view.meta["lamps"])
    return lit_picture(rng, view), lights


def _take(view: View, take: int) -> tuple[np.ndarray, np.ndarray]:
    """sRGB codes; and the lettering, with the gaps in it, and the lights that are not under it."""
    rng, size = view.random(f"lettering {take}"), (SIDE, SIDE)
    photo, lights = (resized(each[:, :: (-1) ** take], size) for each in _background(rng, view))
    ink = np.zeros(size, np.float32)
    if rng.random() < LETTERED:
        ink = resized(ink_of(rng), size)
        photo = lettered(rng, photo, ink)
    side = min(int(SIDE * log_uniform(rng, 0.3, 4)), SIDE)  # a small crop is enlarged
    srgb = cv2.resize(degrade(rng, resized(photo, (side, side))), size)
    region = resized(cv2.dilate(np.uint8(ink > 0.2), np.ones((5, 5))) > 0, (GRID, GRID))
    return srgb, np.dstack([region, resized(lights, (GRID, GRID)) * (region == 0)])


def _takes(view: View) -> Arrays:
    takes = (_take(view, take) for take in range(TAKES[view.kind]))
    srgb, target = map(np.stack, zip(*takes, strict=True))
    return {"srgb": srgb, "tokens": stored_tokens(srgb), "target": target.astype(np.float16)}


class LetteringTask(Task):
    network_class = LampNet
    kinds = ("glimpse", "crop")
    steps = 500
    rate = 3e-3

    def __init__(self, split: Subset) -> None:
        self.examples = [
            {name: maps[take] for name, maps in takes.items()}
            for view in list_views(split, *self.kinds)
            for takes in [kept("lettering", view.name, partial(_takes, view))]
            for take in range(TAKES[view.kind])
        ]

    @staticmethod
    def _batch(examples: list[Arrays]) -> list[Tensor]:
        names = "tokens", "target"
        return [stacked([torch.from_numpy(each[name]) for each in examples]) for name in names]

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        chosen = rng.integers(len(self.examples), size=BATCH)
        tokens, target = self._batch([self.examples[index] for index in chosen])
        logits = network.get_submodule("lettering")(thinned(tokens))
        region, lights = target.split(1, 1)
        # A light that is taken for lettering is lost, which is the worse mistake.
        crossed = functional.binary_cross_entropy_with_logits(logits, region, 1 + 2 * lights)
        return {"pixels": crossed}

    def score(self, network: nn.Module) -> dict[str, float]:
        """How often most of the lettering, and most of the lights, is taken for lettering.

        The baseline takes clipped pixels for it.
        """
        rows = []
        for example in self.examples:
            tokens, target = self._batch([example])
            ours = network.get_submodule("lettering")(tokens * TOKEN_STEP)[0, 0].sigmoid().numpy()
            white = resized(example["srgb"].min(-1) > 250, (GRID, GRID))
            for name, truth in zip(("found", "false_on_lights"), target[0] > 0.5, strict=True):
                if truth.sum() >= LEAST_AREA:
                    verdicts = (float(each[truth.numpy()].mean() > 0.5) for each in (ours, white))
                    rows.append(dict(zip((name, f"{name}_baseline"), verdicts, strict=True)))
        return averaged(rows)
