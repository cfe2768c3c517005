import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl
import torch

import elnet
from tests.support import QUICK, SMALL_MODELS, TWO_STAGES


def trainer(**options):
    return pl.Trainer(
        logger=False, enable_progress_bar=False, enable_model_summary=False, **options
    )


@pytest.mark.parametrize("name", ["cnn", "lite0_svm"])
def test_it_learns_and_scores_what_elnet_train_does(trained, name):
    same = (*SMALL_MODELS[name], "trainer.monitor=epoch")
    run, (model, data), own = trained(*same), elnet.prepare(*QUICK, *same), trainer(max_epochs=2)
    own.fit(model, data)
    (scores,) = own.test(model, data, verbose=False)
    assert scores["test/accuracy"] == pytest.approx(run.metrics.test.weighted.accuracy)

    loaded = elnet.CellModel.load_from_checkpoint(own.checkpoint_callback.best_model_path)
    found = torch.cat(trainer().predict(loaded, data))[:, 0]
    expected = pd.read_csv(run.predictions_path)["defect_probability"]
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_validating_leaves_a_trained_model_as_it_is(trained):
    model = elnet.load_model(trained("model=cnn").folder)
    before = model.calibration.shift.clone()
    trainer().validate(model, elnet.prepare(*QUICK, "model=cnn", "seed=1")[1], verbose=False)
    assert torch.equal(model.calibration.shift, before)


def test_both_stages_accumulate_and_clip_over_a_number_of_steps():
    model, data = elnet.prepare(*QUICK, *TWO_STAGES)
    first, steps = model.backbone[0].weight.clone(), []

    class Note(pl.Callback):
        def on_before_optimizer_step(self, trainer, module, optimizer):
            steps.append((type(optimizer).__name__, module.backbone[0].weight.grad is not None))

    options = {"accumulate_grad_batches": 2, "gradient_clip_val": 1, "callbacks": [Note()]}
    trainer(max_steps=4, **options).fit(model, data)
    assert steps == [("Adam", False)] * 2 + [("SGD", True)] * 2
    assert not torch.equal(model.backbone[0].weight, first)


def test_a_schedule_without_an_end_is_refused():
    with pytest.raises(elnet.InputError, match="max_epochs or max_steps"):
        trainer(max_epochs=-1).fit(*elnet.prepare(*QUICK, "model=cnn"))


def test_the_loaders_work_without_a_trainer():
    _, data = elnet.prepare(*QUICK, "model=cnn", "augment.backend=kornia")
    loader = data.train_dataloader()
    first, second = (torch.cat([batch["row"] for batch in loader]).tolist() for _ in range(2))
    assert first != second
    assert sorted(first) == sorted(second) == list(range(len(data.split.train)))
    assert next(iter(data.test_dataloader()))["image"].shape == (16, 1, 50, 50)


def test_an_estimator_asks_for_the_datamodule():
    model, data = elnet.prepare(*QUICK, "model=svm")
    with pytest.raises(elnet.InputError, match="datamodule"):
        trainer().fit(model, data.train_dataloader())
