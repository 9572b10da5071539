"""Roomlight beside Cycles, on the same room and lights."""

import statistics
from functools import partial
from pathlib import Path

import bpy
import numpy as np
from workload import (
    FULL_HD,
    PREVIEW,
    TWELVE_MEGAPIXELS,
    frame,
    import_room,
    lights,
    median_seconds,
    move,
    photo,
    press_f12,
    timed,
    worker_megabytes,
)

from roomlight.scene.camera import Size
from roomlight.scene.color import srgb_from_linear
from roomlight_blender.scene.images import rgba
from roomlight_blender.scene.rooms import require_room


def _cycles(size: Size, samples: int, runs: int) -> float:
    scene = bpy.context.scene
    material = bpy.data.materials.new("Plain")
    material.use_nodes = True
    require_room(scene).surface.data.materials[0] = material
    scene.render.engine, scene.cycles.samples = "CYCLES", samples
    scene.cycles.denoising_quality = scene.cycles.denoising_prefilter = "FAST"
    scene.render.resolution_x, scene.render.resolution_y = size
    return statistics.median(timed(bpy.ops.render.render) for _ in range(runs))


def _drag(item: bpy.types.Object) -> None:
    move(item)
    rgba(frame(PREVIEW, "preview"))


def _dim() -> None:
    lights()[0].data.energy *= 0.98
    frame(FULL_HD, "final")


def _psnr(size: Size, quality: str) -> float:
    ours, converged = (srgb_from_linear(frame(size, each)) for each in (quality, "converged"))
    return float(-10 * np.log10(np.mean((ours - converged) ** 2)))


def report_peer(folder: Path, runs: int) -> None:
    import_room(photo(folder, FULL_HD))
    importing = statistics.median(
        import_room(photo(folder, TWELVE_MEGAPIXELS)) for _ in range(runs)
    )
    import_room(photo(folder, FULL_HD))
    dimming = median_seconds(_dim, 10 * runs)
    drags = {item.name: median_seconds(partial(_drag, item), 5 * runs) for item in lights()}
    final = median_seconds(press_f12, runs)
    print(
        f"With every light moved, PSNR against our converged render: preview "
        f"{_psnr(PREVIEW, 'preview'):.1f} dB, final {_psnr(FULL_HD, 'final'):.1f} dB. "
        f"The worker's peak: {worker_megabytes():.0f} MB."
    )
    small, large = _cycles(PREVIEW, 4, runs), _cycles(FULL_HD, 16, runs)
    rows = [
        *((f"Move {name}, preview", seconds, small) for name, seconds in drags.items()),
        ("F12, every light moved", final, large),
        ("Dim a light", dimming, large),
        ("Import 12 megapixels", importing, large),
    ]
    print(f"{'':38}{'Roomlight':>10}{'Cycles':>10}{'Ratio':>8}")
    for name, ours, theirs in rows:
        print(f"{name:38}{ours:8.3f} s{theirs:8.1f} s{theirs / ours:7.0f}x")
