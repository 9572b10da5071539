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
from roomlight.render.emitters.differentiable import Lamps, Windows
from roomlight.scene.camera import Camera

# The cost of straying from the networks' code by one spread, against a misfit of one e-fold.
PRIOR = 0.004
# How far each part of a code is expected to be from the networks' prediction.
LAMP_SPREADS, WINDOW_SPREADS = (1.0, 0.7, 1.0, 1.5, 1.2, 1.0), (0.7, 0.7, 0.7, 1.0, 0.8, 1.0)


@dataclass(frozen=True)
class Batch:
    """L lights of one kind, over a picture of N pixels."""

    is_lamps: bool
    anchors: Anchors
    start: Tensor  # the networks' codes, which the fit is held towards
    codes: Tensor
    visibility: Tensor  # LxNxparts
    bounce: Tensor  # LxNx3, per watt

    def decoded(self) -> Lamps | Windows:
        return (decode_lamps if self.is_lamps else decode_windows)(self.codes, self.anchors)

    def implausibility(self, lights: Lamps | Windows, camera: Camera) -> Tensor:
        """Straying from the networks' word, and a hidden light's coming into the picture."""
        position = lights.centres.mean(1) if isinstance(lights, Lamps) else lights.centre
        offset = (position - self.anchors.eye) / self.anchors.median_depth
        x, y, z = (offset @ offset.new_tensor(camera.rotation)).unbind(1)
        half = camera.frame_width / 2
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
    photo: Tensor
    clipped: Tensor
    fixed: Tensor  # the locked lights' shading
    ambient: Tensor  # the ambient light's shading where its code is zero
    floor: float  # radiance under which errors fade


@dataclass(frozen=True)
class Model:
    batches: tuple[Batch, ...]
    ambient_code: Tensor  # log power per channel

    def layers(self, lights: list[Lamps | Windows], target: Target, pixels: Tensor) -> Tensor:
        """Each light's shading at these pixels, and last the rest's. `lights` are the batches'."""
        points, normals = target.points[None, pixels], target.normals[None, pixels]
        own = (
            (each.shading(points, normals) * batch.visibility[:, pixels, :, None]).sum(2)
            + batch.bounce[:, pixels] * each.flux()[:, None]
            for batch, each in zip(self.batches, lights, strict=True)
        )
        rest = target.fixed[pixels] + target.ambient[pixels] * self.ambient_code.exp()
        return torch.cat([*own, rest[None]])

    def loss(self, target: Target, camera: Camera, pixels: Tensor) -> Tensor:
        """Eq. 32, on logarithms, with priors."""
        lights = [batch.decoded() for batch in self.batches]
        modelled = self.layers(lights, target, pixels).sum(0) * target.albedo[pixels]
        error = ((modelled + target.floor) / (target.photo[pixels] + target.floor)).log()
        error = torch.where(target.clipped[pixels], error.clamp(max=0), error)  # a lower bound
        priors = sum(
            batch.implausibility(each, camera)
            for batch, each in zip(self.batches, lights, strict=True)
        )
        priors += PRIOR * (self.ambient_code.mean().square() / 4 + 10 * self.ambient_code.var())
        return functional.smooth_l1_loss(error, torch.zeros_like(error), beta=0.2) + priors

    def with_codes(self, ambient: Tensor, *codes: Tensor) -> "Model":
        batches = (
            replace(batch, codes=each) for batch, each in zip(self.batches, codes, strict=True)
        )
        return Model(tuple(batches), ambient)


@torch.enable_grad()
def descended(
    model: Model, target: Target, pixels: Tensor, camera: Camera, rates: list[float]
) -> Model:
    """After one step at each rate, on that row of `pixels`."""
    codes = [
        each.clone().requires_grad_()
        for each in (model.ambient_code, *(batch.codes for batch in model.batches))
    ]
    moving, optimiser = model.with_codes(*codes), torch.optim.Adam(codes, betas=(0.8, 0.95))
    for rate, chosen in zip(rates, pixels, strict=True):
        gradients = torch.autograd.grad(moving.loss(target, camera, chosen), codes)
        for code, gradient in zip(codes, gradients, strict=True):
            code.grad = gradient.nan_to_num(0, 0, 0)
        optimiser.param_groups[0]["lr"] = rate
        optimiser.step()
    return model.with_codes(*(code.detach() for code in codes))
