"""Roomlight beside Cycles, on the same room and lights."""

import statistics
from functools import partial
from pathlib import Path

import bpy
import numpy as np
from workload import (
    FULL_HD,
    PREVIEW,
    frame,
    import_room,
    lights,
    median_seconds,
    move,
    photo,
    press_f12,
    timed,
)

from roomlight.scene.camera import Size
from roomlight.scene.color import srgb_from_linear
from roomlight_blender.engine.dimming import DIMMER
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


def _dim(item: bpy.types.Object) -> None:
    item.data.energy *= 0.98
    frame(FULL_HD, "final")


def _dim_and_press_f12() -> None:
    lights()[0].data.energy *= 0.98
    bpy.ops.render.render()


def _dimming(item: bpy.types.Object, runs: int) -> tuple[float, float]:
    """The first dim, which fetches the light's layers, and the median of those after it."""
    DIMMER.forget()
    frame(FULL_HD, "final")
    return timed(partial(_dim, item)), median_seconds(partial(_dim, item), runs)


def _psnr(size: Size, quality: str) -> float:
    ours, converged = (srgb_from_linear(frame(size, each)) for each in (quality, "converged"))
    return float(-10 * np.log10(np.mean((ours - converged) ** 2)))


def report_peer(folder: Path, runs: int) -> None:
    import_room(photo(folder, FULL_HD))
    first, dim = np.max([_dimming(item, 3 * runs) for item in lights()], axis=0)
    dim_with_passes = median_seconds(_dim_and_press_f12, runs + 1)
    drag = max(median_seconds(partial(_drag, item), 5 * runs) for item in lights())
    final = median_seconds(press_f12, runs)
    print(
        f"With every light moved, PSNR against our converged render: preview "
        f"{_psnr(PREVIEW, 'preview'):.1f} dB, final {_psnr(FULL_HD, 'final'):.1f} dB"
    )
    small, large = _cycles(PREVIEW, 4, runs), _cycles(FULL_HD, 16, runs)
    rows = [
        ("Move the slowest light, preview", drag, small),
        ("F12, every light moved", final, large),
        ("Dim the slowest light", dim, large),
        ("Its first dim", first, large),
        ("F12 after a dim, with light passes", dim_with_passes, large),
    ]
    print(f"{'':38}{'Roomlight':>10}{'Cycles':>10}{'Ratio':>8}")
    for name, ours, theirs in rows:
        print(f"{name:38}{ours:8.3f} s{theirs:8.1f} s{theirs / ours:7.0f}x")
