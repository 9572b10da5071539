"""What is stored for each view, and how each truth is made.

Every view keeps its lights apart, through Cycles' light groups, so that `training.remix` can light
it afresh. Maps are top row first, in linear Rec.709, and L counts the sources in `meta["lit"]`.

| Key | Shape | Meaning |
|---|---|---|
| `reflected` | LxHxWx3 | each source's light on the room, denoised |
| `glow` | HxWx3 | what shades, bulbs and backlit cloth emit |
| `glass` | HxW | how much of a pixel is the view outside, which is left black |
| `screens` | HxWx3 | the pictures on televisions and monitors |
| `instances` | HxW | 1 + the index of the source whose fixture, glow or glass is there; else 0 |
| `depth` | HxW | planar metres; a window's is that of its pane |
| `normal` | HxWx3 | camera space, facing the camera |
| `albedo`, `roughness` | HxWx3, HxW | a metal's albedo is its reflectance |
| `meta` | JSON | the camera, and each source's kind and emitters |

A fixture that is off is still there, so its unlit look is in the other rows of `reflected`.

Light groups cannot tell direct light from bounce, so a view for the transport networks renders a
few sources one by one. Shading is irradiance over pi, so a matte pixel is albedo times shading.

| Key | Shape | How it is made |
|---|---|---|
| `light_direct` | LxHxWx3 | the diffuse direct pass, with its sampling noise |
| `light_unshadowed` | LxHxWx3 | integrated from the emitters' parameters |
| `light_indirect` | Lx(H/2)x(W/2)x3 | the diffuse indirect pass, denoised |
| `probe_pixels` | Px2 | row and column of each probe |
| `light_probes` | LxPxRxCx3 | bounced radiance over the hemisphere of `probe_directions` |
"""

import json
from collections.abc import Sequence
from dataclasses import asdict

import cv2
import numpy as np

from roomlight.scene.vectors import unit
from training.rooms.cameras import Shot
from training.rooms.denoise import denoise
from training.rooms.parts import Array, Interior, Random
from training.rooms.probes import probe_directions
from training.rooms.stage import SCREENS, VIEW, Stage, group_of
from training.rooms.unshadowed import unshadowed_shading

SAMPLES = 3
PROBES, PROBE_SAMPLES = 24, 12
FRAME_MARGIN = 0.03  # metres around a window's opening that count as the window

Truths = dict[str, np.ndarray]
Passes = dict[str, Array]


def halved(image: Array) -> Array:
    return cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def _instances(room: Interior, shot: Shot, passes: Passes, glow: Array, glass: Array) -> Array:
    """Cycles' index is that of one sample, and a curtain reaches far beyond its window."""
    instances, eye = passes["IndexOB"].astype(np.uint8), shot.world_from_camera[:3, 3]
    points = eye + shot.rays(*shot.size) * passes["Depth"].clip(0, 100)[..., None]
    brightness = glow.max(-1)
    for index, source in enumerate(room.sources):
        if source.pane and (own := instances == index + 1).any():
            sky = source.emitters[0]
            local = (points - sky.world_from_emitter[:3, 3]) @ sky.world_from_emitter[:3, :3]
            inside = (np.abs(local[..., :2]) < np.divide(sky.size, 2) + FRAME_MARGIN).all(-1)
            instances[own & ~inside & (brightness <= 0.2 * brightness[own].max())] = 0
    indices = range(len(room.sources))
    strongest = np.argmax([passes[f"Combined_{group_of(i)}"].max(-1) for i in indices], 0) + 1
    nearby = cv2.dilate(passes["IndexOB"].astype(np.uint8), np.ones((3, 3), np.uint8))
    unowned = (passes["IndexOB"] == 0) & ((brightness > 1e-3) | (glass > 0))
    return np.where(unowned, np.where(nearby, nearby, strongest), instances).astype(np.uint8)


