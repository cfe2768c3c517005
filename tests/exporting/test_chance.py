import numpy as np
import pytest

import elnet
from elnet.tasks.metrics import is_chance, p_by_chance, score
from elnet.tasks.task import Task
from tests.support import CHECKOUT

LABELS, CLASSES = Task("multilabel", ("a", "b")), Task("multiclass", ("a", "b", "c"))


def p_of(task, targets, answers):
    targets, answers = (np.reshape(x, (len(x), -1)).astype(float) for x in (targets, answers))
    return p_by_chance(task, score(task, targets, answers, 0.5))


@pytest.mark.parametrize(
    ("task", "targets", "answers", "expected"),
    [
        (Task(), [0] * 18 + [1] * 2, [0] * 20, 1),
        (Task(), [0, 0, 0, 1, 1, 1], [0, 0, 0, 1, 1, 1], 1 / 20),
        (Task(), [0, 0, 0, 1, 1, 1], [1, 1, 1, 0, 0, 0], 1),
        (Task(), [1, 1, 1], [1, 1, 1], None),
        (CLASSES, np.eye(3).repeat(3, axis=0), np.eye(3).repeat(3, axis=0), 3 / 84),
        (LABELS, [[1, 0]] * 9 + [[0, 1]], [[1, 0]] * 10, 1),
    ],
)
def test_the_chance_of_guessing_as_well(task, targets, answers, expected):
    assert p_of(task, targets, answers) == pytest.approx(expected)


def test_guesses_seldom_pass_for_a_model():
    guesses = np.random.default_rng(0).random((40, 2, 60)) < 0.4
    assert sum(is_chance(p_of(Task(), *pair)) for pair in guesses) >= 36


def test_a_model_no_better_than_chance_says_so_wherever_it_goes(trained, cli, elpv):
    run = trained("model=svm", "model.C=0.001")
    assert "no better than chance" in run.report_path.read_text()
    assert "no better than chance" in cli("export", run.folder, "-o", "poor.onnx").err
    model = elnet.ExportedModel("poor.onnx")
    assert model.description.card.scores["p_by_chance"] == 1
    assert "no better than chance on its 20 test cells" in model.warning
    for command, picture in (
        ("predict", elpv.rows["path"][0]),
        ("inspect", CHECKOUT / "docs/sample.jpg"),
    ):
        done = cli(command, picture, "--model", "poor.onnx", "-o", command)
        assert (done.status, model.warning in done.err) == (0, True)

    del model.description.card.scores["p_by_chance"]  # As an earlier release wrote it.
    assert model.description.is_no_better_than_chance


@pytest.mark.parametrize("name", [None, "elpv"])
def test_the_bundled_models_carry_no_warning(name):
    assert elnet.ExportedModel(name).warning is None
