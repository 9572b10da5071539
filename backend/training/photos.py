"""Each view as a photo, with its backbone features. Both are made once and kept."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from roomlight.networks.backbone import WIDTH, backbone_features
from roomlight.networks.runtime import to_array, to_tensor
from roomlight.scene.storage.files import replacing
from training.faults import Response, degrade, held_back
from training.paths import data_folder
from training.views import View

Arrays = dict[str, np.ndarray]
TOKEN_STEP = 1 / 20  # tokens are stored as 8-bit multiples of this
LAYERS_KEPT, CHANNELS_KEPT = (0.6, 0.75, 0.95, 1.0), 0.75


def kept(folder: str, name: str, make: Callable[[], Arrays]) -> Arrays:
    """What `make` returns, from the data folder if it has been made before."""
    path: Path = data_folder(folder) / f"{name}.npz"
    if not path.exists():
        arrays = make()
        with replacing(path) as file:
            np.savez(file, **arrays)
    with np.load(path) as stored:
        return dict(stored)


def stored_tokens(srgb: np.ndarray) -> np.ndarray:
    """Of HxWx3 codes."""
    tokens = to_array(backbone_features(to_tensor(srgb / 255))[0])
    return np.round(tokens / TOKEN_STEP).clip(-127, 127).astype(np.int8)


def thinned(tokens: Tensor) -> Tensor:
    """Cached features are soon learned by heart, unless channels and whole layers keep vanishing.

    The backbone's early layers, which tell one texture from another, vanish most.
    """
    chances = torch.tensor(LAYERS_KEPT)[:, None]
    left = (torch.rand(len(tokens), len(chances), 1) < chances) / chances
    left = left * (torch.rand(len(tokens), len(chances), WIDTH) < CHANNELS_KEPT) / CHANNELS_KEPT
    return tokens * (left.flatten(1)[..., None, None] * TOKEN_STEP)


def response_of(view: View) -> Response:
    return Response.metered(view.random("response"), view["image"])


def _second_take(view: View) -> tuple[np.ndarray, Response]:
    """Mirrored, and often with the lights held back."""
    rng = view.random("mirrored")
    image, emission = (np.ascontiguousarray(view[key][:, ::-1]) for key in ("image", "emission"))
    response = Response.metered(rng, image)
    glow = held_back(rng, emission * response.gain) / response.gain
    return np.maximum(image - emission, 0) + glow, response


def photo_of(view: View, mirrored: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """HxWx3 sRGB codes, and hxwxC tokens in units of `TOKEN_STEP`.

    The mirrored photo is a second example, taken with other camera settings.
    """
    name = f"{view.name}-mirrored" if mirrored else view.name

    def make() -> Arrays:
        image, response = _second_take(view) if mirrored else (view["image"], response_of(view))
        srgb = degrade(view.random("degrade"), response.tone(response.expose(image)))
        return {"srgb": srgb, "tokens": stored_tokens(srgb)}

    stored = kept("photos", name, make)
    return stored["srgb"], stored["tokens"]
