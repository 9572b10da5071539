"""The room that is measured, the edits made to it, and the instruments."""

import re
import statistics
import time
from collections.abc import Callable
from pathlib import Path

import bpy
import cv2
import numpy as np

from roomlight.scene.camera import Size
from roomlight.scene.passes import COMBINED
from roomlight_blender.backend.client import WORKER, Watcher
from roomlight_blender.engine.dimming import DIMMER
from roomlight_blender.engine.final import shot_of
from roomlight_blender.scene.gather import Gatherer
from roomlight_blender.scene.rooms import require_room

SAMPLE = Path(__file__).parents[2] / "docs" / "images" / "room.jpg"
PREVIEW, FULL_HD, TWELVE_MEGAPIXELS = (640, 360), (1920, 1080), (4624, 2601)
WALL = 0.88, 0.3
LIGHTS = 4  # the ambient light comes on top
STEP = 0.5  # metres: so far that a light keeps nothing of the photo, and all its noise shows
GATHERER = Gatherer()  # the viewport keeps one too, until the geometry changes


def photo(folder: Path, size: Size, seed: int = 0) -> Path:
    """The sample, cut to 16:9 and enlarged, with grain. Each seed is a new photo to every cache."""
    path = folder / f"{size[0]}-{seed}.jpg"
    if not path.exists():
        sample = cv2.imread(str(SAMPLE))
        spare = (len(sample) - sample.shape[1] * 9 // 16) // 2
        pixels = cv2.resize(sample[spare:-spare], size, interpolation=cv2.INTER_CUBIC)
        grain = np.random.default_rng(seed).integers(0, 4, pixels.shape, np.uint8)
        cv2.imwrite(str(path), cv2.add(pixels, grain))
    return path


def lights() -> list[bpy.types.Object]:
    everything = require_room(bpy.context.scene).lights()
    return [item for item in everything if item.data.roomlight.kind != "AMBIENT"]


def import_room(path: Path, least_lights: int = LIGHTS) -> None:
    """Into an empty file."""
    bpy.ops.wm.read_homefile(use_empty=True)
    GATHERER.forget()
    bpy.ops.roomlight.import_photo(filepath=str(path))
    rng = np.random.default_rng(0)
    while len(lights()) < least_lights:
        bpy.ops.roomlight.add_lamp(u=rng.uniform(0.5, 0.9), v=rng.uniform(0.2, 0.5), distance=0.8)
        bpy.context.object.data.energy /= least_lights


def move(item: bpy.types.Object) -> None:
    """To a new point on a circle about where it began, so that no cache has seen it."""
    home, item["turn"] = item.get("home", item.location[:]), item.get("turn", 0.0) + 2.4
    item["home"] = home
    item.location = np.add(home, STEP * np.array([0, np.cos(item["turn"]), np.sin(item["turn"])]))


def press_f12() -> None:
    for item in lights():
        move(item)
    bpy.ops.render.render()


def frame(size: Size, quality: str) -> np.ndarray:
    """Read the scene and get its picture, as a render does before it hands that to Blender."""
    room, images = require_room(bpy.context.scene), dict[str, np.ndarray]()
    edits = GATHERER.edits(bpy.context.evaluated_depsgraph_get(), room)
    DIMMER.render(shot_of(room, edits, size, quality, []), Watcher(on_pass=images.__setitem__))
    return images[COMBINED]


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_seconds(work: Callable[[], object], runs: int) -> float:
    """After one run that is not counted."""
    work()
    return statistics.median(timed(work) for _ in range(runs))


def worker_megabytes(field: str = "VmHWM") -> float:
    """The peak, or with "VmRSS" what it holds now."""
    status = Path(f"/proc/{WORKER.pid}/status").read_text()
    return int(re.findall(rf"{field}:\s*(\d+)", status)[0]) / 1024
