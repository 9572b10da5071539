"""Training the four light networks, with the paper's rendering, geometry and source losses."""

from dataclasses import fields
from functools import partial
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor, nn

from roomlight.imaging.masks import grown
from roomlight.networks.light_nets import InvLampNet, InvWinNet, VisLampNet, VisWinNet
from roomlight.networks.runtime import low_precision
from roomlight.reconstruction.lights import initial as first
from roomlight.reconstruction.lights.codes import Anchors, decode_lamps, decode_windows
from roomlight.reconstruction.lights.observation import Observation, network_for
from roomlight.render.emitters.differentiable import LampTensors, WindowTensors
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.color import luminance
from roomlight.scene.lighting.lights import Lamp, Window
from training.gradients import Losses
from training.known import (
    LEAST_VISIBLE,
    estimated_surfaces,
    percept_of,
    true_emitters,
    true_surfaces,
    true_window,
    visible_masks,
)
from training.photos import Arrays, kept, mix_of, response_of
from training.rooms.parts import Emitter
from training.rooms.unshadowed import unshadowed_shading
from training.trainer import Task
from training.views import Subset, View, list_views

POINTS = 256  # pixels at which the rendering loss is taken
FAINTEST = 1e-3  # of the typical shading: a light that gives less has no shape
CORNERS = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
NETWORKS = (VisLampNet, InvLampNet, VisWinNet, InvWinNet)
ANCHOR_FIELDS = [field.name for field in fields(Anchors)]


def _split_lights(view: View, true: Surfaces) -> list[tuple[str, list[Emitter], np.ndarray | None]]:
    """Each window, and each head of each lamp, with its mask if it is in view."""
    mix = mix_of(view, 0)
    lights, masks = [], visible_masks(view, mix.on)
    for index in mix.on:
        source = view.meta["sources"][index]
        emitters, mask = true_emitters(source, mix.gains[index]), masks.get(index)
        if source["kind"] == "window":
            lights.append(("window", emitters, mask))
            continue
        owner = np.full(true.depth.shape, -1)
        if mask is not None:
            centres = np.array([each.world_from_emitter[:3, 3] for each in emitters])
            owner[mask] = np.linalg.norm(true.points[mask][:, None] - centres, axis=-1).argmin(1)
        lights += [
            ("lamp", [each], owner == i if (owner == i).sum() >= LEAST_VISIBLE else None)
            for i, each in enumerate(emitters)
        ]
    return lights


def _prepare(view: View) -> Arrays:
    true, prediction = true_surfaces(view), percept_of(view)
    surfaces, lights = (
        estimated_surfaces(prediction, true, polished=False),
        _split_lights(view, true),
    )
    observation = Observation(
        prediction.photo,
        prediction.tokens,
        surfaces,
        [mask for _, _, mask in lights if mask is not None],
    )
    usable = np.argwhere(~grown(view["instances"] > 0, 2) | (view["instances"] > 0).all())
    pixels = tuple(
        view.random("lights").choice(usable if len(usable) else np.zeros((1, 2), int), POINTS).T
    )
    gain = response_of(view, 0).gain[pixels]
    shadings = [
        unshadowed_shading(emitters, true.points[pixels], true.normal[pixels])
        * gain
        / observation.level
        for _, emitters, _ in lights
    ]

    def example(guess: Lamp | Window, members: list[int]) -> Arrays:
        """The shading is that of all the members; the geometry is the strongest one's."""
        corners, area, lobes = np.zeros((4, 3)), 0.0, np.zeros((3, 5))
        if members:
            kind, emitters, _ = lights[
                max(members, key=lambda index: float(shadings[index].mean()))
            ]
            matrix, size = emitters[0].world_from_emitter, emitters[0].size
            corners, area = matrix[:3, 3] + CORNERS * size @ matrix[:3, :2].T, float(np.prod(size))
            if kind == "window":
                window = true_window(emitters)
                lobes = np.array(
                    [
                        [
                            *each.direction,
                            luminance(each.color) * each.intensity * gain.mean(),
                            each.sharpness,
                        ]
                        for each in (window.sun, window.sky, window.ground)
                    ]
                )
        inputs = dict(
            zip(
                ("maps", "appearance", "facts"),
                (each[0].numpy().astype(np.float16) for each in observation.inputs(guess)),
                strict=True,
            )
        )
        start = {
            name: value[0].numpy()
            for name, value in vars(Anchors.of(guess, surfaces, observation.level)).items()
        }
        truth = {
            "points": surfaces.points[pixels],
            "normals": surfaces.normal[pixels],
            "level": observation.level,
            "corners": corners,
            "area": area,
            "lobes": lobes,
            "shading": sum((shadings[index] for index in members), np.zeros((POINTS, 3))),
        }
        return inputs | start | {name: np.array(value, np.float32) for name, value in truth.items()}

    cases = [
        (
            first.visible_lamp(mask, surfaces)
            if kind == "lamp"
            else first.visible_window(mask, surfaces),
            [index],
        )
        for index, (kind, _, mask) in enumerate(lights)
        if mask is not None
    ]
    for guess in (first.hidden_lamp(surfaces), first.hidden_window(surfaces)):
        cases.append(
            (
                guess,
                [
                    index
                    for index, (kind, _, mask) in enumerate(lights)
                    if mask is None and kind == guess.kind
                ],
            )
        )
    stored: Arrays = {}
    for network in NETWORKS:
        examples = [
            example(guess, members) for guess, members in cases if network_for(guess) is network
        ]
        stored |= {
            f"{network.__name__}/{key}": np.stack([each[key] for each in examples])
            for key in (examples[0] if examples else ())
        }
    return stored


