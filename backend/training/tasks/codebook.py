"""Fitting the codebook of what rooms are made of, by which import knows a picture of none."""

import numpy as np
import torch
from torch import nn

from roomlight.networks.pretrained.backbone import WIDTH
from roomlight.reconstruction.detection.indoors import RoomCodebook
from training.gradients import Losses
from training.tasks.lettering import LetteringTask
from training.trainer import Task
from training.views import Subset

BATCH = 1024
SOFTNESS = 0.02  # of the choice of the nearest code, so that none goes unused


class CodebookTask(Task):
    network_class = RoomCodebook
    kinds = LetteringTask.kinds
    steps = 400
    rate = 1e-2

    def __init__(self, split: Subset) -> None:
        """It shares the lettering task's pictures, and takes those with nothing drawn on them."""
        bare = (each for each in LetteringTask(split).examples if not each["target"][..., 0].any())
        tokens = [each["tokens"][..., -WIDTH:].reshape(-1, WIDTH) for each in bare]
        self.tokens = torch.from_numpy(np.concatenate(tokens))

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        cosines = network(self.tokens[rng.integers(len(self.tokens), size=BATCH)].float())
        return {"distance": 1 - SOFTNESS * (cosines / SOFTNESS).logsumexp(1).mean()}

    def score(self, network: nn.Module) -> dict[str, float]:
        """The baseline has one code, the mean token."""
        tokens = self.tokens.float()
        return {
            "likeness": float(network(tokens).amax(1).mean()),
            "likeness_baseline": float(torch.cosine_similarity(tokens, tokens.mean(0)).mean()),
        }
