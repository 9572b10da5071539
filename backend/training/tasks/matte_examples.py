"""Photos of the crops, regions in them, and those regions as roughly as a segmenter gives them."""

from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from roomlight.imaging.masks import grown
from roomlight.imaging.ramps import sigmoid
from roomlight.imaging.resize import resized
from roomlight.networks.matte_net import SUBJECTS, Subject
from roomlight.reconstruction.mattes.cells.edges import Edges
from roomlight.reconstruction.mattes.cells.partition import Cells
from roomlight.scene.camera import size_of
from roomlight.scene.color import srgb_from_linear
from training.exteriors import exterior
from training.faults import Response
from training.photos import Arrays, kept
from training.remix import WARMTH
from training.rooms.parts import Random, log_uniform, pick
from training.views import View

TAKES, SIDE = 8, 256
ODDS = {
    "thing": 1.0,
    "surface": 3.5,
    "glass": 4.0,
}  # of being chosen, for a region of the same area
SMALL = 0.03  # of a picture: a segmenter often overlooks a thing or a gap that is smaller
TINY = 0.006  # and CellNet one that is smaller than this
CELLED, CELLS, WRONG_CELL = 0.6, (50, 200), 70  # how often, how many, and an area in pixels


def noise(rng: Random, size: tuple[int, int], cell: float) -> np.ndarray:
    """Smooth and about standard normal, with bumps of this many pixels."""
    grid = rng.standard_normal([int(side / cell) + 2 for side in size[::-1]], np.float32)
    return cv2.resize(grid, size, interpolation=cv2.INTER_CUBIC)


def _restyled(rng: Random, light: np.ndarray, things: np.ndarray) -> np.ndarray:
    """Some things get another tint or a grain, and the shadow or sun patch of one falls on all."""
    size, count = size_of(light), int(things.max()) + 1
    tints = np.exp(rng.normal(0, 0.3, (count, 1)) + rng.normal(0, 0.12, (count, 3)))
    tints[rng.random(count) < 0.6] = 1
    if rng.random() < 0.45:  # real rooms are mostly white things before white walls
        owners = things[::2, ::2].ravel()
        areas = np.bincount(owners, minlength=count)[:, None] + 1e-3
        sums = [np.bincount(owners, each.ravel(), count) for each in np.moveaxis(light, -1, 0)]
        colors = np.transpose(sums) / areas + 1e-6
        steps = rng.normal(0.05, 0.13, (count, 1)) + rng.normal(0, 0.025, (count, 3))
        shades = np.exp(steps * rng.uniform(0.3, 1, (count, 1)))
        alike = colors[areas.argmax()] / colors * shades
        tints = np.where(
            (rng.random((count, 1)) < 0.8) & (alike.max(1, keepdims=True) < 8), alike, tints
        )
    grains = rng.uniform(0, 0.3, count) ** 2 * (rng.random(count) < 0.35)
    tint, grain = (resized(each.astype("f4")[things], size) for each in (tints, grains))
    light = light * tint * np.exp(grain * noise(rng, size, log_uniform(rng, 1, 6)))[..., None]
    if rng.random() < 0.35:
        caster = np.rot90(things == rng.choice(things.ravel()), rng.integers(1, 4))
        patch = cv2.GaussianBlur(resized(caster, size), None, log_uniform(rng, 0.8, 6))[..., None]
        gain = np.exp(rng.uniform(-1, 1) * (1 + rng.uniform(0, 0.15) * WARMTH))
        light = light * (1 + patch * np.float32(gain - 1))
    return light


def lit_picture(rng: Random, view: View) -> np.ndarray:
    """Linear, as a camera shows it, with something behind the glass."""
    reflected, emitted = view["reflected"], view["emitted"]
    glass = resized(np.isin(view["things"], view.meta["glass"]), size_of(reflected))[..., None]
    level = float(np.percentile(reflected, 70)) + 1e-6
    reflected = _restyled(rng, reflected, view["things"])
    emitted = emitted / (1 + emitted.max(-1, keepdims=True) / (level * log_uniform(rng, 1, 20)))
    radiance = reflected + emitted
    if glass.any():
        outside = resized(exterior(rng, max(reflected.shape)), size_of(reflected))
        radiance += glass * outside * np.float32(level * log_uniform(rng, 1, 12))
    return Response.metered(rng, radiance + np.float32(0.02 * level)).photograph(radiance)


