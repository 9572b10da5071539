"""The rendering loss and its priors, and Adam on them. Tensors only, for a GPU's sake."""

from dataclasses import dataclass, replace

import torch
from torch import Tensor
from torch.nn import functional

from roomlight.reconstruction.lights.codes import (
    LAMP_PARTS,
    WINDOW_PARTS,
    Anchors,
    decode_lamps,
    decode_windows,
)
from roomlight.render.emitters.differentiable import LampTensors, WindowTensors
from roomlight.scene.camera import Camera

# The cost of straying from the networks' code by one spread, against a misfit of one e-fold.
PRIOR = 0.004
FLOOR = 0.15  # of a light's mean radiance: errors fade under it
# How far each part of a code is expected to be from the networks' prediction.
LAMP_SPREADS, WINDOW_SPREADS = (1.0, 0.7, 1.0, 1.5, 1.2, 1.0), (0.7, 0.7, 0.7, 1.0, 0.8, 1.0)


@dataclass(frozen=True)
class Batch:
    """L lights of one kind, over a picture of N pixels."""

    is_lamps: bool
    anchors: Anchors
    start: Tensor  # the networks' codes, which the fit is held towards
    codes: Tensor
    radiance: Tensor  # LxNx3: each light's share of the picture
    visibility: Tensor  # LxNxparts
    bounce: Tensor  # LxNx3, per watt

    def decoded(self) -> LampTensors | WindowTensors:
        return (decode_lamps if self.is_lamps else decode_windows)(self.codes, self.anchors)

    def implausibility(self, lights: LampTensors | WindowTensors, camera: Camera) -> Tensor:
        """Straying from the networks' word, and a hidden light's coming into the picture."""
        position = lights.centres.mean(1) if isinstance(lights, LampTensors) else lights.centre
        offset = (position - self.anchors.eye) / self.anchors.median_depth
        x, y, z = (offset @ offset.new_tensor(camera.rotation)).unbind(1)
        half = camera.frame_width / 2
        x, y = (
            each + z * 2 * half * shift for each, shift in zip((x, y), camera.shift, strict=True)
        )
        inside = torch.minimum(-z * half - x.abs(), -z * half / camera.aspect - y.abs()) + 0.05
        parts = (
            zip(LAMP_PARTS, LAMP_SPREADS, strict=True)
            if self.is_lamps
            else zip(WINDOW_PARTS, WINDOW_SPREADS, strict=True)
        )
        spreads = offset.new_tensor([spread for count, spread in parts for _ in range(count)])
        strayed = functional.huber_loss(self.codes / spreads, self.start / spreads, reduction="sum")
        return PRIOR * strayed + (inside.clamp(min=0) * (1 - self.anchors.in_view[:, 0])).sum()


@dataclass(frozen=True)
class Target:
    """Nx3 values for the picture's pixels."""

    points: Tensor
    normals: Tensor
    albedo: Tensor


def matching_gain(modelled: Tensor, radiance: Tensor) -> Tensor:
    """Lx1x3 factors that make LxNx3 values look about as bright as others."""
    ours, theirs = ((each + 1e-16).sqrt().mean(1, keepdim=True) for each in (modelled, radiance))
    return (theirs / ours).square()


def modelled(
    batch: Batch, lights: LampTensors | WindowTensors, target: Target, pixels: Tensor
) -> Tensor:
    """LxNx3 radiance at these pixels. `lights` are the batch's."""
    direct = lights.shading(target.points[None, pixels], target.normals[None, pixels])
    shading = (direct * batch.visibility[:, pixels, :, None]).sum(2)
    return (shading + batch.bounce[:, pixels] * lights.flux()[:, None]) * target.albedo[pixels]


def _loss(batch: Batch, target: Target, camera: Camera, pixels: Tensor) -> Tensor:
    """Eq. 32 for each light and its own share, on logarithms, at its best power, with priors."""
    lights, radiance = batch.decoded(), batch.radiance[:, pixels]
    ours, floor = (
        modelled(batch, lights, target, pixels),
        FLOOR * radiance.mean((1, 2), True) + 1e-12,
    )
    error = ((ours * matching_gain(ours, radiance) + floor) / (radiance + floor)).log()
    misfit = functional.smooth_l1_loss(error, torch.zeros_like(error), beta=0.2) * len(error)
    return misfit + batch.implausibility(lights, camera)


@torch.enable_grad()
def descended(
    batch: Batch, target: Target, pixels: Tensor, camera: Camera, rates: list[float]
) -> Batch:
    """After one step at each rate, on that row of `pixels`."""
    codes = batch.codes.clone().requires_grad_()
    moving, optimiser = replace(batch, codes=codes), torch.optim.Adam([codes], betas=(0.8, 0.95))
    for rate, chosen in zip(rates, pixels, strict=True):
        (gradient,) = torch.autograd.grad(_loss(moving, target, camera, chosen), codes)
        codes.grad, optimiser.param_groups[0]["lr"] = gradient.nan_to_num(0, 0, 0), rate
        optimiser.step()
    return replace(batch, codes=codes.detach())
