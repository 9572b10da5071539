"""Our forward passes of the two downloaded models, against those of `transformers`."""

from pathlib import Path

import cv2
import numpy as np
import pytest
import torch
import transformers
from safetensors.torch import load_file

from roomlight.networks import runtime
from roomlight.networks.pretrained import backbone, models
from roomlight.networks.pretrained.segmenter import SIDE, Segmenter

SAMPLE = Path(__file__).parents[2] / "docs" / "images" / "room.jpg"
IS_EXACT = runtime.precision() == torch.float32


def picture(width, height):
    pixels = cv2.resize(cv2.imread(str(SAMPLE)), (width, height), interpolation=cv2.INTER_AREA)
    return pixels[..., ::-1] / np.float32(255)


def reference(kind, config, model):
    weights = load_file(models.fetched(model))
    return kind.from_pretrained(None, config=config, state_dict=weights).requires_grad_(False)


def assert_alike(ours, theirs):
    error = np.linalg.norm(np.asarray(ours) - theirs.numpy()) / float(theirs.norm())
    assert error < (1e-4 if IS_EXACT else 0.06)


def test_the_backbone_gives_the_references_tokens():
    config = transformers.Dinov2Config(hidden_size=384, num_attention_heads=6, image_size=518)
    srgb = runtime.to_tensor(picture(126, 98))  # 9x7 tokens, with no resizing
    theirs = reference(transformers.Dinov2Model, config, models.BACKBONE)
    states = theirs(models.normalised(srgb), output_hidden_states=True).hidden_states
    tokens = backbone.backbone_features(srgb)[0].flatten(1).T
    for ours, layer in zip(tokens.split(backbone.WIDTH, 1), backbone.LAYERS, strict=True):
        assert_alike(ours, torch.layer_norm(states[layer][0, 1:], [backbone.WIDTH]))


@pytest.fixture(scope="module")
def segmenters():
    theirs = reference(transformers.Sam2Model, transformers.Sam2Config(), models.SEGMENTER)
    srgb = picture(SIDE, SIDE)
    embeddings = theirs.get_image_embeddings(models.normalised(runtime.to_tensor(srgb)))
    return Segmenter.of(srgb), theirs, embeddings


def test_the_segmenter_gives_the_references_maps(segmenters):
    ours, _, embeddings = segmenters
    for own, other in zip(ours.embeddings, embeddings, strict=True):
        assert_alike(own, other[0].permute(1, 2, 0))


@pytest.mark.parametrize("several", [True, False])
@pytest.mark.parametrize("box", [[], [(0.2, 0.5), (0.6, 0.9)]])
def test_the_segmenter_gives_the_references_answers(segmenters, box, several):
    ours, theirs, embeddings = segmenters
    inside, outside = [(0.4, 0.7)], [(0.9, 0.2)]
    expected = theirs(
        image_embeddings=embeddings,
        input_points=torch.tensor([[box + inside + outside]]) * SIDE - 0.5,
        input_labels=torch.tensor([[[2, 3][: len(box)] + [1, 0]]]),
        multimask_output=several,
    )
    logits, ratings = zip(*ours.answers(inside, outside, box, several), strict=True)
    assert_alike(logits, expected.pred_masks[0, 0])
    assert_alike(ratings, expected.iou_scores[0, 0])


def test_a_picture_is_encoded_once(segmenters):
    assert Segmenter.of(picture(SIDE, SIDE)) is segmenters[0]