def _compressed(shading: Tensor) -> Tensor:
    """For the rendering loss: the paper's plain L1 is ruled by a few hot spots."""
    return (2 * shading).log1p()


def _shape_error(shading: Tensor, truth: Tensor) -> Tensor:
    """Whatever each light's power, which refinement finds afresh."""
    ours, theirs = (each / (each.mean((1, 2), True) + 1e-9) for each in (shading, truth))
    return (_compressed(ours) - _compressed(theirs)).abs().mean()


class _LightTask(Task):
    steps = 600
    is_lamp: ClassVar[bool]
    kinds = ("small", "large")

    def __init__(self, split: Subset) -> None:
        prefix, parts = f"{self.network_class.__name__}/", []
        for view in list_views(split, *self.kinds):
            stored = kept("lights", view.name, partial(_prepare, view))
            own = {
                key.removeprefix(prefix): value
                for key, value in stored.items()
                if key.startswith(prefix)
            }
            if own:
                parts.append(own)
        self.data = {
            key: torch.from_numpy(np.concatenate([part[key] for part in parts])) for key in parts[0]
        }

    def _lights(
        self, codes: Tensor, batch: dict[str, Tensor]
    ) -> tuple[LampTensors | WindowTensors, Tensor]:
        lights = (decode_lamps if self.is_lamp else decode_windows)(
            codes, Anchors(*(batch[name] for name in ANCHOR_FIELDS))
        )
        return lights, lights.shading(batch["points"], batch["normals"]).sum(2) / batch["level"][
            :, None, None
        ]

    @staticmethod
    def _codes(network: nn.Module, batch: dict[str, Tensor]) -> Tensor:
        return network(
            batch["maps"].float().contiguous(memory_format=torch.channels_last),
            batch["appearance"].float(),
            batch["facts"].float(),
        )

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        chosen = torch.from_numpy(rng.integers(len(self.data["maps"]), size=24))
        batch = {key: value[chosen] for key, value in self.data.items()}
        with low_precision():
            codes = self._codes(network, batch)
        lights, shading = self._lights(codes, batch)
        if isinstance(lights, LampTensors):
            points, area = lights.centres, (2 * lights.radii).square().sum(1)
        else:
            points = (
                lights.centre[:, None]
                + torch.tensor(CORNERS).float() * lights.size[:, None] @ lights.rotation[..., :2].mT
            )
            area = lights.size.prod(1)
        exists, median_depth = (batch["area"] > 0).float(), batch["median_depth"][:, 0]
        gaps = (points[:, :, None] - batch["corners"][:, None]).square().sum(-1)
        chamfer = ((gaps.amin(1).mean(1) + gaps.amin(2).mean(1)) / 2 + 1e-6).sqrt() / median_depth
        losses = {
            "rendering": (_compressed(shading) - _compressed(batch["shading"])).abs().mean(),
            "geometry": 0.1
            * (exists * (chamfer + 0.8 * (area - batch["area"]).abs() / median_depth**2)).mean(),
            "code": 3e-4 * codes.square().mean(),
        }
        if self.network_class is InvWinNet:
            # Eq. 25 would aim its lobes for the true window, which is seldom where it put its own.
            present = batch["shading"].mean((1, 2)) > FAINTEST
            losses["shape"] = _shape_error(shading[present], batch["shading"][present]).nan_to_num()
        elif isinstance(lights, WindowTensors):  # Eq. 25
            axes, power, sharpness = batch["lobes"].split((3, 1, 1), -1)
            weight = torch.tensor([1, 0.2, 0.2]) * (power[..., 0] > 0)
            brightness = (
                (lights.power.mean(-1) / batch["watts"]).log1p()
                - (power[..., 0] / batch["watts"]).log1p()
            ).square()
            shape = (lights.axes - axes).square().sum(-1) + 0.01 * (
                lights.sharpness.log1p() - sharpness[..., 0].log1p()
            ).square()
            losses["source"] = (
                0.03 * (weight * shape + 0.2 * exists[:, None] * brightness).sum(1).mean()
            )
        return losses

    def score(self, network: nn.Module) -> dict[str, float]:
        """L1 of direct shading, in units of the picture's typical shading.

        The baseline is the geometric guess (for hidden lights, the mean light) at the one power
        that suits all these examples best. The shape is scored at each light's own mean.
        """
        truth, codes = self.data["shading"], self._codes(network, self.data)
        plain = self._lights(torch.zeros_like(codes), self.data)[1]
        figures = {
            "shading_l1": (self._lights(codes, self.data)[1] - truth).abs().mean(),
            "shading_l1_baseline": min(
                (plain * gain - truth).abs().mean() for gain in torch.logspace(-2, 1, 31)
            ),
        }
        present = truth.mean((1, 2)) > FAINTEST
        for name, each in (("", self._lights(codes, self.data)[1]), ("_baseline", plain)):
            figures[f"shape_l1{name}"] = _shape_error(each[present], truth[present])
        if (absent := self.data["area"] == 0).any():
            figures["shading_when_absent"] = self._lights(codes, self.data)[1][absent].mean()
        return {name: float(value) for name, value in figures.items()}


class VisibleLampTask(_LightTask):
    network_class, is_lamp = VisLampNet, True


class HiddenLampTask(_LightTask):
    network_class, is_lamp = InvLampNet, True


class VisibleWindowTask(_LightTask):
    network_class, is_lamp = VisWinNet, False


class HiddenWindowTask(_LightTask):
    network_class, is_lamp = InvWinNet, False
    steps, rate = 300, 1e-3

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        """Only the head learns. On a few dozen rooms, the encoder would learn them by heart."""
        network.get_submodule("encoder").requires_grad_(False)
        return super().losses(network, rng)
