from pathlib import Path

import yaml

from elnet.runs import Run
from tests.support import QUICK


def test_optuna_finds_the_best_validation_score_past_failed_trials(cli):
    search = ["sweep=optuna", "hydra.sweeper.n_trials=6", "objective=roc_auc"]
    ranges = ["model.C=tag(log,interval(0.1,100))", "model.size=choice(0,20)"]
    assert cli("train", *search, *ranges, "model=svm", *QUICK, "output_dir=s").status == 1
    runs = [Run(path.parent) for path in Path("s").glob("*/metrics.json")]
    failures = list(Path("s").glob("*/failed.txt"))
    assert len(runs) + len(failures) == 6
    assert "model.size" in failures[0].read_text()
    best = yaml.safe_load(Path("s/optimization_results.yaml").read_text())
    assert best["best_value"] == max(run.metrics.validation["roc_auc"] for run in runs)
