import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from elnet.io.images.pixels import read_image, resize
from elnet.models.calibration import Calibration
from elnet.models.preprocessing import LevelBusbars, Preprocessing
from elnet.tasks.task import Task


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
