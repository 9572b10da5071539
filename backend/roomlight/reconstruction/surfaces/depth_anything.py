"""Depth Anything V2 as an optional source of relative depth."""

import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import torch

from roomlight.errors import RoomlightError
from roomlight.imaging.resize import resized
from roomlight.networks.pretrained.backbone import PATCH
from roomlight.networks.pretrained.models import normalised
from roomlight.networks.runtime import to_tensor
from roomlight.scene.camera import fit_area, size_of
from roomlight.scene.color import srgb_from_linear

NAME = "depth-anything"
MODEL = "depth-anything/Depth-Anything-V2-Small-hf"
PIXELS = 686 * 518  # about what it was trained at


@cache
def _load(model: str) -> Any:
    os.environ.setdefault("USE_HUB_KERNELS", "0")  # or it may fetch code, and run it
    import transformers  # takes seconds, and nothing else needs it

    transformers.logging.disable_progress_bar()
    if model != NAME and not Path(model).is_dir():
        raise RoomlightError(
            f"The depth model must be {NAME!r} or a folder that holds it, not {model!r}."
        )
    try:
        return transformers.DepthAnythingForDepthEstimation.from_pretrained(
            MODEL if model == NAME else model, use_safetensors=True
        ).eval()
    except (OSError, ValueError) as error:
        raise RoomlightError(
            f"Cannot load the depth model {model!r}. Go online once, or give a folder that "
            f"holds {MODEL}."
        ) from error


@torch.no_grad()
def disparity(photo: np.ndarray, model: str) -> np.ndarray:
    """Positive, larger where nearer, and of unknown scale and shift."""
    width, height = (
        max(round(side / PATCH), 2) * PATCH for side in fit_area(size_of(photo), PIXELS)
    )
    pixels = normalised(to_tensor(srgb_from_linear(resized(photo, (width, height)))))
    network = _load(model)
    values = network(pixel_values=pixels).predicted_depth[0].numpy()
    if getattr(network.config, "depth_estimation_type", "") == "metric":
        values = 1 / np.maximum(values, 1e-3)
    return (values - values.min()) / (np.ptp(values) + 1e-20) + 1e-3
