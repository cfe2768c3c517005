import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from sklearn.ensemble import RandomForestClassifier
from sklearn.svm import SVC
from torch.nn.functional import instance_norm

from elnet.data.sampling import FeatureRows
from elnet.io.images import read_image, resize
from elnet.models.calibration import Calibration, activate
from elnet.models.cnn import CnnSettings
from elnet.models.learners import Forest, KernelSvm
from elnet.models.mixstyle import MixStyle
from elnet.models.preprocessing import LevelBusbars, Preprocessing
from elnet.tasks import Task

SGD = {"name": "sgd", "lr": 0.1}


@given(st.integers(5, 400), st.integers(5, 400), st.sampled_from([50, 224]))
def test_a_model_resizes_as_the_loader_does(height, width, size):
    image = np.random.default_rng(0).random((height, width), dtype=np.float32)
    inside = Preprocessing(size, "none")(torch.tensor(image)[None, None])[0, 0]
    np.testing.assert_allclose(inside, resize(image, size), atol=2e-3)


@pytest.mark.parametrize("scaling", ["minmax", "mean"])
def test_scaling_cancels_exposure_and_survives_black(scaling):
    layer, cell = Preprocessing(8, scaling), torch.rand(1, 1, 8, 8)
    torch.testing.assert_close(layer(cell / 16), layer(cell), atol=1e-4, rtol=0)
    assert layer(cell * 0).eq(0).all()


def test_the_cnn_is_karimis():
    model = CnnSettings(optimizer=SGD).build(Task("multiclass", ("a", "b", "c")))
    shapes, maps = [], torch.rand(1, 1, 50, 50)
    for layer in model.backbone:
        maps = layer(maps)
        shapes.append(tuple(maps.shape[1:]))
    assert [*dict.fromkeys(shapes)] == [
        *((64, 48, 48), (64, 47, 47), (32, 45, 45), (32, 44, 44), (61952,))
    ]
    assert sum(p.numel() for p in model.parameters()) == 640 + 18464 + 61952 * 3 + 3


@pytest.fixture
def rows():
    random = np.random.default_rng(0)
    features = random.normal(size=(150, 6)).astype(np.float32)
    return FeatureRows(features, (features[:, :3] > 0.3) * 1.0, random.uniform(0.3, 1, 150))


def test_the_svm_scores_as_scikit_learns(rows):
    machine, unseen = KernelSvm(10, 0.2, standardise=False), rows.features + 0.1
    machine.fit(Task("multilabel", ("a", "b", "c")), rows, seed=0)
    for output, found in enumerate(machine(torch.tensor(unseen)).T):
        reference = SVC(C=10, gamma=0.2).fit(rows.features, rows.targets[:, output], rows.weights)
        np.testing.assert_allclose(found, reference.decision_function(unseen), atol=5e-3)


@pytest.mark.parametrize("kind", ["probability", "multiclass", "multilabel"])
def test_the_forest_votes_as_scikit_learns(rows, kind):
    task = Task() if kind == "probability" else Task(kind, ("a", "b", "c"))
    largest = rows.features[:, :3].argmax(axis=1)
    targets = np.eye(3)[largest] if task.exclusive else rows.targets[:, : len(task.outputs)]
    forest, unseen = Forest(task, 20, 5, 2), rows.features + 0.1
    forest.fit(task, FeatureRows(rows.features, targets, rows.weights), seed=0)
    reference = RandomForestClassifier(20, max_depth=5, max_features=2, random_state=0)
    reference.fit(rows.features, largest if task.exclusive else targets.squeeze(), rows.weights)
    expected = np.array(reference.predict_proba(unseen))
    expected = expected if task.exclusive else np.atleast_2d(expected[..., 1]).T
    np.testing.assert_allclose(activate(task, forest(torch.tensor(unseen))), expected, atol=1e-5)


def test_calibration_undoes_overconfidence_and_bias():
    torch.manual_seed(0)
    logits = torch.randn(5000, 1) * 2
    calibration = Calibration(Task())
    calibration.fit(3 * logits + 2, torch.bernoulli(logits.sigmoid()), torch.ones(5000))
    assert (calibration(3 * logits + 2).sigmoid() - logits.sigmoid()).abs().max() < 0.03


def test_a_cell_is_levelled_whichever_way_its_busbars_run(elpv):
    cells = torch.stack([torch.from_numpy(read_image(p)) for p in elpv.rows["path"][::100]])[
        :, None
    ]
    level = LevelBusbars(64, "mean")
    torch.testing.assert_close(level(cells.transpose(2, 3)), level(cells))
    is_kept = (level(cells) == Preprocessing(64, "mean")(cells)).flatten(1).all(dim=1)
    assert is_kept.float().mean() > 0.8


def test_a_strange_validation_module_cannot_flatten_the_probabilities():
    logits = torch.full((120, 1), 4.0)
    targets = (torch.arange(120) < 60).float()[:, None]  # The second module is sound.
    calibration = Calibration(Task())
    calibration.fit(logits, targets, torch.ones(120), may_shift=False)
    torch.testing.assert_close(calibration(logits), logits / 3)


def test_mixing_styles_keeps_each_pattern_and_stops_after_training():
    torch.manual_seed(0)
    levels = torch.arange(8.0).view(8, 1, 1, 1)
    maps, layer = torch.randn(8, 3, 16, 16) * (1 + levels) + 10 * levels, MixStyle(1)
    mixed = layer(maps)
    torch.testing.assert_close(instance_norm(mixed), instance_norm(maps), atol=1e-3, rtol=0)
    before, after = maps.mean(dim=(2, 3)), mixed.mean(dim=(2, 3))
    assert (after - before).abs().max() > 5
    assert before.min() - 1e-3 <= after.min() <= after.max() <= before.max() + 1e-3
    assert layer.eval()(maps) is maps
