"""The two models that learned on real photos. They are downloaded once, and never changed."""

import os
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from torch import Tensor

from roomlight.errors import RoomlightError

MEAN, DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)  # ImageNet's, which both expect


class Pretrained(NamedTuple):
    role: str
    repository: str
    revision: str
    architecture: str  # its class in `transformers`
    attention: str  # whichever is faster on a CPU
    megabytes: int


BACKBONE = Pretrained(
    "backbone",
    "facebook/dinov2-small",
    "ed25f3a31f01632728cabb09d1542f84ab7b0056",
    "Dinov2Model",
    "eager",
    88,
)
SEGMENTER = Pretrained(
    "segmenter",
    "facebook/sam2.1-hiera-tiny",
    "de431c4043854a71d8101e17995dfe596bf101a5",
    "Sam2Model",
    "sdpa",
    156,
)
MODELS = BACKBONE, SEGMENTER


_loaded: dict[Pretrained, Any] = {}


def loaded(model: Pretrained, download: bool = True) -> Any:
    if model not in _loaded:
        _loaded[model] = fetched(model, download)
    return _loaded[model]


def fetched(model: Pretrained, download: bool = True) -> Any:
    """From the Hugging Face cache, or else from the network."""
    os.environ.setdefault("USE_HUB_KERNELS", "0")  # or it may fetch code, and run it
    import transformers  # takes seconds, and rendering never needs it

    transformers.logging.disable_progress_bar()
    transformers.logging.set_verbosity_error()  # the segmenter's file also holds a video tracker
    load = partial(
        getattr(transformers, model.architecture).from_pretrained,
        model.repository,
        revision=model.revision,
        attn_implementation=model.attention,
        use_safetensors=True,
    )
    with suppress(OSError):
        return load(local_files_only=True).eval()
    missing = (
        f"The image {model.role} ({model.repository}, {model.megabytes} MB) is not on this machine"
    )
    if not download:
        raise RoomlightError(
            f"{missing}. Saved rooms render without it; importing and selecting need it. "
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
