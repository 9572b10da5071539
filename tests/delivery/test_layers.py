"""psd-tools writes the file, so PhotoshopAPI reads it too, and the blending is done here."""

from dataclasses import replace

import numpy as np
import photoshopapi
import pytest
from psd_tools import PSDImage
from psd_tools.constants import Resource
from support import box, glazed_room, room_of

from roomlight import RoomlightError
from roomlight.delivery import psd
from roomlight.photo import gamut
from roomlight.scene.color import srgb_from_linear
from roomlight.scene.matte import Matte

BLENDS = {
    "normal": lambda under, over: over,
    "multiply": lambda under, over: under * over,
    "screen": lambda under, over: under + over - under * over,
}
CODE = 1 / 255


@pytest.fixture
def edited():
    photo, capture = glazed_room(2)
    photo *= np.random.default_rng(0).uniform(0.8, 1, photo.shape).astype(np.float32)
    border, wall, floor = np.zeros((3, 192, 256))
    border[:4], wall[10:80, 60:130], wall[10:80, 130], floor[150:, 40:220] = 1, 1, 0.5, 1
    room = room_of(photo, capture, overlay=Matte.of(border), things=[])
    room.apply_look([{"name": "windows", "gain": 0.4}, {"kind": "lamp", "at": [0.3, 0.4]}])
    room.repaint(wall, "#204080").name = "Wand 青"
    room.repaint(floor, (0.9, 0.9, 0.8))
    room.add_mesh(*box((0.3, 3, 0.3), 0.6), (0.8, 0.1, 0.1))
    return room


def leaves(layers):
    for layer in layers:
        yield from leaves(layer.layers) if hasattr(layer, "layers") else [layer]


def placed(values, left, top):
    whole = np.zeros((192, 256, *values.shape[2:]))
    top, left = round(top), round(left)
    whole[top : top + values.shape[0], left : left + values.shape[1]] = values / 65535
    return whole


def flattened(path, without=()):
    picture = np.zeros((192, 256, 3))
    for layer in reversed(list(leaves(photoshopapi.LayeredFile.read(str(path)).layers))):
        planes = layer.get_image_data()
        corner = layer.center_x - layer.width / 2, layer.center_y - layer.height / 2
        colors, alpha = (
            placed(np.dstack([planes[key] for key in keys]), *corner) for keys in ((0, 1, 2), (-1,))
        )
        if layer.has_mask():
            (height, width), centre = layer.mask.shape, layer.mask_position
            alpha *= placed(layer.mask[..., None], centre.x - width / 2, centre.y - height / 2)
        blended = BLENDS[layer.blend_mode.name](picture, colors)
        picture += (blended - picture) * alpha * (layer.name not in without)
    return picture


@pytest.mark.parametrize("name", ["a.psd", "a.PSB"])
def test_two_readers_blend_the_layers_into_the_render(edited, tmp_path, name):
    edited.write_psd(path := tmp_path / name, quality="preview")
    wanted, document = srgb_from_linear(edited.render(quality="preview")), PSDImage.open(path)
    assert document.depth == 16
    assert np.abs(document.numpy()[..., :3] - wanted).max() < 0.01 * CODE
    assert np.abs(flattened(path) - wanted).max() < CODE
    theirs = np.asarray(document.composite(ignore_preview=True, apply_icc=False))[..., :3] / 255
    assert np.abs(theirs - wanted).mean() < CODE


def test_every_edit_and_matte_has_its_layer(edited, tmp_path):
    edited.write_psd(path := tmp_path / "a.psd", quality="preview", label="Altered")
    photo, lights, wall, _, objects, mattes, label = document = PSDImage.open(path)
    assert np.abs(photo.numpy()[..., :3] - srgb_from_linear(edited.photo)).max() < 0.01 * CODE
    assert {light.name for light in edited.lights} < {layer.name for layer in lights}
    assert (wall.name, wall[-1].mask.bbox) == ("Wand 青", (60, 10, 131, 80))
    assert (objects[0].name, objects[-1].name, label.name) == ("Shadows", "Objects", "Label")
    assert [each.name for each in mattes] == ["Window", "Wand 青", "Repaint", "Overlay"]
    assert mattes[1].mask.bbox == wall[-1].mask.bbox
    assert b"humanEdits" in document.image_resources.get_data(Resource.XMP_METADATA)
    assert np.abs(flattened(path) - document.numpy()[..., :3]).max() < CODE
    assert wall[-1].numpy("color")[40, 135].argmax() == 2  # so a wider mask paints more


def test_hiding_a_lights_layer_is_much_like_switching_it_off(tmp_path):
    room = room_of(*glazed_room(2))
    room.write_psd(tmp_path / "a.psd")
    room.lights[0].enabled = False
    wanted = srgb_from_linear(room.render())
    assert np.abs(flattened(tmp_path / "a.psd", ["Lamp"]) - wanted).mean() < 0.06


def test_the_layers_are_in_the_photos_profile(edited, tmp_path):
    profile = gamut.profile_of(gamut.ADOBE_RGB)
    edited._origin = replace(edited.origin, profile=profile)
    edited.write_psd(tmp_path / "a.psd", quality="preview")
    linear = edited.render(quality="preview")
    wanted = gamut.transformed(linear, gamut.profile_of(gamma=1), profile, np.uint16) / 65535
    assert np.abs(flattened(tmp_path / "a.psd") - wanted).max() < CODE
    assert (
        PSDImage.open(tmp_path / "a.psd").image_resources.get_data(Resource.ICC_PROFILE) == profile
    )


def test_a_wrong_name_or_too_many_bytes_leave_no_file(plain, tmp_path, monkeypatch):
    monkeypatch.setattr(psd, "PSD_BYTES", 6 * 128 * 96 + 10)
    for name, cause in (("photo.jpg", "in .psd or .psb"), ("a.psd", "name in .psb")):
        with pytest.raises(RoomlightError, match=cause):
            plain.write_psd(tmp_path / name)
    assert not list(tmp_path.iterdir())
