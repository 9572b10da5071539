"""SAM 2's image encoder: Hiera, and the feature pyramid on it."""

import torch
from torch import Tensor
from torch.nn import functional

from roomlight.networks.pretrained.layers import Layers, attention

HEAD_WIDTH = 96
WHOLE = 64  # a window that holds all of the third stage's map
# The side of each block's windows, by stage. A later stage's first block halves the map.
WINDOWS = (8,), (8, 4), (4, 14, WHOLE, 14, WHOLE, 14, WHOLE), (14, 7)
BAND = 1024  # about as many tokens as go through a block together


def _halved(maps: Tensor) -> Tensor:
    rows = torch.maximum(maps[::2], maps[1::2])
    return torch.maximum(rows[:, ::2], rows[:, 1::2])


def _windows(maps: Tensor, side: int, filler: Tensor) -> Tensor:
    """HxWxC as Bx(side*side)xC, with `filler` where a window reaches past the map."""
    height, width, channels = maps.shape
    if height % side or width % side:
        padded = filler.to(maps).repeat(height + -height % side, width + -width % side, 1)
        padded[:height, :width] = maps
        maps = padded
    tiles = maps.unflatten(1, (-1, side)).unflatten(0, (-1, side)).transpose(1, 2)
    return tiles.reshape(-1, side * side, channels)


def _block(block: Layers, maps: Tensor, side: int, halves: bool) -> Tensor:
    normed, project = block["layer_norm1"].norm(maps), block["attn.qkv"]
    query, key, value = project.linear(normed).chunk(3, 2)
    sides = side // 2 if halves else side, side, side
    if halves:
        maps, query = _halved(block["proj"].linear(normed)).float(), _halved(query)
    height, width, channels = maps.shape
    # The model was trained on maps padded with zeros, whose projection is the bias.
    query, key, value = map(_windows, (query, key, value), sides, project.get("bias").chunk(3))
    found = attention(query, key, value, channels // HEAD_WIDTH).unflatten(1, (sides[0], -1))
    found = found.unflatten(0, (-1, -(-width // sides[0]))).transpose(1, 2).flatten(2, 3)
    maps = maps + block["attn.proj"].linear(found.flatten(0, 1)[:height, :width])
    hidden = block["mlp.proj_in"].linear(block["layer_norm2"].norm(maps))
    return maps.add_(block["mlp.proj_out"].linear(functional.gelu(hidden)))


def _stages(hiera: Layers, pixels: Tensor) -> list[Tensor]:
    embed = hiera["patch_embed.projection"]
    maps = functional.conv2d(pixels, embed.get(), embed.get("bias"), 4, 3)
    places = hiera.get("pos_embed").contiguous(memory_format=torch.channels_last)
    maps += functional.interpolate(places, maps.shape[2:], mode="bicubic")
    maps = maps[0].permute(1, 2, 0).contiguous()
    pattern = hiera.get("pos_embed_window")[0].permute(1, 2, 0)
    maps += pattern.repeat(len(maps) // len(pattern), len(maps) // len(pattern), 1)
    stages: list[Tensor] = []
    blocks = (hiera["blocks"][index] for index in range(sum(map(len, WINDOWS))))
    for sides in WINDOWS:
        for index, side in enumerate(sides):
            block, halves = next(blocks), bool(stages) and index == 0
            bands = maps.split(side * max(BAND // (side * len(maps)), 1))
            maps = torch.cat([_block(block, band, side, halves) for band in bands])
        stages.append(maps)
    return stages


def pyramid(model: Layers, pixels: Tensor) -> list[Tensor]:
    """HxWxC maps, from fine to coarse, of one normalised 1x3x1024x1024 picture."""
    finest, fine, coarse, coarsest = _stages(model["vision_encoder.backbone"], pixels)
    neck, decoder = model["vision_encoder.neck.convs"], model["mask_decoder"]
    above = neck[0].linear(coarsest).repeat_interleave(2, 0).repeat_interleave(2, 1)

    def narrowed(maps: Tensor, first: Layers, second: Layers) -> Tensor:
        weight = second.get().flatten(1) @ first.get().flatten(1)
        return functional.linear(maps, weight, second.linear(first.get("bias")))

    return [
        narrowed(finest, neck[3], decoder["conv_s0"]),
        narrowed(fine, neck[2], decoder["conv_s1"]),
        neck[1].linear(coarse) + above + model.get("no_memory_embedding"),
    ]
