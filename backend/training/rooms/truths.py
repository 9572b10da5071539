"""What is stored for each view, and how each truth is made.

Every view holds, top row first and in linear Rec.709:

| Key | Shape | Meaning |
|---|---|---|
| `image` | HxWx3 | the denoised render, before any camera response |
| `depth` | HxW | planar metres; a window's is that of its pane |
| `normal` | HxWx3 | camera space, facing the camera |
| `albedo`, `roughness` | HxWx3, HxW | a metal's albedo is its reflectance |
| `instances` | HxW | 1 + the index of the source seen there, lit or not; else 0 |
| `emission` | HxWx3 | the part of `image` that glows |
| `meta` | JSON | the camera, and each source's kind, gain and emitters |

A view with per-light truths adds a row per lit source (L), in the order of `meta["lit"]`.
Shading is irradiance over pi, so that a matte pixel is albedo times shading.

| Key | Shape | How it is made |
|---|---|---|
| `light_image` | LxHxWx3 | a render with that source alone; `image` is their sum |
| `light_direct` | LxHxWx3 | that render's diffuse direct pass, with its sampling noise |
| `light_unshadowed` | LxHxWx3 | integrated from the emitters' parameters |
| `light_indirect` | Lx(H/2)x(W/2)x3 | that render's diffuse indirect pass, denoised |
| `probe_pixels` | Px2 | row and column of each probe |
| `light_probes` | LxPxRxCx3 | bounced radiance over the hemisphere of `probe_directions` |

A lamp that is off is still there, so its unlit look is the sum of the other rows of `light_image`.
"""

import json
from dataclasses import asdict
from typing import Any

import cv2
import numpy as np

from roomlight.scene.vectors import unit
from training.rooms.cameras import Shot
from training.rooms.denoise import denoise
from training.rooms.parts import Array, Interior, Random, log_uniform, pick
from training.rooms.probes import probe_directions
from training.rooms.stage import Stage
from training.rooms.unshadowed import unshadowed_shading

SAMPLES = 3
MOST_LIT = 4  # each costs a render
PROBES, PROBE_SAMPLES = 24, 12

Truths = dict[str, np.ndarray]


def choose_gains(rng: Random, room: Interior, most: int) -> Array:
    """Which sources are on, and how brightly: a day, a day with lamps, or a night."""
    is_window = np.array([source.kind == "window" for source in room.sources])
    daylight, lamp_chance = pick(
        rng, [(1, 0.1), (log_uniform(rng, 0.15, 1), 0.6), (0, 0.7)], [2.5, 6, 1.5]
    )
    dimmers = np.exp(rng.normal(0, 0.4, len(is_window)))
    gains = np.where(is_window, daylight, dimmers * (rng.random(len(is_window)) < lamp_chance))
    if not gains.any():
        gains[rng.choice(np.flatnonzero(~is_window))] = 1
    gains[rng.permutation(np.flatnonzero(gains))[most:]] = 0
    return gains


def _half(image: Array) -> Array:
    return cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def cleaned(passes: dict[str, Array]) -> Array:
    """The picture without its noise. Glows have none, and would bleed into their surroundings."""
    reflected = np.maximum(passes["Combined"] - passes["Emit"], 0)
    return (
        denoise(reflected, passes["DiffCol"] + passes["GlossCol"], passes["Normal"])
        + passes["Emit"]
    )


def common_truths(room: Interior, shot: Shot, gains: Array, passes: dict[str, Array]) -> Truths:
    sources: list[dict[str, Any]] = [
        {
            "kind": source.kind,
            "style": source.style,
            "gain": gain,
            "emitters": [asdict(emitter) for emitter in source.emitters],
        }
        for source, gain in zip(room.sources, gains, strict=True)
    ]
    meta = {
        "room": room.kind,
        "fov": shot.fov,
        "world_from_camera": shot.world_from_camera,
        "sources": sources,
        "lit": np.flatnonzero(gains),
    }
    is_metal = passes["DiffCol"].max(-1, keepdims=True) == 0
    return {
        "depth": passes["Depth"].clip(0, 100),
        "normal": unit(passes["Normal"]) @ shot.world_from_camera[:3, :3],
        "albedo": np.where(is_metal, passes["GlossCol"], passes["DiffCol"]),
        "roughness": passes["Roughness"],
        "instances": passes["IndexOB"].astype(np.uint8),
        "meta": np.array(json.dumps(meta, default=lambda value: value.tolist())),
    }


def plain_view(rng: Random, stage: Stage, shot: Shot) -> Truths:
    gains = choose_gains(rng, stage.room, most=len(stage.room.sources))
    stage.aim(shot)
    stage.switch(gains, screens=True)
    passes = stage.render(SAMPLES)
    return common_truths(stage.room, shot, gains, passes) | {
        "image": cleaned(passes),
        "emission": passes["Emit"],
    }


def per_light_view(rng: Random, stage: Stage, shot: Shot) -> Truths:
    gains = choose_gains(rng, stage.room, MOST_LIT)
    lit = np.flatnonzero(gains)
    stage.aim(shot)
    renders = []
    for index in lit:
        stage.switch(gains * (np.arange(len(gains)) == index))
        renders.append(stage.render(SAMPLES))
    first = renders[0]
    normals = unit(first["Normal"])
    points = (
        shot.world_from_camera[:3, 3]
        + shot.rays(*shot.size) * first["Depth"].clip(0, 100)[..., None]
    )
    images = np.stack([cleaned(passes) for passes in renders])
    guides = np.ones_like(_half(normals)), _half(normals)
    rows, columns = (rng.integers(0, side, PROBES) for side in first["Depth"].shape)
    origins = points[rows, columns] + 0.01 * normals[rows, columns]
    return common_truths(stage.room, shot, gains, first) | {
        "image": images.sum(0),
        "emission": np.sum([passes["Emit"] for passes in renders], axis=0),
        "light_image": images,
        "light_direct": np.stack([passes["DiffDir"] for passes in renders]),
        "light_unshadowed": np.stack(
            [
                gains[i] * unshadowed_shading(stage.room.sources[i].emitters, points, normals)
                for i in lit
            ]
        ),
        "light_indirect": np.stack(
            [denoise(_half(passes["DiffInd"]), *guides) for passes in renders]
        ),
        "probe_pixels": np.column_stack([rows, columns]),
        "light_probes": stage.probe(
            origins, probe_directions(normals[rows, columns]), gains, PROBE_SAMPLES
        ),
    }
