import cv2
import numpy as np
from support import SAMPLE

import roomlight
from roomlight.networks.pane_net import GLASS
from roomlight.reconstruction.detection.glazing import completed, glazing
from roomlight.reconstruction.detection.masks import Mark
from roomlight.reconstruction.detection.panes import crisp_glass


def wobbly_pane():
    """The truth, and logits whose outline wanders by a few pixels."""
    pane = np.zeros((120, 120), bool)
    pane[20:100, 30:90] = True
    noise = cv2.resize(np.random.default_rng(0).standard_normal((14, 14), np.float32), (120, 120))
    return pane, 6 * cv2.GaussianBlur(pane.astype(np.float32), None, 4) - 3.4 + 0.6 * noise


def test_a_pane_without_edges_gets_straight_sides():
    glass = crisp_glass(wobbly_pane()[1], np.ones((120, 120, 3), np.float32)) > 0.5
    assert np.ptp(glass[30:90].argmax(1)) <= 1


def test_a_pane_ends_on_the_photos_edges_and_leaves_what_is_before_it():
    pane, logits = wobbly_pane()
    pane[70:, 50:60], logits[70:, 50:60] = False, -8
    photo = np.where(pane, 0.9, 0.5)[..., None].repeat(3, 2).astype(np.float32)
    assert ((crisp_glass(logits, photo) > 0.5) != pane).mean() < 0.01


def test_a_window_takes_in_the_glass_beside_it_but_not_glass_far_away():
    mask, parts = np.zeros((100, 200), bool), np.zeros((50, 100, 2), np.float32)
    mask[20:80, 20:60] = True
    parts[10:40, 31:45, GLASS] = parts[10:40, 70:90, GLASS] = 1
    (window,) = completed([Mark("window", mask)], parts)
    assert window.mask[25:75, 64:88].all()
    assert not window.mask[:, 100:].any()


def test_panenet_finds_the_samples_glass_but_not_its_curtains(room):
    (mask,) = (each.mask for each in room.lights if each.kind == "window" and each.mask is not None)
    photo = roomlight.read_photo(SAMPLE).pixels
    glass = glazing(photo, [mask], mask.shape[::-1])[..., GLASS] > 0.5
    assert glass[mask].mean() > 0.6
    assert glass[~mask].sum() < 0.1 * mask.sum()
