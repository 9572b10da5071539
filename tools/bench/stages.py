"""Each stage's share of the backend's time, profiled in this process."""

import cProfile
import pstats
from collections.abc import Callable
from pathlib import Path

import numpy as np
from workload import FULL_HD, LIGHTS, PREVIEW, STEP, TWELVE_MEGAPIXELS, photo

import roomlight
from roomlight.scene.camera import Size

# By the function that holds each stage; of two with one name, the inner.
RENDER = {
    "direct light": "direct_light",
    "ShadowNet": "repaired",
    "bounce": "transport",
    "compose": "picture",
}
IMPORT = {
    "reading": "read_photo",
    "quarters": "closer",
    "geometry": "geometry",
    "masks": "detect",
    "lamps' outlines, with the segmenter": "outlined_lamp",
    "close-ups and glass": "_looked_at",
    "light fit": "estimate_lights",
    "shares": "split_photo",
}


def _print_shares(title: str, stages: dict[str, str], work: Callable[[], object]) -> None:
    work()
    profile = cProfile.Profile()
    profile.runcall(work)
    stats = pstats.Stats(profile)
    shares = {
        stage: min(
            row[3]
            for key, row in vars(stats)["stats"].items()
            if key[2] == function and "roomlight" in key[0]
        )
        / vars(stats)["total_tt"]
        for stage, function in stages.items()
    }
    shares["the rest"] = 1 - sum(shares.values())
    print(f"{title}:", ", ".join(f"{stage} {share:.0%}" for stage, share in shares.items()))


def report_stages(folder: Path, runs: int) -> None:
    room, rng = roomlight.reconstruct(photo(folder, FULL_HD)), np.random.default_rng(0)
    while len(room.lights) <= LIGHTS:
        room.add_lamp(room.point_at(0.7, 0.3, depth=2))
    homes = {light: light.position for light in room.lights if light.kind != "ambient"}

    def move_and_render(size: Size, quality: str) -> None:
        for light, home in homes.items():
            light.position = home + rng.uniform(-STEP, STEP, 3)
        room.render(size, quality)

    _print_shares("Preview", RENDER, lambda: move_and_render(PREVIEW, "preview"))
    _print_shares("Final", RENDER, lambda: move_and_render(FULL_HD, "final"))
    large = photo(folder, TWELVE_MEGAPIXELS)
    _print_shares("Import", IMPORT, lambda: roomlight.reconstruct(large))