def _developed(rng: Random, linear: np.ndarray) -> np.ndarray:
    """8-bit sRGB with the halos of sharpening, noise that is blotchy in colour, and JPEG."""
    srgb, size = srgb_from_linear(linear).astype(np.float32), size_of(linear)
    srgb += (
        rng.uniform(0, 0.15) ** 2 * rng.random() * noise(rng, size, rng.uniform(1, 2))[..., None]
    )
    srgb += rng.uniform(0, 0.1) ** 2 * np.dstack([noise(rng, size, 3) for _ in range(3)])
    halo = srgb - cv2.GaussianBlur(srgb, None, rng.uniform(0.7, 2.5))
    codes = ((srgb + halo * max(rng.uniform(-0.8, 1), 0)).clip(0, 1) * 255 + 0.5).astype(np.uint8)
    _, jpeg = cv2.imencode(
        ".jpg", codes[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(70, 100))]
    )
    return cv2.imdecode(jpeg, cv2.IMREAD_COLOR_RGB)


def _busy_corner(rng: Random, things: np.ndarray, span: int) -> np.ndarray:
    """The top and left of a window in which things meet."""
    edges = np.diff(things[::2, ::2]) != 0
    corners = rng.integers(np.array(things.shape) // 2 - span + 1, size=(3, 2))
    return max(corners, key=lambda at: edges[at[0] :, at[1] :][:span, :span].sum())


def _takes(view: View) -> Arrays:
    """A large photo is soft at its own size, so some takes are enlarged."""
    takes = []
    for take in range(TAKES):
        rng = view.random(f"mattes {take}")
        picture = lit_picture(rng, view)
        spans = [len(picture), SIDE] * (view.kind == "crop") + [SIDE * rng.uniform(0.6, 1)]
        span = round(pick(rng, spans))
        top, left = _busy_corner(rng, view["things"], span)
        blur = log_uniform(rng, 0.3, 1.5)
        part = resized(picture[top : top + span, left : left + span], (SIDE, SIDE))
        srgb = _developed(rng, cv2.GaussianBlur(part, None, blur))
        takes.append((srgb, np.array([top, left, span, blur])))
    srgb, framing = map(np.stack, zip(*takes, strict=True))
    return {"srgb": srgb, "framing": framing}


def _overlooked(
    rng: Random, region: np.ndarray, things: np.ndarray, is_thing: bool, small: float
) -> np.ndarray:
    """The region without some of its small pieces, and with some of the small things beside it."""
    count, pieces, stats, _ = cv2.connectedComponentsWithStats((region > 0.5).view(np.uint8))
    areas = stats[:, cv2.CC_STAT_AREA] / region.size
    is_lost = (areas < 2 * small) & (areas < areas[1:].max(initial=0))
    is_lost &= rng.random(count) < rng.uniform(0, 0.9)
    region = region * ~grown(is_lost[pieces] & (pieces > 0), 1)
    areas = np.bincount(things.ravel()) / things.size
    beside = np.bincount(things[grown(region > 0.5, 1)], minlength=len(areas)) > 0
    is_taken = beside & (rng.random(len(areas)) < (0.08 if is_thing else 0.3) * (areas < small))
    return np.maximum(region, (is_taken * rng.uniform(0.4, 1, len(areas))).astype("f4")[things])


def roughened(rng: Random, coverage: np.ndarray, things: np.ndarray, is_thing: bool) -> np.ndarray:
    """At the size of `coverage`: blunt and wavy, with speckles of doubt."""
    size = size_of(coverage)
    region = _overlooked(rng, coverage, things, is_thing, SMALL)
    # A thing swallows its gaps, and a surface keeps its distance from what is before it.
    hull, margin = (
        (cv2.MORPH_CLOSE, cv2.MORPH_DILATE) if is_thing else (cv2.MORPH_OPEN, cv2.MORPH_ERODE)
    )
    widest = {cv2.MORPH_OPEN: 4, cv2.MORPH_CLOSE: 4} | {hull: 14, margin: 3 if is_thing else 5}
    for operation in rng.permutation(list(widest)):
        width = 2 * int(log_uniform(rng, 0.6, widest[operation])) + 1
        disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (width, width))
        changed = cv2.morphologyEx(region, operation, disc)
        if changed.sum() > 0.3 * region.sum():
            region = np.where(noise(rng, size, 50) > rng.normal(0, 0.7), changed, region)
    y, x = np.indices(region.shape, np.float32)
    sway, cell = log_uniform(rng, 0.3, 3), log_uniform(rng, 10, 70)
    x, y = (each + sway * noise(rng, size, cell) for each in (x, y))
    region = cv2.remap(region, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    stride = rng.uniform(2.2, 4.5)
    small = round(size[0] / stride), round(size[1] / stride)
    field = cv2.GaussianBlur(resized(region, small), None, rng.uniform(0.4, 1.2)) - 0.5
    doubt = (1.5 * noise(rng, small, rng.uniform(6, 30)) - rng.uniform(0.3, 4)).clip(0, 1)
    guess = rng.normal(0 if is_thing else -0.03, 0.1) + 0.1 * noise(rng, small, rng.uniform(1, 2.5))
    field += (guess + 0.2 * field - field) * doubt + 0.04 * noise(rng, small, 2)
    field += rng.normal(0, 0.09)
    return sigmoid(resized(field, size) * np.float32(log_uniform(rng, 7, 25)))


def celled(
    rng: Random, coverage: np.ndarray, things: np.ndarray, is_thing: bool, cells: Cells
) -> np.ndarray:
    """As CellNet gives it: whole cells, of which a few small ones along the outline are wrong."""
    part = cells.means(_overlooked(rng, coverage, things, is_thing, TINY))[:, 0]
    taken = part > rng.uniform(0.35, 0.65, len(part))
    is_outline = taken[cells.borders[0]] != taken[cells.borders[1]]
    on_outline = np.isin(np.arange(len(part)), cells.borders[:, is_outline])
    odds = rng.uniform(0, 0.7) ** 2 * on_outline * np.exp(-cells.areas / WRONG_CELL)
    return (taken ^ (rng.random(len(part)) < odds)).astype(np.float32)[cells.labels]


@dataclass(frozen=True)
class Example:
    srgb: np.ndarray  # SIDE a side, in 0..1
    coverage: np.ndarray
    rough: np.ndarray  # half as large
    subject: int


def subject_of(view: View, thing: int) -> Subject:
    is_glass, is_surface = (thing in view.meta[sort] for sort in ("glass", "surfaces"))
    return "glass" if is_glass else "surface" if is_surface else "thing"


class Crop:
    """One view, from which any number of examples are drawn."""

    def __init__(self, view: View) -> None:
        self.view, self.things = view, view["things"]
        self.takes = kept("mattes", view.name, partial(_takes, view))
        self._partitions: dict[int, Cells] = {}

    def _cells(self, take: int) -> Cells:
        if take not in self._partitions:
            srgb = resized(self.takes["srgb"][take], (SIDE // 2,) * 2) / 255
            count = round(log_uniform(self.view.random(f"cells {take}"), *CELLS))
            self._partitions[take] = Cells.of(Edges.of(srgb).relief, [count])
        return self._partitions[take]

    def example(self, rng: Random) -> Example:
        take = int(rng.integers(TAKES))
        *window, blur = self.takes["framing"][take]
        top, left, span = (2 * int(each) for each in window)
        things = self.things[top : top + span, left : left + span]
        small = cv2.resize(things, (SIDE // 2,) * 2, interpolation=cv2.INTER_NEAREST_EXACT)
        shown, counts = np.unique(small, return_counts=True)
        subjects = [subject_of(self.view, each) for each in shown]
        odds = np.minimum(counts / small.size, 0.15) * [ODDS[each] for each in subjects]
        chosen = pick(rng, range(len(shown)), odds)
        coverage = cv2.GaussianBlur(resized(things == shown[chosen], (SIDE, SIDE)), None, blur)
        is_thing = subjects[chosen] == "thing"
        true = rng, resized(coverage, size_of(small)), small, is_thing
        rough = celled(*true, self._cells(take)) if rng.random() < CELLED else roughened(*true)
        srgb = self.takes["srgb"][take] / np.float32(255)
        srgb = srgb[..., rng.permutation(3)] if rng.random() < 0.3 else srgb
        turns, way = pick(rng, range(4), [5, 1, 1, 1]), pick(rng, [1, -1])
        maps = (np.rot90(each, turns)[:, ::way].copy() for each in (srgb, coverage, rough))
        return Example(next(maps), next(maps), next(maps), SUBJECTS.index(subjects[chosen]))
