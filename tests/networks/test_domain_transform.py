import torch

from roomlight.networks.domain_transform import smoothed


def test_a_blotch_on_a_plain_surface_is_spread_over_it_but_not_past_its_edge():
    guide, logits = torch.zeros(1, 3, 40, 80), torch.full((1, 1, 40, 80), -3.0)
    guide[..., 40:], logits[..., 40:], logits[..., 16:24, 16:24] = 5, 3, 3
    plain, other = smoothed(logits, guide, 30).split(40, -1)
    assert plain.max() < -2.3
    assert plain.max() - plain.min() < 0.4
    assert (other - 3).abs().max() < 0.1
