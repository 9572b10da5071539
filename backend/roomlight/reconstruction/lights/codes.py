"""Lights as vectors of free numbers, which the light networks predict and refinement improves.

A code of zeros is the geometric guess, shining plainly. Lengths count in median depths and power in
units of the picture's own brightness, so a code means the same in any room. Decoding
does the job of the paper's Eq. 5 to 13, 15 and 16.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from roomlight.reconstruction.lights.initial import heading
from roomlight.render.emitters.differentiable import LampTensors, WindowTensors
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.lighting.lights import SG, Lamp, Window

FIT_SPHERES = 4  # of a lamp's body; `initial` puts the most spread out first
LAMP_PARTS = (3, 3, 3, 3, 9, 3)  # place, stretch, power, lobes' fractions, axes and sharpness
WINDOW_PARTS = (3, 2, 1, 9, 9, 3)  # place, size, turn, lobes' power, axes and sharpness
# Down, up, and one that turns easily.
LAMP_AXES = [[0.0, 0, -1], [0, 0, 1], [0, 0.3, -0.3]]
# In the window's space.
WINDOW_AXES = [[0.0, 0.55, 0.85], [0, 0.8, 0.6], [0, -0.8, 0.6]]
WINDOW_POWER, WINDOW_SHARPNESS = [0.1, 3.0, 1.2], [600.0, 2.0, 2.0]
SHARPNESS_RANGE = 2.0  # e-folds either way


@dataclass(frozen=True)
class Anchors:
    """What L codes of one kind are relative to."""

    eye: Tensor  # Lx3
    heading: Tensor  # Lx3x3
    median_depth: Tensor  # Lx1
    watts: Tensor  # Lx1: the power that would about light the picture
    in_view: Tensor  # Lx1 bool
    position: Tensor  # Lx3
    rotation: Tensor  # Lx3x3
    shape: Tensor  # a lamp's spheres as Lx4x4 metres from its position, or a window's size as Lx2

    @staticmethod
    def of(light: Lamp | Window, surfaces: Surfaces, level: float) -> "Anchors":
        """`level` is the picture's typical shading."""
        shape = (
            light.size
            if isinstance(light, Window)
            else np.asarray(light.body)[:FIT_SPHERES] * light.radius
        )
        camera, median_depth = surfaces.camera, surfaces.median_depth
        values = (
            camera.position,
            heading(camera),
            [median_depth],
            [4 * level * median_depth**2],
            [light.mask is not None],
            light.position,
            light.rotation,
            shape,
        )
        return Anchors(*(torch.tensor(np.array(value, np.float32))[None] for value in values))

    @staticmethod
    def joined(batch: Sequence["Anchors"]) -> "Anchors":
        return Anchors(
            *(torch.cat([getattr(each, field.name) for each in batch]) for field in fields(Anchors))
        )

    def row(self, index: int) -> "Anchors":
        return Anchors(*(each[index : index + 1] for each in vars(self).values()))

    def placed(self, place: Tensor, freedom: float) -> tuple[Tensor, Tensor]:
        """Positions, and each one's growth.

        A light in view can only slide along its line of sight.
        """
        growth = torch.where(
            self.in_view > 0, (freedom * (0.1 * place[:, :1] / freedom).tanh()).exp(), 1
        )
        free = self.position + (self.heading @ place[..., None])[..., 0] * self.median_depth * 0.5
        return torch.where(
            self.in_view > 0, self.eye + (self.position - self.eye) * growth, free
        ), growth


def _bounded(values: Tensor, limit: float) -> Tensor:
    return limit * (values / limit).tanh()


def _power(values: Tensor) -> Tensor:
    """The first number is log brightness, and the others shift it towards red and towards green."""
    warmth, green = _bounded(0.3 * values[..., 1], 1.2), _bounded(0.1 * values[..., 2], 0.3)
    return (
        _bounded(values[..., :1], 14)
        + torch.stack([warmth * 0.8 - green, green, -warmth * 1.2 - green], -1)
    ).exp()


def _stretch(codes: Tensor, anchors: Anchors) -> Tensor:
    """Lx3 growth of a lamp's body per axis: only a hidden lamp's box has sides of its own."""
    place, stretch = codes.split(LAMP_PARTS, 1)[:2]
    return torch.where(
        anchors.in_view > 0, anchors.placed(place, 0.35)[1], _bounded(0.5 * stretch, 1.5).exp()
    )


