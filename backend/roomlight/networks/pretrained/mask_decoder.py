"""SAM 2's mask decoder: from an encoded picture and a few points to four regions.

A dozen tokens and thousands of cells attend to each other. So the projections that the model
applies to every cell are applied, transposed, to the tokens, which gives the same for less.
"""

from functools import cache

import torch
from torch import Tensor
from torch.nn import functional

from roomlight.networks.pretrained.layers import Layers, attention
from roomlight.networks.runtime import precision

HEADS, MASKS, EPSILON = 8, 4, 1e-5
ROWS = 8  # of cells, which are enlarged together


def _place_codes(frequencies: Tensor, places: Tensor) -> Tensor:
    angles = (2 * places - 1) @ frequencies * (2 * torch.pi)
    return torch.cat([angles.sin(), angles.cos()], -1)


@cache
def _cell_codes(frequencies: Tensor, side: int) -> Tensor:
    centres = (torch.arange(side, device=frequencies.device) + 0.5) / side
    return _place_codes(frequencies, torch.cartesian_prod(centres, centres).flip(1))


def _perceptron(layers: Layers, tokens: Tensor) -> Tensor:
    for name in ("proj_in", "layers.0"):
        tokens = layers[name].linear(tokens).relu()
    return layers["proj_out"].linear(tokens)


def _by_head(tokens: Tensor) -> Tensor:
    return tokens.unflatten(1, (HEADS, -1)).transpose(0, 1)


def _head_weights(projection: Layers) -> Tensor:
    return projection.get().unflatten(0, (HEADS, -1))


def _among_tokens(layers: Layers, placed: Tensor, tokens: Tensor) -> Tensor:
    query, key = (layers[name].linear(placed[None]) for name in ("q_proj", "k_proj"))
    found = attention(query, key, layers["v_proj"].linear(tokens[None]), HEADS)
    return layers["o_proj"].linear(found[0])


def _from_cells(layers: Layers, tokens: Tensor, placed: Tensor, cells: Tensor) -> Tensor:
    """What each token reads. The keys' bias adds the same to all of its scores."""
    query = _by_head(layers["q_proj"].linear(tokens))
    probes = query @ _head_weights(layers["k_proj"]) * query.shape[2] ** -0.5
    read = ((probes.to(placed) @ placed.T).softmax(2) @ cells).float()
    read = read @ _head_weights(layers["v_proj"]).mT
    return layers["o_proj"].linear(read.transpose(0, 1).flatten(1) + layers["v_proj"].get("bias"))


def _from_tokens(layers: Layers, cells: Tensor, placed: Tensor, tokens: Tensor) -> Tensor:
    """What each cell reads."""
    key = _by_head(layers["k_proj"].linear(placed))
    key = key * key.shape[2] ** -0.5
    probes = key @ _head_weights(layers["q_proj"])
    # What all of a head's scores share does not count, and would cost them precision.
    scores = (probes - probes.mean(1, keepdim=True)).to(cells) @ cells.T
    scores = scores + key @ layers["q_proj"].get("bias").view(HEADS, -1, 1)
    values = _by_head(layers["v_proj"].linear(tokens)) @ _by_head(layers["o_proj"].get()).mT
    values += layers["o_proj"].get("bias") / HEADS  # as each head's weights sum to one
    return scores.softmax(1).flatten(0, 1).to(cells).T @ values.flatten(0, 1).to(cells)


def _mixed(layers: Layers, prompt: Tensor, cells: Tensor, codes: Tensor) -> tuple[Tensor, Tensor]:
    """The two-way transformer's tokens and cells."""
    tokens, placed = prompt, cells + codes
    for index in range(2):
        block = layers["layers"][index]
        if index:
            tokens = tokens + _among_tokens(block["self_attn"], tokens + prompt, tokens)
        else:
            tokens = _among_tokens(block["self_attn"], tokens, tokens)
        tokens = block["layer_norm1"].norm(tokens, EPSILON)
        read = _from_cells(block["cross_attn_token_to_image"], tokens + prompt, placed, cells)
        tokens = block["layer_norm2"].norm(tokens + read, EPSILON)
        read = block["mlp.proj_out"].linear(block["mlp.proj_in"].linear(tokens).relu())
        tokens = block["layer_norm3"].norm(tokens + read, EPSILON)
        read = _from_tokens(block["cross_attn_image_to_token"], placed, tokens + prompt, tokens)
        cells = block["layer_norm4"].norm(read.add_(cells), EPSILON)
        torch.add(cells, codes, out=placed)
    read = _from_cells(layers["final_attn_token_to_image"], tokens + prompt, placed, cells)
    return layers["layer_norm_final_attn"].norm(tokens + read, EPSILON), cells


def _doubled(layers: Layers, maps: Tensor, skip: Tensor) -> Tensor:
    """A transposed convolution of 2x2 pixels, plus `skip`."""
    height, width = maps.shape[:2]
    quads = (maps @ layers.get().permute(0, 2, 3, 1).flatten(1).to(maps)).view(height, width, 2, -1)
    doubled = (skip + layers.get("bias")).to(maps)
    doubled.view(height, 2, width, -1).add_(quads.transpose(1, 2))
    return doubled


def regions(
    model: Layers, pyramid: list[Tensor], points: Tensor, labels: Tensor
) -> tuple[Tensor, Tensor]:
    """Four maps of logits and their ratings, for Nx2 points in u and v."""
    encoder, decoder, (finest, fine, coarse) = (
        model["prompt_encoder"],
        model["mask_decoder"],
        pyramid,
    )
    prompt = [
        *(decoder[name].get() for name in ("obj_score_token", "iou_token", "mask_tokens")),
        _place_codes(encoder["shared_embedding"].get("positional_embedding"), points)
        + encoder["point_embed"].get()[labels],
        encoder["not_a_point_embed"].get(),
    ]
    cells = (coarse.flatten(0, 1) + encoder["no_mask_embed"].get()).to(precision(coarse.device))
    codes = _cell_codes(model["shared_image_embedding"].get("positional_embedding"), len(coarse))
    tokens, cells = _mixed(decoder["transformer"], torch.cat(prompt), cells, codes.to(cells))
    heads = decoder["output_hypernetworks_mlps"]
    probes = torch.stack([_perceptron(heads[each], tokens[2 + each]) for each in range(MASKS)])

    def logits(maps: Tensor, fine: Tensor, finest: Tensor) -> Tensor:
        maps = decoder["upscale_layer_norm"].norm(_doubled(decoder["upscale_conv1"], maps, fine))
        maps = _doubled(decoder["upscale_conv2"], functional.gelu(maps), finest)
        return functional.gelu(maps.float()) @ probes.T

    bands = cells.view_as(coarse).split(ROWS), fine.split(2 * ROWS), finest.split(4 * ROWS)
    return (
        torch.cat(list(map(logits, *bands))).permute(2, 0, 1).contiguous(),
        _perceptron(decoder["iou_prediction_head"], tokens[1]).sigmoid(),
    )
