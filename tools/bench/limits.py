"""How near the costliest stages come to what the machine can do."""

from pathlib import Path

import numpy as np
import torch
from torch.utils.flop_counter import FlopCounterMode
from workload import FULL_HD, median_seconds, photo

import roomlight
from roomlight.compiled.threads import in_parallel
from roomlight.networks.render_nets import ShadowNet
from roomlight.networks.runtime import run
from roomlight.render.emitters.convert import emitters_of
from roomlight.render.geometry.occluder import room_tracer
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.plate.compose import Plate
from roomlight.render.quality import QUALITIES
from roomlight.render.transport.direct import CHUNK, direct_light
from roomlight.scene.vectors import dot, unit

MATRIX_SIDE = 1500


def _rays(surfaces: Surfaces, lamp: roomlight.Lamp, runs: int) -> tuple[float, float]:
    """Shadow rays a second: with shading and sampling, and for Embree alone."""
    tracer, count = room_tracer(surfaces, []), QUALITIES["final"].rays
    emitters, receivers = emitters_of(lamp, surfaces.median_depth), surfaces.receivers
    whole = median_seconds(lambda: direct_light(emitters, receivers, [tracer], count), runs)
    facing = dot(lamp.position - receivers.points, receivers.normals) > 0
    origins = receivers.origins[facing].repeat(count, axis=0)
    offsets = np.asarray(lamp.position, np.float32) - origins
    rays = origins, unit(offsets), np.linalg.norm(offsets, axis=1)

    def trace(start: int, stop: int) -> None:
        tracer.passed(*(each[start:stop] for each in rays))

    bare = median_seconds(lambda: in_parallel(trace, len(origins), CHUNK * count), runs)
    return len(origins) / whole, len(origins) / bare


def _arithmetic(surfaces: Surfaces, runs: int) -> tuple[float, float]:
    """Operations a second: in ShadowNet, and in one large matrix product."""
    inputs = np.zeros((*surfaces.depth.shape, ShadowNet.INPUTS), np.float32)
    with FlopCounterMode(display=False) as counter:
        run(ShadowNet, inputs)
    matrix = torch.ones(MATRIX_SIDE, MATRIX_SIDE)
    return (
        counter.get_total_flops() / median_seconds(lambda: run(ShadowNet, inputs), runs),
        2 * MATRIX_SIDE**3 / median_seconds(lambda: matrix @ matrix, runs),
    )


def _bandwidth(plate: Plate, runs: int) -> tuple[float, float]:
    """Bytes a second: in composing, and in a plain copy."""
    kept, copy = np.ones_like(plate.small), np.empty_like(plate.pixels)

    def move(start: int, stop: int) -> None:
        copy[start:stop] = plate.pixels[start:stop]

    return (
        (2 * copy.nbytes + plate.lookup.nbytes)
        / median_seconds(lambda: plate.relit(kept, None), runs),
        2 * copy.nbytes / median_seconds(lambda: in_parallel(move, len(copy), 128), runs),
    )


def report_limits(folder: Path, runs: int) -> None:
    room = roomlight.reconstruct(photo(folder, FULL_HD))
    surfaces, lamp = Surfaces.of(room._capture), room.add_lamp(room.point_at(0.7, 0.3, depth=2))
    plate = Plate.of(room.photo, room._capture, FULL_HD)
    rows = (
        ("Direct light", "M rays/s", 1e6, "Embree alone", _rays(surfaces, lamp, 3 * runs)),
        ("ShadowNet", "GFLOP/s", 1e9, "a matrix product", _arithmetic(surfaces, 3 * runs)),
        ("Compose", "GB/s", 1e9, "a copy", _bandwidth(plate, 3 * runs)),
    )
    for stage, units, scale, bound, (ours, most) in rows:
        print(f"{stage}: {ours / scale:.1f} {units}; {bound}: {most / scale:.1f}")