def _separated(
    room: Interior, shot: Shot, lit: Sequence[int], passes: Passes, summed: bool = False
) -> Truths:
    glass = passes[f"Combined_{VIEW}"].mean(-1).clip(0, 1)
    emitted = np.maximum(passes["Emit"] - glass[..., None], 0)
    screens = np.minimum(passes[f"Combined_{SCREENS}"], emitted)
    glow = emitted - screens
    instances = _instances(room, shot, passes, glow, glass)
    groups = np.stack([passes[f"Combined_{group_of(index)}"] for index in range(len(room.sources))])
    owner = np.where(instances, instances - 1, groups.max(-1).argmax(0))[..., None]
    # Glows have no noise, and would bleed into their surroundings.
    noisy = [np.maximum(groups[index] - glow * (owner == index), 0) for index in lit]
    albedo = passes["DiffCol"] + passes["GlossCol"]
    is_metal = passes["DiffCol"].max(-1, keepdims=True) == 0
    meta = {
        "room": room.kind,
        "fov": shot.fov,
        "world_from_camera": shot.world_from_camera,
        "sources": [
            {"kind": each.kind, "style": each.style, "emitters": list(map(asdict, each.emitters))}
            for each in room.sources
        ],
        "lit": list(lit),
    }
    return {
        "reflected": denoise(np.stack([sum(noisy)] if summed else noisy), albedo, passes["Normal"]),
        "glow": glow * (instances > 0)[..., None],
        "glass": glass,
        "screens": screens,
        "instances": instances,
        "depth": passes["Depth"].clip(0, 100),
        "normal": unit(passes["Normal"]) @ shot.world_from_camera[:3, :3],
        "albedo": np.where(is_metal, passes["GlossCol"], passes["DiffCol"]),
        "roughness": passes["Roughness"],
        "meta": np.array(json.dumps(meta, default=lambda value: value.tolist())),
    }


def grouped_view(stage: Stage, shot: Shot, lit: Sequence[int], samples: int = SAMPLES) -> Truths:
    stage.aim(shot)
    stage.switch(lit)
    return _separated(stage.room, shot, lit, stage.render(samples))


def summed_view(stage: Stage, shot: Shot, lit: Sequence[int], samples: int) -> Truths:
    """As `grouped_view`, but `reflected` has one row for all the lights, which is quicker."""
    stage.aim(shot)
    stage.switch(lit)
    return _separated(stage.room, shot, lit, stage.render(samples), summed=True)


def transport_view(rng: Random, stage: Stage, shot: Shot, lit: Sequence[int]) -> Truths:
    stage.aim(shot)
    renders = []
    for index in lit:
        stage.switch([index])
        renders.append(stage.render(SAMPLES))
    groups = [f"Combined_{group_of(index)}" for index in lit]
    passes = renders[0] | {name: each[name] for name, each in zip(groups, renders, strict=True)}
    normals = unit(passes["Normal"])
    depth = passes["Depth"].clip(0, 100)[..., None]
    points = shot.world_from_camera[:3, 3] + shot.rays(*shot.size) * depth
    bounces = np.stack([halved(each["DiffInd"]) for each in renders])
    rows, columns = (rng.integers(0, side, PROBES) for side in depth.shape[:2])
    origins = points[rows, columns] + 0.01 * normals[rows, columns]
    return _separated(stage.room, shot, lit, passes) | {
        "light_direct": np.stack([each["DiffDir"] for each in renders]),
        "light_unshadowed": np.stack(
            [unshadowed_shading(stage.room.sources[i].emitters, points, normals) for i in lit]
        ),
        "light_indirect": denoise(bounces, np.ones_like(bounces[0]), halved(normals)),
        "probe_pixels": np.column_stack([rows, columns]),
        "light_probes": stage.probe(
            origins, probe_directions(normals[rows, columns]), lit, PROBE_SAMPLES
        ),
    }


def plain_picture(view: Truths, lit: Sequence[int], outside: Array | float) -> Array:
    """With the lit sources as they were rendered, and this radiance behind the glass."""
    emission = view["glow"] + view["glass"][..., None] * outside
    return view["reflected"].sum(0) + emission * np.isin(view["instances"] - 1, lit)[..., None]
