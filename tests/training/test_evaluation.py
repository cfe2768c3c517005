from pathlib import Path

import onnx
import pandas as pd
import pytest

import elnet


def test_evaluating_leaves_out_what_the_run_learnt_from(trained):
    run = trained("model=svm")
    assert elnet.evaluate(run.folder, "output_dir=same").metrics.test == run.metrics.test
    wider = elnet.evaluate(run.folder, "data.limit=200", "output_dir=wider")
    assert wider.metrics.test.cells == 200 - 60


def test_evaluating_matches_labels_to_the_model(trained, class_folders, cli):
    folders = ("data=folder", f"data.root={class_folders}")
    other = elnet.evaluate(trained("model=svm").folder, *folders, "output_dir=other")
    table = pd.read_csv(other.predictions_path)
    assert (table["target"] == 0).equals(table["image"].str.startswith("good"))
    assert cli("evaluate", trained(*folders, "model=svm").folder, "data=elpv").refused("labels")
    assert cli("evaluate", ".").refused("not a run")
    assert cli("evaluate", trained("model=svm").folder, "model=cnn").refused("takes only data")


def test_an_export_scores_as_its_run_does_on_the_cells_that_it_has_not_seen(trained, cli):
    run = trained("model=svm")
    elnet.export(run.folder, "model.onnx")
    found, expected = (
        elnet.evaluate(model, "data.limit=200", f"output_dir=both/{number}").metrics
        for number, model in enumerate(("model.onnx", run.folder))
    )
    assert (found.test_set, found.test.cells) == (expected.test_set, 140)
    assert found.test.weighted.confusion == expected.test.weighted.confusion
    assert len(elnet.compare("both").runs) == 2

    graph = onnx.load("model.onnx")
    del graph.metadata_props[1:]  # As the first release wrote it.
    onnx.save(graph, "older.onnx")
    assert "scores flatter" in cli("evaluate", "older.onnx", "data.limit=40").err
    assert cli("evaluate", "nowhere.onnx").refused("nowhere.onnx")


def test_the_elpv_model_is_scored_on_its_test_cells_only():
    run, card = (
        elnet.evaluate("elpv", "loading.cache_mb=0"),
        elnet.ExportedModel("elpv").description.card,
    )
    assert run.folder.parent == Path("runs")
    assert run.metrics.test.cells == card.test_cells
    expected = pytest.approx(card.scores["weighted_accuracy"], abs=0.003)
    assert run.metrics.test.weighted.accuracy == expected


def test_the_bundled_model_scores_as_its_card_says_on_the_tiles_that_it_has_not_seen(real_data):
    data = ("data=escdd", f"data.root={real_data / 'escdd'}")
    metrics, card = elnet.evaluate("bundled", *data).metrics, elnet.ExportedModel().description.card
    assert metrics.test.cells == card.test_cells
    for name in ("crack", "inactive", "finger", "corrosion", "busbar"):  # All that E-SCDD marks.
        expected = pytest.approx(card.scores[f"{name}_f1_at_2"], abs=0.02)  # It rounds to 8 bits.
        assert metrics.maps[name].f1_at_2 == expected


def test_the_bundled_model_is_scored_by_cell_where_there_are_no_masks(cli):
    metrics = elnet.evaluate("bundled", "data.limit=40").metrics
    assert metrics.maps is None
    assert 0 < metrics.test.cells < 40  # It has learnt from some of ELPV.
