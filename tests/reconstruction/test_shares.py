import numpy as np
import pytest
from support import FLOOR, LAMP, WALL, WINDOW, at, plain_room

import roomlight
from roomlight.imaging.resize import resized
from roomlight.networks.runtime import infer
from roomlight.networks.share_net import NORMAL_X, ShareNet
from roomlight.reconstruction.pipeline import Priors, capture_photo
from roomlight.reconstruction.shares import basis
from roomlight.reconstruction.shares.basis import fitted_shading, hidden_shading, traced_basis
from roomlight.reconstruction.shares.inputs import Scenery, share_inputs, white_ramps
from roomlight.reconstruction.shares.split import least_ambient
from roomlight.render.geometry.occluder import room_tracer
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.camera import size_of
from roomlight.scene.color import luminance
from roomlight.scene.shoulder import shoulder

POOL = LAMP[0], LAMP[1] - 0.09


def own_light(room, kind):
    lights = (each for each in room.lights if each.kind == kind and each.mask is not None)
    return max(lights, key=lambda each: at(each.mask, *(LAMP if kind == "lamp" else WINDOW)))


def test_the_shares_sum_to_one(room):
    shares = np.array([source.share for source in room._capture.sources], np.float32)
    assert np.abs(shares.sum(0) - 1).max() < 0.003


def test_the_linear_fit_tells_two_lamps_apart():
    surfaces = Surfaces.of(plain_room((64, 48))[1])
    tracer = room_tracer(surfaces, [])
    lamps = [roomlight.Lamp(name="", position=place) for place in ((-1, 3, 0.7), (1.5, 3.3, 0.5))]
    bases = [traced_basis(lamp, surfaces, tracer, False) for lamp in lamps]
    colours = np.float32([(1.0, 0.6, 0.3), (0.1, 0.2, 0.4)])
    truth = np.stack(
        [each.shading.sum(2)[..., None] * c for each, c in zip(bases, colours, strict=True)]
    )
    whole = truth.sum(0)
    layers = fitted_shading(
        bases, hidden_shading(surfaces), whole, whole < 0, np.ones(whole.shape[:2])
    )
    assert np.abs(np.log(layers.sum(0) / whole)).mean() < 0.1
    assert np.abs(layers[0] / layers[:2].sum(0) - truth[0] / whole).mean() < 0.1


def test_a_mirrored_room_gets_the_mirrored_shares():
    rng, surfaces = np.random.default_rng(0), Surfaces.of(plain_room((64, 48))[1])
    photo, albedo = rng.uniform(0.1, 0.6, (2, 96, 128, 3)).astype(np.float32)
    scenery = Scenery.of(surfaces, rng.normal(size=(6, 8, 384)).astype(np.float32))
    lamp = roomlight.Lamp(name="", position=(-1, 3, 0.7))
    bases = [traced_basis(lamp, surfaces, room_tracer(surfaces, []), False)]
    inputs = share_inputs(photo, albedo, scenery, bases)
    assert inputs.picture[0, NORMAL_X].numpy() == pytest.approx(scenery.shape[..., 0])
    ours, mirrored = (
        infer(ShareNet, each, method="both_ways") for each in (inputs, inputs.mirrored())
    )
    assert ours.logits.numpy() == pytest.approx(mirrored.logits.flip(-1).numpy(), abs=1e-3)


def test_mid_tones_get_no_headroom():
    ramp = np.linspace(0, 1, 200, dtype=np.float32)[None, :, None].repeat(100, 0).repeat(3, 2)
    ramps = white_ramps(ramp).numpy()
    assert not ramps[..., :85].any()
    assert ramps[..., -1].min() > 0.5


def test_headroom_adds_no_colour_to_a_noisy_white_but_follows_a_clipped_channel():
    white = np.random.default_rng(0).uniform(0.88, 1, (40, 40, 3)).astype(np.float32)
    assert np.ptp(white_ramps(white).numpy(), axis=1).max() < 1e-5
    red, green, blue = white_ramps(np.tile(np.float32([1, 0.7, 0.3]), (40, 40, 1)))[0, :, 20, 20]
    assert red > 3 * green > blue == 0


def kept_without_the_lamp(room):
    own_light(room, "lamp").enabled = False
    return luminance(room.render()) / luminance(room.photo)


# The right values here and for the shade are Cycles', for the sample's bedroom with its lamp off.
def test_the_lamp_gives_little_of_the_floor_and_more_of_its_pool(room):
    kept = kept_without_the_lamp(room)
    assert at(kept, *FLOOR) == pytest.approx(0.9, abs=0.1)
    assert at(kept, *POOL) < at(kept, *FLOOR) - 0.1


def test_the_lamps_pool_goes_with_it(room):
    assert at(kept_without_the_lamp(room), *POOL) == pytest.approx(0.43, abs=0.15)


def test_a_lights_power_gives_its_share(room):
    """So a copy of it, which is rendered afresh, adds about what the light itself gives."""
    for kind in ("lamp", "window"):
        room.reset()
        light = own_light(room, kind)
        room.lights[:] = [light]
        light.power /= 4  # clear of the shoulder
        share = room.render()
        light.source = light.mask = None
        assert np.median(luminance(room.render()) / luminance(share)) == pytest.approx(1, abs=0.45)


