"""What a run's test says of false alarms, and what a test with no defective cell cannot say."""

from elnet.reports.rendering import percent
from elnet.runs import Metrics
from elnet.tasks.one_class import ANOMALY

NO_DEFECT_TESTED = (
    "No test cell is defective, so it is not known how many defects the model finds, and its "
    "accuracy is only the share of sound cells that it passes. To find out, run elnet evaluate on "
    "cells of both kinds."
)


def alarm_sentences(metrics: Metrics) -> list[str]:
    """Return them for a one-class model, and for any model whose test cells are all sound."""
    if metrics.task != ANOMALY and not metrics.tests_only_sound_cells:
        return []
    sentences = [metrics.false_alarms.promise] if metrics.false_alarms else []
    counts = zip(("sound", "defective"), metrics.test.unweighted.confusion, strict=True)
    flagged = [
        f"{row[1]:.0f} of {sum(row):.0f} {kind} test cells ({percent(row[1] / sum(row))})"
        for kind, row in counts
        if sum(row)
    ]
    sentences.append(f"It flags {' and '.join(flagged)}.")
    return sentences + [NO_DEFECT_TESTED] * metrics.tests_only_sound_cells
