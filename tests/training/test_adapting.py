"""Learning from a review: only a person's labels are scored, and the maps are kept."""

import pandas as pd
import pytest
import torch

import elnet
from elnet.runtime.shipped_models import OPEN_WEIGHTS
from tests.support import QUICK


@pytest.fixture
def review(cell_table):
    """Four modules of ten cells. A person labelled all but the last three of each."""
    table = cell_table.assign(label=(cell_table["label"] > 0).astype(int), module=[*"abcd"] * 10)
    table["labelled_by"] = ["person"] * 28 + ["model"] * 12
    table.to_csv("labels.csv", index=False)
    return table.set_index("image")


def test_a_models_own_labels_are_trained_on_and_never_scored(review, cli):
    run = elnet.train(*QUICK, "model=svm", "data=table", "data.path=labels.csv")
    split = pd.read_csv(run.split_path).join(review, on="image")
    by_model = split[split["labelled_by"] == "model"]
    assert set(by_model["subset"]) == {"train"}
    assert set(by_model["module"]).isdisjoint(split["module"][split["subset"] == "test"])
    assert elnet.evaluate("bundled", "data=table", "data.path=labels.csv").metrics.test.cells <= 28

    review.assign(labelled_by=["person"] * 2 + ["model"] * 38).to_csv("labels.csv")
    assert cli("train", "model=svm", "data=table", "data.path=labels.csv").refused("reviewed")


def test_adapting_the_open_model_takes_its_design_and_its_answers(review):
    model, _ = elnet.prepare("experiment=adapt", "model.init=open", "data.path=labels.csv")
    start, cell = elnet.load_model(OPEN_WEIGHTS), torch.rand(1, 1, 256, 256)
    assert model.settings.encoder == start.settings.encoder == "small"
    torch.testing.assert_close(model.eval().segment(cell), start.segment(cell))


def test_adapting_keeps_the_maps_and_says_whether_it_helped(review, cli):
    options = ("trainer.max_epochs=1", "trainer.progress_bar=false", "output_dir=run")
    done = cli("train", "experiment=adapt", "data.path=labels.csv", *options)
    assert done.status == 0
    assert "at the start" in done.out
    assert "too few to tell" in done.out
    split = pd.read_csv("run/split.csv").join(review, on="image")
    assert set(split["labelled_by"]) == {"person"}
    assert (split.groupby("module")["subset"].agg(lambda own: len(set(own == "test"))) == 1).all()

    cell = elnet.read_image(review.index[0])
    bundled, adapted = elnet.ExportedModel(), elnet.load_model("run")
    before = bundled.maps([cell])[0]
    after = adapted.maps(torch.tensor(bundled.fit(cell))[None, None])[0].detach().numpy()
    assert adapted.task == bundled.task
    assert abs(after - before).max() > 1e-3
    assert ((after > 0.5) & (before > 0.5)).sum() > 0.8 * (before > 0.5).sum() > 0
