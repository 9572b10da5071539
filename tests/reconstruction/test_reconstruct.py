import numpy as np
import pytest
import transformers
from support import FLOOR, LAMP, WALL, WINDOW, at, plain_room

import roomlight
from roomlight.scene.color import srgb_from_linear


def in_view(room, kind):
    return [light for light in room.lights if light.kind == kind and light.mask is not None]


def test_the_lamp_and_the_window_are_found(room):
    assert any(at(light.mask, *LAMP) > 0.5 for light in in_view(room, "lamp"))
    assert any(at(light.mask, *WINDOW) > 0.5 for light in in_view(room, "window"))
    assert room.lights[-1].name == "Ambient"


def test_the_floor_is_level_and_at_zero(room):
    assert at(room.normal, *FLOOR)[2] > 0.95
    assert [room.point_at(u, v)[2] for u, v in (FLOOR, (0.05, 0.97), (0.27, 0.8))] == pytest.approx(
        [0, 0, 0], abs=0.12
    )


def test_depth_and_field_of_view_are_about_right(room):
    assert 3 < at(room.depth, *WALL) < 6
    assert room.camera.fov == pytest.approx(68, abs=12)


def test_a_given_depth_and_field_of_view_are_kept_and_holes_are_filled(photo):
    depth = plain_room((100, 70))[1].depth.copy()
    depth[30:40, 60:70] = 0
    room = roomlight.reconstruct(photo, fov=70, depth=depth, lamps=[], windows=[])
    assert room.camera.fov == 70
    assert at(room.depth, *FLOOR) == pytest.approx(at(depth, *FLOOR, radius=0), rel=0.03)
    assert room.depth.min() > 1
    assert all(light.mask is None for light in room.lights)
    assert np.abs(srgb_from_linear(room.render()) - srgb_from_linear(room.photo)).max() * 255 < 1


@pytest.mark.parametrize(
    ("level", "shape"), [(0, (24, 32)), (1, (24, 32)), (0.3, (1, 1)), (0.3, (2, 300))]
)
def test_blank_tiny_and_thin_pictures_give_a_finite_result(tmp_path, level, shape):
    roomlight.write_image(tmp_path / "a.png", np.full((*shape, 3), level))
    room = roomlight.reconstruct(tmp_path / "a.png")
    room.add_lamp(room.point_at(0.5, 0.5, depth=1))
    assert np.isfinite(room.render(quality="preview")).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"fov": 200}, "field of view"),
        ({"depth": np.ones((90, 20))}, "not the shape"),
        ({"lamps": [np.zeros((28, 40), bool)]}, "empty"),
        ({"lamps": "mask.png"}, "lists"),
        ({"windows": ["gone.png"]}, "Cannot read"),
    ],
)
def test_bad_hints_are_refused_with_their_cause(photo, arguments, cause):
    with pytest.raises(roomlight.RoomlightError, match=cause):
        roomlight.reconstruct(photo, **arguments)


def test_refitting_keeps_the_edits(room):
    window, lamp = in_view(room, "window")[0], in_view(room, "lamp")[0]
    added, window.enabled = room.add_lamp((0, 1, 1)), False
    room.refit(remove=[lamp], lamps=[lamp.mask])
    assert lamp not in room.lights
    assert {added, window} <= set(room.lights)
    assert not window.enabled
    room.reset()
    assert np.abs(srgb_from_linear(room.render()) - srgb_from_linear(room.photo)).max() * 255 < 1


def test_a_hint_holds_after_a_refit(room):
    lamp = in_view(room, "lamp")[0]
    room.assign(lamp, *WALL, 0.6)
    room.refit()
    lamp.enabled = False
    left = at(room.render(), *WALL).mean() / at(room.photo, *WALL).mean()
    assert left == pytest.approx(0.4, abs=0.06)


def test_a_marked_lamp_can_be_switched_on(room):
    mask = np.zeros((70, 100), bool)
    mask[18:24, 85:91] = True
    room.switch_on(mask)
    assert at(room.render(quality="preview"), *WALL).mean() > 3 * at(room.photo, *WALL).mean()


def test_a_window_that_is_off_is_evenly_dark(room):
    window = max(in_view(room, "window"), key=lambda light: light.mask.sum())
    window.enabled = False
    kept = (room.render()[60:130, 8:40] / room.photo[60:130, 8:40]).mean(-1)
    assert kept.max() < 0.3
    assert np.ptp(kept) < 0.02


def test_a_local_depth_anything_model_is_aligned_to_metres(photo, room, tmp_path):
    backbone = transformers.Dinov2Config(
        hidden_size=16,
        num_hidden_layers=4,
        num_attention_heads=1,
        out_indices=[1, 2, 3, 4],
        reshape_hidden_states=False,
    )
    config = transformers.DepthAnythingConfig(
        backbone_config=backbone,
        reassemble_hidden_size=16,
        neck_hidden_sizes=[4] * 4,
        fusion_hidden_size=4,
        head_hidden_size=4,
    )
    transformers.set_seed(0)
    transformers.DepthAnythingForDepthEstimation(config).save_pretrained(tmp_path)
    depth = roomlight.reconstruct(photo, lamps=[], windows=[], depth_model=str(tmp_path)).depth
    assert np.median(depth) == pytest.approx(np.median(room.depth), rel=0.3)
    assert not np.allclose(depth, room.depth, rtol=0.1)
