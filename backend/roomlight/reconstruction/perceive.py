"""Running SceneNet on a photo."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import torch

from roomlight.imaging.exposure import exposure_of
from roomlight.imaging.ramps import sigmoid
from roomlight.imaging.resize import resized
from roomlight.networks import scene_net
from roomlight.networks.pretrained import backbone
from roomlight.networks.runtime import infer, to_array, to_tensor
from roomlight.scene.camera import Size, fit_area, size_of
from roomlight.scene.color import srgb_from_linear

ALBEDO_FLOOR = 0.02  # added before the logarithm, which keeps that of black finite
MOST_ELONGATED = 4  # thinner pictures are stretched to this, for the networks' sake


@dataclass(frozen=True)
class Prediction:
    """HxWxC maps at the networks' resolution."""

    photo: np.ndarray  # linear, times `exposure`, and clipped
    tokens: np.ndarray  # the backbone's last layer
    depth: np.ndarray
    normal: np.ndarray  # camera space
    albedo: np.ndarray
    roughness: np.ndarray
    mask_logits: np.ndarray
    fov: float
    up: np.ndarray  # camera space
    # SceneNet knows neither of these. The photo's lines tell them.
    ahead: np.ndarray | None = None  # camera space: level, and along the walls
    shift: tuple[float, float] = (0.0, 0.0)

    @property
    def emitting(self) -> np.ndarray:
        """HxW: the chance that a pixel shows a lit lamp or a window."""
        return sigmoid(self.mask_logits[..., [scene_net.LAMP, scene_net.WINDOW]]).max(-1)


def network_size(size: Size) -> Size:
    width, height = fit_area(
        (min(size[0], MOST_ELONGATED * size[1]), min(size[1], MOST_ELONGATED * size[0])),
        scene_net.PIXELS,
    )
    return round(width / 16) * 16, round(height / 16) * 16


def network_photo(photo: np.ndarray) -> np.ndarray:
    return np.clip(resized(photo, network_size(size_of(photo))) * exposure_of(photo), 0, 1)


def tokens_of(photo: np.ndarray) -> torch.Tensor:
    return backbone.backbone_features(to_tensor(srgb_from_linear(photo)))


def last_layer(tokens: torch.Tensor) -> np.ndarray:
    return to_array(tokens[0, -backbone.WIDTH :])


def perceive(
    photo: np.ndarray, tokens: torch.Tensor, fov: float | None, aspect: float
) -> Prediction:
    """`photo` comes from `network_photo`, and `aspect` is that of the original."""
    longer = max(1 / aspect, 1)
    srgb = to_tensor(srgb_from_linear(photo))
    survey = partial(infer, scene_net.SceneNet, srgb, tokens, method="overview")
    if fov is None:
        guess = survey(torch.zeros(1)).log_tan_fov.exp().clamp(0.2, 1.6)
        fov = max(float(np.degrees(2 * np.arctan(float(guess) / longer))), 1.0)
    overview = survey(
        torch.tensor([np.tan(np.radians(fov) / 2) * longer], dtype=torch.float32).clamp(0.2, 1.6),
    )
    maps = infer(scene_net.SceneNet, srgb, overview.coarse, overview.context, method="refine")
    depth, normal, albedo, roughness, masks = (
        to_array(each[0])
        for each in (
            maps.log_depth.clamp(-2, 3.5).exp(),
            maps.normal,
            maps.log_albedo.exp(),
            maps.roughness,
            maps.mask_logits,
        )
    )
    albedo = np.clip(albedo - ALBEDO_FLOOR, 0.01, 0.95)
    return Prediction(
        photo,
        last_layer(tokens),
        depth[..., 0],
        normal,
        albedo,
        roughness[..., 0],
        masks,
        fov,
        overview.up[0].numpy().astype(float),
    )
