"""Frozen DINOv2 features, which carry what the generated rooms teach over to real photos."""

from contextlib import suppress
from functools import cache, partial

import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.errors import RoomlightError
from roomlight.networks.runtime import accelerated, low_precision

MODEL = "facebook/dinov2-small"
LAYERS = (3, 6, 9, 12)
WIDTH = 384
PATCH = 14
PIXELS_PER_TOKEN = 40 / 3  # 320x240 becomes 24x18 tokens
MEAN, DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)  # ImageNet's


@cache
def load_backbone(download: bool = True) -> nn.Module:
    """From the Hugging Face cache, or else from the network."""
    import transformers  # takes seconds, and rendering never needs it

    transformers.logging.disable_progress_bar()
    load = partial(
        transformers.Dinov2Model.from_pretrained,
        MODEL,
        attn_implementation="eager",
        use_safetensors=True,
    )
    for offline in (True, not download):
        with suppress(OSError):
            return load(local_files_only=offline).eval()
    raise RoomlightError(
        f"The image backbone ({MODEL}, 88 MB) is not on this machine and could not be downloaded. "
        "Run `roomlight doctor --fetch` while online, or point HF_HOME at a cache that holds it."
    )


def normalised(srgb: Tensor) -> Tensor:
    return (srgb - srgb.new_tensor(MEAN)[:, None, None]) / srgb.new_tensor(DEVIATION)[:, None, None]


@torch.no_grad()
def backbone_features(srgb: Tensor) -> Tensor:
    """Bx(4*384)xhxw tokens of four layers, each normalised, for sRGB pictures in 0..1."""
    grid = [max(round(side / PIXELS_PER_TOKEN), 2) for side in srgb.shape[2:]]
    pixels = normalised(
        functional.interpolate(srgb, [side * PATCH for side in grid], mode="bilinear")
    )

    def work(device: torch.device) -> Tensor:
        with low_precision():
            states = (
                load_backbone()
                .to(device)(pixels.to(device), output_hidden_states=True)
                .hidden_states
            )
        return torch.cat(
            [functional.layer_norm(states[layer][:, 1:].float(), [WIDTH]) for layer in LAYERS], -1
        ).cpu()

    return accelerated(work).mT.unflatten(2, grid)
