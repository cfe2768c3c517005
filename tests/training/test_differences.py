from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

import elnet
from elnet.runs import Run, Scorecard
from elnet.training.differences import p_of_swapping
from tests.support import CHECKOUT

RELEASED = Run(CHECKOUT / "tests/stored/version_1/run")
CELLS = np.arange(120)


def write_run(name, wrong, weights=1.0, order=CELLS, **changes):
    """Store a run on 120 cells of 12 modules, with the ``wrong`` ones wrong."""
    run, target = Run(Path(name)), CELLS % 2
    said = np.where(np.isin(CELLS, wrong), 1 - target, target)
    columns = {"target": target, "weight": weights, "group": CELLS // 10, "predicted": said}
    table = pd.DataFrame({"image": [f"{cell}.png" for cell in CELLS], **columns})
    run.write_config(RELEASED.config)
    table.iloc[order].to_csv(run.predictions_path, index=False)
    metrics, each = RELEASED.metrics, table["weight"].to_numpy()
    test = Scorecard.of(metrics.task, target[:, None], said[:, None], 0.5, each)
    run.write_metrics(replace(metrics, **{"test": test, "split": "cell", **changes}))
    return name


@pytest.mark.parametrize(("won", "lost"), [(6, 0), (9, 3), (40, 22), (30, 30)])
def test_cells_of_one_weight_get_mcnemars_test(won, lost):
    found = p_of_swapping(np.repeat([1.0, -1.0], [won, lost]))
    assert found == pytest.approx(binomtest(won, won + lost).pvalue, abs=0.005)


@pytest.mark.parametrize(
    ("split", "wrong", "words"),
    [
        ("cell", CELLS[:20], "a is really better than b: by 16.7 points"),
        ("module", CELLS[:20], "rests on 2 modules, too few"),
        ("module", CELLS[::6], "a is really better than b"),
        ("cell", [], "equally well on each of 120 test cells"),
    ],
)
def test_the_cells_of_a_module_count_as_one_piece_of_evidence(split, wrong, words):
    runs = write_run("b", wrong, split=split, order=CELLS[::-1]), write_run("a", [], split=split)
    (difference,) = elnet.compare(*runs).differences
    assert words in difference.verdict


def test_many_doubtful_cells_do_not_outweigh_a_few_sure_ones():
    weights = np.where(CELLS < 100, 0.1, 1)
    runs = write_run("a", CELLS[:30], weights), write_run("b", CELLS[-4:], weights)
    (difference,) = elnet.compare(*runs).differences
    assert (difference.ahead, difference.is_real) == ("a", False)
    assert difference.lead == pytest.approx(1 / 30)


def test_more_pairs_make_each_test_stricter():
    runs = write_run("a", []), write_run("b", CELLS[:6]), write_run("c", CELLS[:3])
    assert elnet.compare(*runs[:2]).differences[0].is_real
    assert not any(difference.is_real for difference in elnet.compare(*runs).differences)


def test_other_cells_or_lost_predictions_are_ranked_but_not_tested():
    runs = write_run("a", []), write_run("b", CELLS[:40], test_set="other"), write_run("c", [1])
    Path("c/predictions.csv").unlink()
    comparison = elnet.compare(*runs)
    assert (len(comparison.runs), comparison.differences) == (3, ())
    assert "cannot be tested" in comparison.write("page").read_text()


def test_the_page_has_curves_where_runs_have_epochs_and_the_terminals_verdict(cli):
    history = [{"epoch": epoch, "val/loss": 1 / epoch} for epoch in (1, 2, 3)]
    done = cli("compare", write_run("a", [], history=history), write_run("b", []), "-o", "page")
    page = Path("page/comparison.html").read_text()
    assert all("a and b do equally well" in text for text in (done.out, page))
    assert "Loss on the validation cells" in page
    assert "1 of 2 runs are drawn" in page
