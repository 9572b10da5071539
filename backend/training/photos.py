"""Each view as photos, with their backbone features. Both are made once and kept."""

from collections.abc import Callable
from functools import lru_cache

import cv2
import numpy as np
import torch
from safetensors.torch import load_file
from torch import Tensor

from roomlight.networks.pretrained.backbone import WIDTH, backbone_features
from training.faults import Response, degrade
from training.paths import data_folder
from training.remix import Layers, Mix
from training.trainer import write_tensors
from training.views import View

Arrays = dict[str, np.ndarray]
TOKEN_STEP = 1 / 20  # tokens are stored as 8-bit multiples of this
LAYERS_KEPT, CHANNELS_KEPT = (0.6, 0.75, 0.95, 1.0), 0.75
SMALL_PICTURE = 200  # pixels along the longer side, under which a view is enlarged for SceneNet


def kept(folder: str, name: str, make: Callable[[], Arrays]) -> Arrays:
    """What `make` returns, from the data folder if it has been made before.

    The arrays are mapped from the file, so a set of examples may be larger than the memory.
    """
    path = data_folder(folder) / f"{name}.safetensors"
    if not path.exists():
        write_tensors(path, {key: torch.from_numpy(np.array(each)) for key, each in make().items()})
    return {key: tensor.numpy() for key, tensor in load_file(path).items()}


def stored_tokens(srgb: np.ndarray) -> np.ndarray:
    """Of HxWx3 codes, or of a stack of such."""
    pictures = torch.from_numpy(np.float32(srgb / 255).reshape(-1, *srgb.shape[-3:]))
    tokens = backbone_features(pictures.movedim(3, 1)).movedim(1, 3).numpy()
    tokens = tokens.reshape(*srgb.shape[:-3], *tokens.shape[1:])
    return np.round(tokens / TOKEN_STEP).clip(-127, 127).astype(np.int8)


def thinned(tokens: Tensor) -> Tensor:
    """Cached features are soon learned by heart, unless channels and whole layers keep vanishing.

    The backbone's early layers, which tell one texture from another, vanish most.
    """
    chances = torch.tensor(LAYERS_KEPT)[:, None]
    left = (torch.rand(len(tokens), len(chances), 1) < chances) / chances
    left = left * (torch.rand(len(tokens), len(chances), WIDTH) < CHANNELS_KEPT) / CHANNELS_KEPT
    return tokens * (left.flatten(1)[..., None, None] * TOKEN_STEP)


@lru_cache(1)
def mix_of(view: View, take: int) -> Mix:
    """The lighting under which one of the view's kept photos was taken."""
    return Layers(view).mixed(view.random(f"mix {take}"))


def response_of(view: View, take: int) -> Response:
    return Response.metered(view.random(f"response {take}"), mix_of(view, take).image)


def photo_of(view: View, take: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """HxWx3 sRGB codes, and hxwxC tokens in units of `TOKEN_STEP`.

    Each take has its own lights and camera settings, and odd ones are mirrored.
    """

    def make() -> Arrays:
        photo = response_of(view, take).photograph(mix_of(view, take).image)
        if max(photo.shape) < SMALL_PICTURE:
            photo = cv2.resize(photo, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC)
        elif view.kind in ("medium", "mirror"):  # one sample a pixel leaves every edge in steps
            photo = cv2.GaussianBlur(photo, None, 0.5)
        srgb = degrade(view.random(f"degrade {take}"), photo[:, :: (-1) ** take])
        return {"srgb": srgb, "tokens": stored_tokens(srgb)}

    stored = kept("photos", f"{view.name}-{take}", make)
    return stored["srgb"], stored["tokens"]
