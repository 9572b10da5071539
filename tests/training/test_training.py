import numpy as np
import pytest
import torch

from training import generate, sample_room
from training.paths import data_folder
from training.rooms import finishes, stage, truths, window_studies
from training.tasks import TASKS, shadow
from training.trainer import train
from training.views import View, list_views


@pytest.fixture(scope="module")
def view(tmp_path_factory):
    """The sample bedroom and a window, as training sets of one. They need no furniture library."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROOMLIGHT_DATA", str(tmp_path_factory.mktemp("data")))
        patch.setattr(
            finishes,
            "_library_texture",
            lambda rng, _: 0.4 + 0.05 * finishes.noise(rng, 8, 64).repeat(3, 2),
        )
        patch.setattr(truths, "choose_gains", lambda *_: np.ones(2))
        patch.setattr(shadow, "design_room", lambda _: sample_room.bedroom())
        stage.configure(threads=1)
        path = data_folder("views") / "000002-3.npz"
        generate.store(
            path,
            truths.per_light_view(
                np.random.default_rng(0),
                stage.Stage(sample_room.bedroom()),
                sample_room.shot((256, 192)),
            ),
        )
        patch.setattr(window_studies, "_surround", lambda *_: None)
        patch.setattr(generate, "WINDOW_STUDIES", 1)
        generate.generate_windows(2, data_folder("windows"))
        yield View(path)


def test_the_truths_agree_with_each_other(view):
    assert np.allclose(view["light_image"].sum(0), view["image"], rtol=0.01, atol=1e-3)
    back_wall = np.s_[:, 50:70, 225:250]
    direct, unshadowed = view["light_direct"][back_wall], view["light_unshadowed"][back_wall]
    # The window's frame takes some.
    assert direct[0].mean() == pytest.approx(unshadowed[0].mean(), rel=0.25)
    assert direct[1].mean() == pytest.approx(unshadowed[1].mean(), rel=0.1)
    rows, columns = view["probe_pixels"].T // 2
    cosines = np.array([7, 5, 3, 1]) / 16
    gathered = view["light_probes"][0].mean((2, 3)) @ cosines
    bounced = view["light_indirect"][0, rows, columns].mean(1)
    assert np.median(gathered / bounced) == pytest.approx(1, rel=0.3)


def test_a_window_study_leaves_its_glass_empty(view):
    (study,) = list_views("train", folder="windows")
    glass = study["glass"] == 1
    assert glass.mean() > 0.01
    assert np.median(study["image"][glass]) < 0.05 * study["sky"].mean()
    assert study["backlit"][glass].max() < 0.01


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