def decode_lamps(codes: Tensor, anchors: Anchors) -> LampTensors:
    place, _, power, fractions, axes, sharpness = codes.split(LAMP_PARTS, 1)
    stretch = _stretch(codes, anchors)
    centres = anchors.placed(place, 0.35)[0][:, None] + anchors.shape[..., :3] * stretch[:, None]
    fractions = functional.pad(fractions - 2, (0, 1)).softmax(1)[:, :3]
    axes = (
        functional.normalize(codes.new_tensor(LAMP_AXES) + 0.3 * axes.unflatten(1, (3, 3)), dim=-1)
        @ anchors.heading.mT
    )
    sharpness = 4 * _bounded(0.5 * sharpness, SHARPNESS_RANGE).exp()
    return LampTensors(
        centres,
        anchors.shape[..., 3] * stretch.mean(1, keepdim=True),
        _power(power) * anchors.watts,
        fractions,
        axes,
        sharpness,
    )


def decode_windows(codes: Tensor, anchors: Anchors) -> WindowTensors:
    place, size, turn, power, axes, sharpness = codes.split(WINDOW_PARTS, 1)
    centre, growth = anchors.placed(place, 0.15)
    # A hidden window faces the middle of the picture, give or take its turn.
    middle = anchors.eye + anchors.heading[..., 1] * anchors.median_depth * 0.6
    outward = torch.where(anchors.in_view > 0, anchors.rotation[..., 2], centre - middle + 1e-4)
    angle = torch.atan2(outward[:, 1], outward[:, 0] + 1e-9) + _bounded(0.2 * turn[:, 0], 0.7)
    across = torch.stack([-angle.sin(), angle.cos(), 0 * angle], 1)
    upright = torch.stack(
        [across, anchors.heading[..., 2], torch.linalg.cross(across, anchors.heading[..., 2])], 2
    )
    is_skylight = anchors.rotation[:, 2:, 2:].abs() > 0.3
    rotation = torch.where(is_skylight, anchors.rotation, upright)
    axes = (
        functional.normalize(
            codes.new_tensor(WINDOW_AXES) + 0.3 * axes.unflatten(1, (3, 3)), dim=-1
        )
        @ rotation.mT
    )
    return WindowTensors(
        centre,
        rotation,
        anchors.shape * growth * _bounded(0.2 * size, 0.8).exp(),
        _power(power.unflatten(1, (3, 3)))
        * (codes.new_tensor(WINDOW_POWER) * anchors.watts)[..., None],
        axes,
        codes.new_tensor(WINDOW_SHARPNESS) * _bounded(0.5 * sharpness, SHARPNESS_RANGE).exp(),
    )


def _tint_and_level(power: np.ndarray) -> tuple[np.ndarray, float]:
    return power / power.max(), float(power.max())


@torch.no_grad()
def decode_light(code: Tensor, guess: Lamp | Window, anchors: Anchors) -> Lamp | Window:
    """The scene's light for one code."""
    if isinstance(guess, Lamp):
        lamps = decode_lamps(code[None], anchors)
        stretch = _stretch(code[None], anchors)[0].double().numpy()
        color, power = _tint_and_level(lamps.power[0].double().numpy())
        parts = zip(
            lamps.fractions[0].tolist(),
            lamps.axes[0].double().numpy(),
            lamps.sharpness[0].tolist(),
            strict=True,
        )
        return replace(
            guess,
            power=power,
            color=color,
            position=anchors.placed(code[None, :3], 0.35)[0][0].double().numpy(),
            radius=float(guess.radius * stretch.mean()),
            body=np.asarray(guess.body) * np.append(stretch / stretch.mean(), 1),
            lobes=[
                SG(intensity=fraction, direction=axis, sharpness=sharpness)
                for fraction, axis, sharpness in parts
            ],
        )
    windows = decode_windows(code[None], anchors)
    color, power = _tint_and_level(windows.flux()[0].double().numpy() + 1e-20)
    parts = zip(
        windows.power[0].double().numpy() / (color * power),
        windows.axes[0].double().numpy(),
        windows.sharpness[0].tolist(),
        strict=True,
    )
    sun, sky, ground = (
        SG(*_tint_and_level(strength), axis, sharpness) for strength, axis, sharpness in parts
    )
    width, height = windows.size[0].tolist()
    return replace(
        guess,
        power=power,
        color=color,
        position=windows.centre[0].double().numpy(),
        rotation=windows.rotation[0].double().numpy(),
        size=(width, height),
        sun=sun,
        sky=sky,
        ground=ground,
    )
