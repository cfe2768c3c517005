"""Whether an adapted model is better than the one that it started from."""

import numpy as np
from scipy.stats import binomtest

from elnet.runs import Scorecard, Start
from elnet.training.scoring import Predictions

SIGNIFICANCE = 0.05
# On fewer cells even a model that mends half of all mistakes would seldom show it.
MIN_TEST_CELLS = 30


def compare_with_start(start: Predictions, adapted: Predictions) -> Start:
    """Count the test cells on which the two disagree, and apply McNemar's exact test."""
    samples = adapted.samples
    was_right, is_right = (
        (samples.task.decide(one.probabilities, one.threshold) == (samples.targets > 0)).all(axis=1)
        for one in (start, adapted)
    )
    mended, spoilt = int(np.sum(is_right & ~was_right)), int(np.sum(was_right & ~is_right))
    counts = f"of {len(samples)} test cells it mends {mended} and spoils {spoilt}"
    if (
        mended > spoilt
        and binomtest(spoilt, mended + spoilt, alternative="less").pvalue < SIGNIFICANCE
    ):
        verdict = f"It is better than the starting model: {counts}."
    elif mended > spoilt:
        verdict = (
            f"The cells are too few to tell whether it is better: {counts}. Review more modules."
        )
    elif len(samples) < MIN_TEST_CELLS:
        verdict = (
            "It is no better than the starting model, though the cells are too few to tell: "
            f"{counts}. Keep the starting model, or review more modules."
        )
    else:
        verdict = f"It is no better than the starting model: {counts}. Keep the starting model."
    scores = Scorecard.of(
        samples.task, samples.targets, start.probabilities, start.threshold, samples.weights
    )
    return Start(scores, mended, spoilt, verdict)
