"""A photo, its surfaces and its lights' bases, in the form that ShareNet reads."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
import torch
from torch import Tensor

from roomlight.imaging.exposure import CLIPPED
from roomlight.imaging.ramps import towards_white
from roomlight.imaging.resize import resized
from roomlight.networks.runtime import to_tensor
from roomlight.networks.share_net import PIXELS, ROW_INPUTS, STRIDE, Inputs
from roomlight.reconstruction.perceive import network_size
from roomlight.reconstruction.shares.basis import Basis, fitted_shading, hidden_shading
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.camera import Size, fit_area, size_of
from roomlight.scene.color import luminance, srgb_from_linear

LEAST_SHARE = 2e-3  # lets the network raise a light that the fit missed
RAMP_BLURS = (0.012, 0.04)  # of the picture's height
LEAST_COLOUR = 1 / 255  # in sRGB: less is rounding, or a JPEG's noise


def share_size(size: Size) -> Size:
    width, height = fit_area(network_size(size), PIXELS)
    return round(width / STRIDE) * STRIDE, round(height / STRIDE) * STRIDE


@dataclass(frozen=True)
class Scenery:
    """What ShareNet knows of a room apart from its lights. Maps are hxwxC."""

    shape: np.ndarray  # the normal in the camera's axes, its rise, log depth, and height
    hidden: np.ndarray  # from `hidden_shading`
    tokens: np.ndarray  # the backbone's last layer, less its mean, at an eighth of the size

    @staticmethod
    def of(surfaces: Surfaces, tokens: np.ndarray) -> "Scenery":
        """`surfaces` are at ShareNet's size."""
        height = (surfaces.points[..., 2] - surfaces.camera.position[2]) / surfaces.median_depth
        depth = 2 * np.log(surfaces.depth / surfaces.median_depth)
        shape = [surfaces.in_view(surfaces.normal), surfaces.normal[..., 2], depth, 3 * height]
        tokens = resized(tokens, (surfaces.size[0] // STRIDE, surfaces.size[1] // STRIDE))
        return Scenery(
            np.dstack(shape).clip(-4, 4).astype(np.float32),
            hidden_shading(surfaces),
            tokens - tokens.mean((0, 1)),
        )


def detail_guides(photo: np.ndarray, albedo: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """HxWxGUIDES: the maps whose fine detail a share may follow."""
    warmth = np.log((photo[..., 0] + 0.02) / (photo[..., 2] + 0.02))
    maps = np.log(luminance(photo) + 0.01), 2 * warmth, np.log(luminance(albedo) + 0.02)
    return np.dstack([*maps, 3 * np.log(depth)])


def is_monochrome(photo: np.ndarray) -> bool:
    """Grey, or toned as sepia is: each tone has a single colour."""
    red, green, blue = srgb_from_linear(photo[::4, ::4]).reshape(-1, 3).T.astype(float)
    powers, others = np.vander(green, 5), np.column_stack([red, blue])
    stray = others - powers @ np.linalg.lstsq(powers, others, rcond=None)[0]
    return bool(stray.std() < LEAST_COLOUR)


def white_ramps(photo: np.ndarray) -> Tensor:
    """RAMPSx3xHxW, zero in the mid-tones: towards white, and ever deeper into a white region."""
    rising, white = towards_white(photo)
    deep = (white * cv2.GaussianBlur(white, None, each * len(photo)) ** 2 for each in RAMP_BLURS)
    return torch.cat([to_tensor(each) for each in (rising, *deep)])


def share_inputs(
    photo: np.ndarray, albedo: np.ndarray, scenery: Scenery, bases: Sequence[Basis]
) -> Inputs:
    """`photo` is linear and clipped, and it and `albedo` have twice ShareNet's size."""
    size = size_of(scenery.shape)
    small, reflectance = resized(photo, size), resized(albedo, size) + np.float32(0.02)
    clipped, shading = resized(photo > CLIPPED, size) > 0.3, small / reflectance
    emitting = sum((each.features[..., 0] for each in bases), np.zeros(size[::-1], np.float32))
    is_surface = cv2.dilate(emitting, np.ones((3, 3), np.uint8)) == 0
    layers = fitted_shading(bases, scenery.hidden, shading, clipped, is_surface)
    total, level = layers.sum(0), np.median(shading[::2, ::2]) + np.float32(1e-4)

    rows = np.zeros((len(layers), *size[::-1], ROW_INPUTS), np.float32)
    glowing = layers.copy()
    for row, basis in enumerate(bases):
        mask = basis.features[..., :1] ** 2
        # An emitter's own pixels are whatever the fit does not account for, and at least half.
        glowing[row] += mask * np.maximum(shading - total, shading / 2)
        color = (small * mask).sum((0, 1)) / (mask.sum() + 1e-6)
        rows[row, ..., 4:15] = basis.features
        rows[row, ..., 15:19] = *(np.log(color + 0.02) + 1), np.log(mask.mean() + 1e-4) / 2 + 2.5
    rows[-1, ..., 19] = 2
    rows[..., :3] = np.log(glowing / (glowing.sum(0) + 1e-12) + LEAST_SHARE) / 2
    rows[..., 3] = np.log(luminance(layers) / level + 0.02) / 2

    y, x = np.meshgrid(*(np.linspace(-1, 1, side) for side in size[::-1]), indexing="ij")
    picture = [
        np.log(reflectance) + 1,
        np.log(shading / level + 0.05),
        np.log((shading + 0.05 * level) / (total + 0.05 * level)).clip(-3, 3),
        scenery.shape,
        emitting,
        np.full_like(emitting, np.log(level) / 2 + 0.5),
        np.abs(x),
        y,
    ]
    logarithm = np.log(photo + 0.005)
    colours = logarithm @ np.array([[0.2, 2, -2], [0.2, 0, 4], [0.2, -2, -2]], np.float32)
    red, green, blue = np.moveaxis(logarithm, 2, 0)
    least, most = np.minimum(np.minimum(red, green), blue), np.maximum(np.maximum(red, green), blue)
    whiteness = 2 * np.exp(4 * least), 2 * np.exp(8 * most)
    return Inputs(
        to_tensor(colours + np.array([1, 0, 0], np.float32), *whiteness),
        to_tensor(*picture),
        to_tensor(scenery.tokens),
        torch.from_numpy(rows).permute(0, 3, 1, 2),
        [len(rows)],
    )