def test_a_room_lit_only_from_a_window_out_of_view_is_dark_at_night(room, tmp_path):
    roomlight.write_image(tmp_path / "corner.png", room.photo[:, 230:] * (0.85, 1, 1.2))
    corner = roomlight.reconstruct(tmp_path / "corner.png", lamps=[], windows=[])
    corner.apply_look([{"name": "windows", "preset": "night"}])
    assert np.median(luminance(corner.render()) / luminance(corner.photo)) < 0.15


def test_an_unlit_shade_is_about_as_bright_as_the_rooms_light_makes_it(room):
    own_light(room, "lamp").enabled = False
    image = luminance(room.render())
    assert abs(np.log2(at(image, *LAMP) / at(image, *WALL) / 1.56)) < 0.6


def test_a_blown_out_shade_still_glows_when_dimmed_and_the_floor_dims_plainly(room, tmp_path):
    roomlight.write_image(tmp_path / "bright.png", (2.5 * room.photo).clip(0, 1))
    bright = roomlight.reconstruct(tmp_path / "bright.png")
    for light in bright.lights:
        light.power /= 8
    kept = luminance(bright.render()) / luminance(bright.photo)
    assert at(kept, *LAMP) > 1.5 / 8
    assert at(kept, *FLOOR) == pytest.approx(1 / 8, rel=0.02)


def test_a_blown_out_view_dims_evenly_up_to_its_frame(room, tmp_path):
    window = own_light(room, "window")
    glass = resized(room._capture.sources[window.source].glass, size_of(room.photo))
    photo = (room.photo + 2 * glass[..., None] ** 2).clip(0, 1)
    roomlight.write_image(tmp_path / "bright.png", photo)
    bright = roomlight.reconstruct(tmp_path / "bright.png", lamps=[], windows=[window.mask])
    for light in bright.lights:
        light.power /= 16
    sky = luminance(bright.render())[glass > 0.9]
    low, high = np.percentile(sky, (10, 90))
    assert low > 3 / 16
    assert high < 1.3 * low


def test_a_phones_gain_map_is_the_least_headroom(room):
    gain = np.full((4, 6, 1), 3, np.float32)
    capture = capture_photo(room.photo[::4, ::4].copy(), Priors(lamps=[], windows=[], gain=gain))
    assert capture.headroom.min() == 3


@pytest.mark.parametrize("factor", [0.82, 1.22])
def test_the_fit_explains_a_pool_whose_lamp_was_put_at_the_wrong_depth(factor, monkeypatch):
    surfaces = Surfaces.of(plain_room((64, 48))[1])
    tracer, eye = room_tracer(surfaces, []), surfaces.camera.position
    true = roomlight.Lamp(name="", position=np.array([0.3, 3.2, 1.2]))
    guess = roomlight.Lamp(name="", position=eye + (true.position - eye) / factor)

    def misfit(pool):
        bases = [traced_basis(guess, surfaces, tracer, False)]
        layers = fitted_shading(bases, hidden_shading(surfaces), pool, pool < 0, np.ones((48, 64)))
        return np.abs(np.log(layers.sum(0) / pool)).mean()

    with monkeypatch.context() as patch:
        patch.setattr(basis, "LAMP_DEPTHS", (1,))
        pool = (
            traced_basis(true, surfaces, tracer, False).shading.sum(2, keepdims=True).repeat(3, 2)
        )
        at_one_depth = misfit(pool)
    assert misfit(pool) < 0.8 * at_one_depth


def test_the_least_ambient_light_keeps_the_soft_shading_and_no_sun_patch():
    albedo = np.random.default_rng(0).uniform(0.2, 0.8, (20, 20, 3)).astype(np.float32)
    shading = np.repeat(np.float32([10, 0.5, 0.5, 0.25]), 5)[:, None]
    left = least_ambient(albedo * shading, albedo, is_daylit=False) * shading
    patch, wall, corner = left[:, (0, 7, 19), 0].mean(0)
    assert patch < 2.2 * wall
    assert corner == pytest.approx(wall / 2)


def test_a_warm_pool_on_a_wall_keeps_its_hue_when_dimmed(room, tmp_path):
    y, x = np.indices(room.photo.shape[:2]) / np.reshape(room.photo.shape[:2], (2, 1, 1))
    pool = np.exp(-((x - 0.85) ** 2 + (y - 0.2) ** 2) / 0.01)[..., None]
    photo = np.float32(shoulder(room.photo + pool * (4, 2, 0.8)))
    roomlight.write_image(tmp_path / "pool.png", photo)
    warm = roomlight.reconstruct(tmp_path / "pool.png", lamps=[], windows=[])
    for light in warm.lights:
        light.power /= 8
    kept = warm.render(linear=True) / warm.photo
    red, _, blue = kept[pool[..., 0] > 0.2].T
    assert red.max() > 1.1 / 8  # or there would be no headroom to colour it
    assert red == pytest.approx(blue, rel=0.02)
