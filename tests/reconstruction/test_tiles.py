import cv2
import numpy as np
from support import SAMPLE

import roomlight
from roomlight.imaging.resize import resized
from roomlight.reconstruction.perceive import network_photo, perceive, tokens_of
from roomlight.reconstruction.surfaces.geometry import working_size
from roomlight.reconstruction.surfaces.tiles import closer
from roomlight.scene.camera import size_of


def predictions(photo):
    small, aspect = network_photo(photo), photo.shape[1] / photo.shape[0]
    whole = perceive(small, tokens_of(small), None, aspect)
    return whole, closer(photo, whole, working_size(size_of(photo)), aspect)


def test_the_quarters_add_detail_and_leave_the_rooms_shape_to_the_whole():
    whole, fine = predictions(roomlight.read_photo(SAMPLE).pixels)
    before, after = np.log(resized(whole.depth, size_of(fine.depth))), np.log(fine.depth)
    assert np.abs(resized(after - before, (4, 3))).max() < 0.02
    reliefs = [np.abs(each - cv2.GaussianBlur(each, None, 2)).mean() for each in (before, after)]
    assert reliefs[1] > 1.1 * reliefs[0]


def test_a_small_photo_is_looked_at_once():
    whole, fine = predictions(resized(roomlight.read_photo(SAMPLE).pixels, (320, 224)))
    assert fine is whole
