"""Whether a picture shows a room at all."""

import warnings

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.networks.pretrained import backbone
from roomlight.networks.runtime import infer
from roomlight.reconstruction.perceive import Prediction
from roomlight.scene.color import luminance, srgb_from_linear

BLANK = 4 / 255  # the range of tones in a picture of nothing
LEAST_LIKENESS = 0.66  # every view of Blender's open skies has less, a city's included


class RoomCodebook(nn.Module):
    """The backbone's typical tokens in generated rooms: walls, floors, furniture, and so on."""

    CODES = 384

    def __init__(self) -> None:
        super().__init__()
        self.codes = nn.Parameter(0.02 * torch.randn(self.CODES, backbone.WIDTH))
        self.common = nn.Parameter(torch.zeros(backbone.WIDTH))

    def forward(self, tokens: Tensor) -> Tensor:
        """From Nx384 tokens of the last layer, the cosine of each with each code."""
        return functional.normalize(tokens) @ functional.normalize(self.common + self.codes).T


def likeness_to_rooms(tokens: np.ndarray) -> float:
    """The mean cosine with their nearest codes, of the quarter of the tokens that are nearest.

    A street is somewhat like a room all over. A room has clutter, but some of it is unmistakable.
    """
    cosines = infer(RoomCodebook, torch.from_numpy(tokens.reshape(-1, backbone.WIDTH)))
    return float(cosines.amax(1).topk(len(cosines) // 4).values.mean())


def warn_if_no_room(prediction: Prediction) -> None:
    tones = np.percentile(srgb_from_linear(luminance(prediction.photo)), (0.1, 99.9))
    if np.ptp(tones) < BLANK:
        cause = "is black" if tones[1] < 0.1 else "is blank"
    elif likeness_to_rooms(prediction.tokens) < LEAST_LIKENESS:
        cause = "looks like a view outdoors, a portrait or a close-up"
    else:
        return
    warnings.warn(
        f"The picture {cause}, and shows no room. Its depth and its lights will be wrong. "
        "Roomlight needs a photo of an interior.",
        stacklevel=2,
    )
