import numpy as np
import pytest
import torch

from training import generate, sample_room
from training.faults import Response
from training.remix import Layers
from training.rooms import cameras, coverage, finishes, glimpses, mirrors, stage, truths
from training.tasks import TASKS, shadow, shares
from training.trainer import train
from training.views import View, list_views, path_of

BOTH = WINDOW, LAMP = 0, 1


@pytest.fixture(scope="module")
def view(tmp_path_factory):
    """The sample bedroom, as a training set of one room. It needs no furniture library."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROOMLIGHT_DATA", str(tmp_path_factory.mktemp("data")))
        patch.setattr(
            finishes,
            "_library_texture",
            lambda rng, _: 0.4 + 0.05 * finishes.noise(rng, 8, 64).repeat(3, 2),
        )
        patch.setattr(Layers, "random_gains", lambda *_: np.ones((2, 3)))
        patch.setattr(shadow, "design_room", lambda _: sample_room.bedroom())
        patch.setattr(shares, "PICTURES_PER_BATCH", 2)
        stage.configure(threads=1)
        rng, staged = np.random.default_rng(0), stage.Stage(sample_room.bedroom())
        close = cameras.study_shot(rng, staged.room, staged.room.sources[WINDOW])
        for kind, made in {
            "transport": truths.transport_view(rng, staged, sample_room.shot((256, 192)), BOTH),
            "small": truths.grouped_view(staged, sample_room.shot((128, 96)), BOTH, 8),
            "study": truths.grouped_view(staged, close, BOTH),
            "glimpse": glimpses.glimpse(rng, staged, 0),
        }.items():
            generate.store(path_of(2, kind, 0), made)
        apart = stage.Stage(sample_room.bedroom(), apart=True)
        generate.store(path_of(2, "crop", 0), coverage.coverage_view(rng, apart, is_whole=False))
        patch.setattr(coverage, "WHOLE_SIZES", {(288, 264): 1.0})
        generate.store(path_of(2, "whole", 0), coverage.coverage_view(rng, apart, is_whole=True))
        yield View(path_of(2, "transport", 0))


def test_a_crops_things_end_where_its_picture_changes(view):
    (crop,) = list_views("train", "crop")
    things, grey = crop["things"][::2, ::2], np.log(crop["reflected"].mean(-1) + 1e-3)
    is_edge, step = np.diff(things) != 0, np.abs(np.diff(grey))
    assert step[is_edge].mean() > 5 * step[~is_edge].mean()
    assert len(crop.meta["surfaces"]) >= 6


def test_the_truths_agree_with_each_other(view):
    back_wall = np.s_[:, 50:70, 225:250]
    direct, unshadowed = view["light_direct"][back_wall], view["light_unshadowed"][back_wall]
    # The window's frame takes some.
    assert direct[WINDOW].mean() == pytest.approx(unshadowed[WINDOW].mean(), rel=0.25)
    assert direct[LAMP].mean() == pytest.approx(unshadowed[LAMP].mean(), rel=0.1)
    rows, columns = view["probe_pixels"].T // 2
    cosines = np.array([7, 5, 3, 1]) / 16
    gathered = view["light_probes"][WINDOW].mean((2, 3)) @ cosines
    bounced = view["light_indirect"][WINDOW, rows, columns].mean(1)
    assert np.median(gathered / bounced) == pytest.approx(1, rel=0.3)


def test_a_light_group_holds_what_its_light_gives_alone(view):
    (small,) = list_views("train", "small")
    together, alone = (np.median(each["reflected"], (1, 2)) for each in (small, view))
    assert together == pytest.approx(alone, rel=0.15)


def test_a_study_leaves_its_glass_empty(view):
    (study,) = list_views("train", "study")
    glass = study["glass"] > 0.99
    assert glass.mean() > 0.01
    assert (study["instances"][glass] == WINDOW + 1).all()
    assert study["glow"][glass].max() < 0.02
    assert np.median(study["reflected"].sum(0)[glass]) < 0.2 * np.median(
        study["reflected"].sum(0)[~glass]
    )


def test_a_hung_mirror_shows_a_light_and_is_gone_from_the_next_view(view):
    staged, rng = stage.Stage(sample_room.bedroom()), np.random.default_rng(0)
    shot, mirror = mirrors.mirror_shot(rng, staged.room, close_up=False)
    with staged.furnished(mirror):
        hung = truths.grouped_view(staged, shot, BOTH, 1)
    bare = truths.grouped_view(staged, shot, BOTH, 1)
    glass = (hung["roughness"] < 0.03) & (bare["roughness"] > 0.1)
    assert glass.mean() > 0.005
    assert hung["reflected"][:, glass].max() > 3 * bare["reflected"][:, glass].max()


def test_a_mix_is_the_sum_of_its_lights_and_a_light_that_is_off_gives_nothing(view):
    rng = np.random.default_rng(0)
    mix = Layers(view).mixed(rng, np.array([(0, 0, 0), (2, 1, 0.5)]))
    assert not mix.of([WINDOW]).any()
    assert np.allclose(mix.of([LAMP]) + mix.screens, mix.image)
    assert np.allclose(mix.reflected[LAMP], view["reflected"][LAMP] * (2, 1, 0.5))
    camera = Response.metered(rng, mix.image)
    assert np.allclose(camera.expose(3 * mix.image), 3 * camera.expose(mix.image), rtol=1e-4)


def test_the_view_outside_is_about_as_bright_as_the_sky_that_lights_the_room(view):
    sky = view.meta["sources"][WINDOW]["emitters"][0]
    radiance = np.mean(sky["power"]) / (np.pi * np.prod(sky["size"]))
    mixes = (Layers(view).mixed(np.random.default_rng(seed)) for seed in range(40))
    seen = [np.median(mix.emission[view["glass"] > 0.99]) for mix in mixes]
    assert 0.5 < np.percentile(seen, 75) / radiance < 2


def test_a_net_curtain_shows_the_view_evenly_however_few_the_rays(view, tmp_path):
    (study,) = list_views("train", "study")
    with np.load(study.path) as stored:
        maps = dict(stored)
    holes = np.random.default_rng(0).random(maps["glass"].shape) < 0.3
    generate.store(tmp_path / "2-0.npz", maps | {"glass": holes * 1.0, "glow": maps["glow"] + 1})
    glass = Layers(View(tmp_path / "2-0.npz")).glass
    assert glass.mean() == pytest.approx(0.3, abs=0.01)
    assert glass.std() < 0.25 * holes.std()


@pytest.mark.parametrize(("hue_kept", "green"), [(0, 1), (1, 0.6)])
def test_a_shoulder_keeps_the_hue_or_bends_it(hue_kept, green):
    gain = np.ones(3, np.float32)
    camera = Response(gain, 0, 0.01, np.inf, 1, np.float32(0), gain, hue_kept)
    assert camera.tone(np.float32([[[2.2, 1.2, 0.2]]]))[0, 0] == pytest.approx((1, green, 0.2))


def test_a_mirrored_take_mirrors_its_truths(view):
    plain, mirrored = (each.target.float() for each in TASKS["scene"]("train").examples[:2])
    assert torch.equal(mirrored.flip(1)[..., :4] * torch.tensor([1, -1, 1, 1]), plain[..., :4])


def test_an_enlarged_view_has_its_truths_where_its_photo_has(view):
    rendered, _, enlarged = TASKS["scene"]("train").examples
    assert enlarged.target.shape[:2] == enlarged.srgb.shape[:2]
    assert (enlarged.target - rendered.target)[..., 0].abs().median() < 0.01
    assert enlarged.lights[-1] == pytest.approx(rendered.lights[-1], abs=3)


@pytest.mark.parametrize("name", TASKS)
def test_a_few_steps_lower_the_loss(view, name, tmp_path):
    task = TASKS[name]("train")

    def loss(steps):
        network, _ = train(task, steps, tmp_path / "checkpoint")
        with torch.no_grad():
            torch.manual_seed(0)
            return float(sum(task.losses(network, np.random.default_rng(0)).values()))

    untrained = loss(0)
    loss(3)
    assert loss(7) < untrained  # resumed from the checkpoint
