"""The paper's four light networks.

Each corrects a first guess, as a code that `reconstruction.codes` reads.
"""

import torch
from torch import Tensor, nn

from roomlight.networks.blocks import Attention, Residual, conv, silent
from roomlight.networks.pretrained import backbone

LAMP_CODE, WINDOW_CODE = 24, 27


class LightSourceNet(nn.Module):
    SIZE = (64, 48)
    INPUTS, FACTS = 22, 8
    OUTPUTS: int

    def __init__(self) -> None:
        super().__init__()
        self.encoder = nn.Sequential(
            conv(self.INPUTS, 32, 2),
            Residual(32),
            nn.ReLU(),
            conv(32, 64, 2),
            Residual(64),
            nn.ReLU(),
            conv(64, 128, 2),
            Attention(128),
        )
        self.appearance = nn.Sequential(nn.Dropout(0.3), nn.Linear(backbone.WIDTH, 24), nn.Tanh())
        self.head = nn.Sequential(
            nn.Linear(128 + 24 + self.FACTS, 192), nn.GELU(), silent(nn.Linear(192, self.OUTPUTS))
        )

    def forward(self, maps: Tensor, appearance: Tensor, facts: Tensor) -> Tensor:
        """`appearance` is the backbone's mean token over the light; `facts` describe the guess."""
        pooled = self.encoder(maps).mean((2, 3))
        return self.head(torch.cat([pooled, self.appearance(appearance), facts], 1)).float()


class VisLampNet(LightSourceNet):
    OUTPUTS = LAMP_CODE


class InvLampNet(LightSourceNet):
    OUTPUTS = LAMP_CODE


class VisWinNet(LightSourceNet):
    OUTPUTS = WINDOW_CODE


class InvWinNet(LightSourceNet):
    OUTPUTS = WINDOW_CODE
