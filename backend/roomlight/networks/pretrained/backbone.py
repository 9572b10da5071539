"""Frozen DINOv2 features, which carry what the generated rooms teach over to real photos."""

from math import isqrt

import torch
from torch import Tensor
from torch.nn import functional

from roomlight.networks.pretrained.layers import Layers, attention
from roomlight.networks.pretrained.models import BACKBONE, loaded, normalised
from roomlight.networks.runtime import on_device

LAYERS = (3, 6, 9, 12)
WIDTH, HEADS = 384, 6
PATCH = 14
PIXELS_PER_TOKEN = 40 / 3  # 320x240 becomes 24x18 tokens


def _embedded(layers: Layers, pixels: Tensor) -> Tensor:
    """The class token, and then one for each patch."""
    project, places = layers["patch_embeddings.projection"], layers.get("position_embeddings")
    patches = functional.conv2d(pixels, project.get(), project.get("bias"), PATCH)
    square = places[:, 1:].mT.unflatten(2, (isqrt(places.shape[1]), -1))
    patches += functional.interpolate(square, patches.shape[2:], mode="bicubic")
    first = (layers.get("cls_token") + places[:, :1]).expand(len(pixels), -1, -1)
    return torch.cat([first, patches.flatten(2).mT], 1)


def _block(layers: Layers, tokens: Tensor) -> Tensor:
    normed, project = layers["norm1"].norm(tokens), layers["attention.attention"]
    query, key, value = (project[name].linear(normed) for name in ("query", "key", "value"))
    found = layers["attention.output.dense"].linear(attention(query, key, value, HEADS))
    tokens = tokens.addcmul(found, layers["layer_scale1"].get("lambda1"))
    hidden = functional.gelu(layers["mlp.fc1"].linear(layers["norm2"].norm(tokens)))
    return tokens.addcmul(layers["mlp.fc2"].linear(hidden), layers["layer_scale2"].get("lambda1"))


def _features(pixels: Tensor) -> Tensor:
    model, kept = loaded(BACKBONE, on=pixels.device), []
    tokens = _embedded(model["embeddings"], pixels)
    for index in range(LAYERS[-1]):
        tokens = _block(model["encoder.layer"][index], tokens)
        if index + 1 in LAYERS:
            kept.append(functional.layer_norm(tokens[:, 1:], [WIDTH]))
    return torch.cat(kept, 2)


@torch.no_grad()
def backbone_features(srgb: Tensor) -> Tensor:
    """Bx(4*384)xhxw tokens of four layers, each normalised, for sRGB pictures in 0..1."""
    grid = [max(round(side / PIXELS_PER_TOKEN), 2) for side in srgb.shape[2:]]
    pixels = functional.interpolate(srgb, [side * PATCH for side in grid], mode="bilinear")
    return on_device(_features, normalised(pixels)).mT.unflatten(2, grid)
