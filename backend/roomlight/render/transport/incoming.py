"""Where bounce light comes from: LightNet (Eq. 28)."""

import numpy as np

from roomlight.imaging.resize import resized
from roomlight.render.emitters.lobes import torch_lobes
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.transport import inference
from roomlight.render.transport.indirect import log_encoded
from roomlight.render.transport.shadow import TINY
from roomlight.scene.color import luminance
from roomlight.scene.vectors import sphere_points

DIRECTIONS = sphere_points(16).astype(np.float32)  # LightNet's, in the camera's axes
DIRECTION_SHARPNESS = 8.0


def incoming_inputs(shading: np.ndarray, indirect: np.ndarray, surfaces: Surfaces) -> np.ndarray:
    coarse = surfaces.coarse
    brightness = luminance(indirect).mean() + TINY
    direct, bounced = (
        luminance(each)[..., None] / brightness
        for each in (resized(shading, coarse.size), indirect)
    )
    maps = (
        log_encoded((direct + bounced) * coarse.albedo),
        log_encoded(direct),
        log_encoded(bounced),
        coarse.albedo * 2 - 1,
        coarse.roughness,
        coarse.description,
    )
    return np.dstack(maps)


def incoming_light(shading: np.ndarray, indirect: np.ndarray, surfaces: Surfaces) -> np.ndarray:
    """hxwxDx3 bounced radiance that arrives at each coarse pixel from each of `DIRECTIONS`."""
    relative = inference.run("LightNet", incoming_inputs(shading, indirect, surfaces))
    return relative.reshape(*indirect.shape[:2], -1, 3) * indirect[:, :, None]


def direction_weights(directions: np.ndarray) -> np.ndarray:
    """...xD weights that read incoming light along unit vectors in the camera's axes."""
    from roomlight.compiled.tensors import torch

    flat = torch.from_numpy(directions.reshape(-1, 3).astype(np.float32))
    weights = torch_lobes(
        flat, torch.from_numpy(DIRECTIONS), flat.new_tensor([DIRECTION_SHARPNESS])
    )
    weights /= weights.sum(-1, keepdim=True)
    return weights.numpy().reshape(*directions.shape[:-1], len(DIRECTIONS))
