"""A generated view in the product's own terms: its true scene, and SceneNet's estimate."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from roomlight.imaging.resize import picked
from roomlight.networks.runtime import to_tensor
from roomlight.reconstruction.perceive import Prediction, perceive
from roomlight.reconstruction.surfaces.depth import fused, sharpened
from roomlight.render.emitters.convert import emitters_of
from roomlight.render.emitters.emitter import Emitter as RenderEmitter
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.camera import Camera, Size, size_of
from roomlight.scene.capture import Capture
from roomlight.scene.color import linear_from_srgb, luminance
from roomlight.scene.lighting.lights import SG, Lamp, Light, Window, lobe_density
from roomlight.scene.vectors import UP, sphere_points, unit
from training.photos import TOKEN_STEP, photo_of
from training.rooms.parts import Emitter
from training.views import View

LEAST_VISIBLE = 6  # pixels
SUN_SHARPNESS = 20000.0  # about the generator's beam
SKY_SHARPNESS = 1.5
TURN_AROUND = np.diag([-1, 1, -1])  # the generator's emitters shine along +Z, ours along -Z


def true_surfaces(view: View) -> Surfaces:
    depth = view["depth"].clip(0.1, 30)
    camera = Camera(
        view.meta["fov"], depth.shape[1] / depth.shape[0], np.array(view.meta["world_from_camera"])
    )
    normal = unit(view["normal"] @ camera.rotation.T)
    return Surfaces.of(
        Capture(camera, depth, normal, view["albedo"].clip(0, 1), view["roughness"].clip(0, 1))
    )


def percept_of(view: View, size: Size | None = None) -> Prediction:
    """By default at the view's own size."""
    (srgb, tokens), size = photo_of(view), size or size_of(view["depth"])
    photo, aspect = linear_from_srgb(srgb), size[0] / size[1]
    prediction = perceive(photo, to_tensor(tokens) * TOKEN_STEP, view.meta["fov"], aspect)
    names = "photo", "depth", "normal", "albedo", "roughness", "mask_logits"
    return replace(prediction, **{name: picked(getattr(prediction, name), size) for name in names})  # type: ignore[arg-type]


def estimated_surfaces(prediction: Prediction, true: Surfaces, polished: bool = True) -> Surfaces:
    """With the true camera and scale, so that the true lights fit in."""
    normal = (prediction.normal @ true.camera.rotation.T).astype(np.float32)
    depth = (
        sharpened(fused(prediction.depth, normal, true.camera)) if polished else prediction.depth
    )
    depth = depth * np.median(true.depth / depth)
    return replace(
        true,
        depth=depth,
        normal=normal,
        albedo=prediction.albedo,
        roughness=prediction.roughness,
        median_depth=float(np.median(depth)),
    )


def visible_masks(view: View, sources: Sequence[int]) -> dict[int, np.ndarray]:
    """For each of these sources that is in view."""
    instances = view["instances"]
    masks = {index: instances == index + 1 for index in sources}
    return {index: mask for index, mask in masks.items() if mask.sum() >= LEAST_VISIBLE}


def true_emitters(source: dict[str, Any], gain: ArrayLike = 1.0) -> list[Emitter]:
    return [
        Emitter(
            each["shape"],
            np.array(each["world_from_emitter"]),
            tuple(each["size"]),
            np.multiply(each["power"], gain),
            np.array(each["axis"]),
            each["profile"] and np.array(each["profile"]),
        )
        for each in source["emitters"]
    ]


def _placed(emitter: Emitter) -> dict[str, Any]:
    return {
        "name": "",
        "position": emitter.world_from_emitter[:3, 3],
        "rotation": emitter.world_from_emitter[:3, :3] @ TURN_AROUND,
        "size": emitter.size,
    }


def true_window(emitters: list[Emitter]) -> Window:
    """At a power of one.

    Its sky and ground are least-squares fits to the light that it truly lets in.
    """
    sky, area = emitters[0], float(np.prod(emitters[0].size))
    assert sky.profile is not None
    window = Window(**_placed(sky), power=1.0)
    outward = window.rotation[:, 2]
    directions = sphere_points(400)
    directions = directions[directions @ outward > 0]
    steps, weight = np.linspace(-1, 1, len(sky.profile)), np.sqrt(directions @ outward)[:, None]
    watts = (
        np.column_stack([np.interp(-directions[:, 2], steps, channel) for channel in sky.profile.T])
        * sky.power
        / np.pi
    )
    axes = unit(np.array([0.5 * outward + UP, 0.5 * outward - UP]))
    basis = lobe_density(SKY_SHARPNESS) * np.exp(SKY_SHARPNESS * (directions @ axes.T - 1))
    strengths = np.linalg.lstsq(basis * weight, watts * weight, rcond=None)[0].clip(1e-6)
    window.sky, window.ground = (
        SG(strength, 1.0, axis, SKY_SHARPNESS)
        for strength, axis in zip(strengths, axes, strict=True)
    )
    for beam in emitters[1:]:
        window.sun = SG(
            np.multiply(beam.power, area / np.prod(beam.size)),
            1.0,
            -beam.world_from_emitter[:3, 2],
            SUN_SHARPNESS,
        )
    return window


def true_lights(source: dict[str, Any]) -> list[Light]:
    """Lights of the source's shape and total output.

    Lamps shine evenly, whatever their shade does.
    """
    emitters = true_emitters(source)
    if source["kind"] == "window":
        return [true_window(emitters)]
    first = emitters[0]
    if first.shape == "rectangle":
        return [
            Lamp(**_placed(each), shape="rectangle", power=1.0, color=np.asarray(each.power))
            for each in emitters
        ]
    centres = np.array([each.world_from_emitter[:3, 3] for each in emitters])
    radius = first.size[0] / 2
    body = np.column_stack([(centres - centres.mean(0)) / radius, np.ones(len(centres))])
    color = np.multiply(first.power, len(emitters)) * (
        1 if first.profile is None else first.profile.mean(0)
    )
    return [
        Lamp(name="", position=centres.mean(0), radius=radius, body=body, power=1.0, color=color)
    ]


def source_emitters(
    source: dict[str, Any], median_depth: float, gain: float
) -> list[RenderEmitter]:
    """The renderer's emitters for a source, at its true brightness times `gain`."""
    made = []
    for light in true_lights(source):
        factor = float(luminance(light.strength)) * gain
        made += [each.scaled(factor) for each in emitters_of(light, median_depth)]
    return made
