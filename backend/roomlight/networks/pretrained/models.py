"""The two models that learned on real photos. They are downloaded once, and never changed."""

from contextlib import suppress
from functools import partial
from typing import NamedTuple

import torch
from huggingface_hub import hf_hub_download
from huggingface_hub.utils import disable_progress_bars
from safetensors.torch import load_file
from torch import Tensor

from roomlight.errors import RoomlightError
from roomlight.networks.pretrained.layers import Layers
from roomlight.networks.runtime import CPU, precision

MEAN, DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)  # ImageNet's, which both expect


class Pretrained(NamedTuple):
    role: str
    repository: str
    revision: str
    megabytes: int
    blocks: str  # how the names begin of the layers that do nearly all of the arithmetic


BACKBONE = Pretrained(
    "backbone", "facebook/dinov2-small", "ed25f3a31f01632728cabb09d1542f84ab7b0056", 88, "encoder."
)
SEGMENTER = Pretrained(
    "segmenter",
    "facebook/sam2.1-hiera-tiny",
    "de431c4043854a71d8101e17995dfe596bf101a5",
    156,
    "vision_encoder.backbone.blocks.",
)
MODELS = BACKBONE, SEGMENTER


_loaded: dict[tuple[Pretrained, torch.device], Layers] = {}


def loaded(model: Pretrained, download: bool = True, on: torch.device = CPU) -> Layers:
    if (model, on) not in _loaded:
        tensors = load_file(fetched(model, download))
        for name, tensor in tensors.items():
            is_heavy = name.startswith(model.blocks) and tensor.ndim == 2
            # A copy in any case, or the whole file would stay mapped.
            tensors[name] = tensor.to(on, precision(on) if is_heavy else torch.float32, copy=True)
        _loaded[model, on] = Layers(tensors)
    return _loaded[model, on]


def fetched(model: Pretrained, download: bool = True) -> str:
    """The path of its weights: from the Hugging Face cache, or else from the network."""
    find = partial(hf_hub_download, model.repository, "model.safetensors", revision=model.revision)
    with suppress(OSError):
        return find(local_files_only=True)
    missing = (
        f"The image {model.role} ({model.repository}, {model.megabytes} MB) is not on this machine"
    )
    if not download:
        raise RoomlightError(
            f"{missing}. Saved rooms render without it; importing and selecting need it. "
            "`roomlight doctor --fetch`, or Repair in Blender, downloads it."
        )
    disable_progress_bars()
    try:
        return find()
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
