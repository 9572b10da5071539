"""Frozen DINOv2 features, which carry what the generated rooms teach over to real photos."""

import os
from contextlib import suppress
from functools import cache, partial

import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.errors import RoomlightError
from roomlight.networks.runtime import accelerated, low_precision

MODEL = "facebook/dinov2-small"
REVISION = "ed25f3a31f01632728cabb09d1542f84ab7b0056"  # the one that our weights learned on
LAYERS = (3, 6, 9, 12)
WIDTH = 384
PATCH = 14
PIXELS_PER_TOKEN = 40 / 3  # 320x240 becomes 24x18 tokens
MEAN, DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)  # ImageNet's


@cache
def load_backbone(download: bool = True) -> nn.Module:
    """From the Hugging Face cache, or else from the network."""
    os.environ.setdefault("USE_HUB_KERNELS", "0")  # or it may fetch code, and run it
    import transformers  # takes seconds, and rendering never needs it

    transformers.logging.disable_progress_bar()
    load = partial(
        transformers.Dinov2Model.from_pretrained,
        MODEL,
        revision=REVISION,
        attn_implementation="eager",
        use_safetensors=True,
    )
    with suppress(OSError):
        return load(local_files_only=True).eval()
    missing = f"The image backbone ({MODEL}, 88 MB) is not on this machine"
    if not download:
        raise RoomlightError(
            f"{missing}. Saved rooms render without it; importing needs it. "
            "`roomlight doctor --fetch`, or Repair in Blender, downloads it."
        )
    try:
        return load().eval()
    except Exception as error:  # each HTTP library under it has errors of its own
        cause: BaseException = error
        while deeper := cause.__cause__:
            cause = deeper
        raise RoomlightError(
            f"{missing}, and its download failed ({' '.join(str(cause).split())[:200]}). Check "
            "that going online is allowed. Behind a proxy, set HTTPS_PROXY, and SSL_CERT_FILE to "
            "its certificate. Offline, install from an offline folder, or point HF_HOME at a cache."
        ) from error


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
