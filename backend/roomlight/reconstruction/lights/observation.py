"""What the photo says about its lights, in the form that the light networks read."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from roomlight.imaging.exposure import CLIPPED
from roomlight.imaging.resize import resized
from roomlight.networks.light_nets import (
    InvLampNet,
    InvWinNet,
    LightSourceNet,
    VisLampNet,
    VisWinNet,
)
from roomlight.networks.runtime import infer, to_tensor
from roomlight.reconstruction.lights.initial import heading
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.color import luminance
from roomlight.scene.lighting.lights import Lamp, Window
from roomlight.scene.vectors import dot, unit

DARKEST_LEVEL = 1e-3


@dataclass(frozen=True, eq=False)
class Observation:
    photo: np.ndarray  # linear and clipped, at the networks' resolution
    tokens: np.ndarray  # the backbone's last layer
    surfaces: Surfaces
    masks: Sequence[np.ndarray]  # of every light in view

    def small(self, image: np.ndarray) -> np.ndarray:
        return resized(image, LightSourceNet.SIZE)

    @cached_property
    def shading(self) -> np.ndarray:
        return self.small(self.photo) / (self.small(self.surfaces.albedo) + 0.01)

    @cached_property
    def level(self) -> float:
        """The picture's typical shading."""
        return max(float(np.median(luminance(self.shading))), DARKEST_LEVEL)

    @cached_property
    def _shared_maps(self) -> np.ndarray:
        surfaces, axes = self.surfaces, heading(self.surfaces.camera)
        position = (
            (self.small(surfaces.points) - surfaces.camera.position) @ axes / surfaces.median_depth
        )
        lights = sum((self.small(mask) for mask in self.masks), np.zeros(LightSourceNet.SIZE[::-1]))
        maps = (
            np.log(self.shading / self.level + 0.03),
            np.sqrt(self.small(self.photo)) * 2 - 1,
            position.clip(-4, 4) - (0, 1, 0),
            self.small(surfaces.normal) @ axes,
            self.small(self.photo.max(-1) > CLIPPED),
            np.sqrt(lights),
        )
        return np.dstack(maps)

    def inputs(self, guess: Lamp | Window) -> tuple[Tensor, Tensor, Tensor]:
        """The arguments of `LightSourceNet.forward`, as a batch of one."""
        surfaces, axes = self.surfaces, heading(self.surfaces.camera)
        offset = (guess.position - self.small(surfaces.points)) / surfaces.median_depth
        towards, distance = unit(offset), np.linalg.norm(offset, axis=-1) + 0.03
        facing = dot(towards, self.small(surfaces.normal))
        is_window = isinstance(guess, Window)
        leaving = towards @ guess.rotation[:, 2] if is_window else np.ones_like(facing)
        mask = np.ones(self.tokens.shape[:2]) if guess.mask is None else guess.mask
        own = (
            towards @ (guess.rotation if is_window and guess.mask is not None else axes),
            np.log(distance),
            facing,
            leaving,
            np.log(np.maximum(facing, 0) * np.maximum(leaving, 0) / distance**2 + 0.1) / 2,
            np.sqrt(self.small(mask)) * (guess.mask is not None),
        )
        weight = resized(mask, (self.tokens.shape[1], self.tokens.shape[0]))[..., None] + 1e-9
        size = (
            np.log(
                np.divide(
                    guess.size if isinstance(guess, Window) else (guess.radius,) * 2,
                    surfaces.median_depth,
                )
            )
            / 2
            + 1
        )
        place = (guess.position - surfaces.camera.position) @ axes / surfaces.median_depth
        facts = [*place, *size, *(guess.rotation[:, 2] @ axes)[:2], np.log(self.level) / 2 + 0.5]
        vectors = ((self.tokens * weight).sum((0, 1)) / weight.sum(), facts)
        appearance, described = (torch.tensor(np.array(each, np.float32))[None] for each in vectors)
        return to_tensor(self._shared_maps, *own), appearance, described


def network_for(guess: Lamp | Window) -> type[LightSourceNet]:
    if isinstance(guess, Lamp):
        return InvLampNet if guess.mask is None else VisLampNet
    return InvWinNet if guess.mask is None else VisWinNet


def predicted_code(observation: Observation, guess: Lamp | Window) -> Tensor:
    return infer(network_for(guess), *observation.inputs(guess))[0]
