"""Whether two runs that were tested on the same cells really differ."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from elnet.errors import InputError, counted
from elnet.io.tables.table import read_table
from elnet.runs import Metrics, Run
from elnet.tasks.metrics import SIGNIFICANCE

log = logging.getLogger(__name__)

# Of each test set. Every further pair makes the test of all the others stricter.
MAX_RUNS = 5
# Up to here every way of swapping is tried, and past it `DRAWS` of them.
MAX_EXACT, DRAWS = 14, 20_000
# Under these splits the test cells were drawn one by one, from modules that were trained on too.
DRAWN_ALONE = ("cell", "region")
METHOD = (
    f"Runs with the same test cells are compared in pairs, up to the {MAX_RUNS} best of each test "
    "set. p is how often luck in the choice of test cells would give such a lead to one of two "
    f"equally good models, allowing for the number of pairs; up to {SIGNIFICANCE} the lead counts "
    "as real. Training again with another seed can move a score too, which this does not measure."
)


@dataclass(frozen=True)
class Difference:
    """A paired test of two runs' weighted accuracy.

    Attributes:
        ahead: the run with the higher score.
        behind: the other.
        lead: the difference of their scores, as a share.
        p: two-sided, and corrected for the other pairs of the test set.
        unit: what was taken to be independent: ``cell`` or ``module``.
        units: how many of those were tested.
        differing: on how many of them the two runs score differently.
    """

    ahead: str
    behind: str
    lead: float
    p: float
    unit: str
    units: int
    differing: int

    @property
    def is_real(self) -> bool:
        """Whether luck is an unlikely cause of the lead."""
        return self.p <= SIGNIFICANCE

    @property
    def verdict(self) -> str:
        """The result in words."""
        tested = counted(self.units, f"test {self.unit}")
        if not self.differing:
            return f"{self.ahead} and {self.behind} do equally well on each of {tested}."
        lead = f"{100 * self.lead:.1f} points of weighted accuracy"
        p = "p < 0.001" if self.p < 0.001 else f"p = {self.p:.3f}"
        if self.is_real:
            return f"{self.ahead} is really better than {self.behind}: by {lead} on {tested} ({p})."
        start = f"{self.ahead} and {self.behind} cannot be told apart: a lead of {lead} on {tested}"
        if 2 / 2**self.differing > SIGNIFICANCE:  # Even if all of them favoured one run.
            few = counted(self.differing, self.unit)
            return f"{start} rests on {few}, too few to tell from luck."
        return f"{start} may be luck ({p})."


def differences(ranked: Mapping[str, Metrics]) -> tuple[Difference, ...]:
    """Test each pair among the best runs of every test set. Runs are given best first."""
    by_test_set: dict[str, list[str]] = {}
    for run, metrics in ranked.items():
        by_test_set.setdefault(metrics.test_set, []).append(run)
    found: list[Difference] = []
    for runs in by_test_set.values():
        if len(runs) > 1:
            found += _corrected(list(_pairs({run: ranked[run] for run in runs[:MAX_RUNS]})))
    return tuple(found)


def p_of_swapping(gains: np.ndarray) -> float:
    """Return how often ``gains`` sum to as much, either way, if each has a random sign.

    If two models are equally good, each independent unit is as likely to favour one as the other.
    With a gain of 1 or -1 for each cell, this is McNemar's exact test.
    """
    count, least = len(gains), abs(gains.sum()) * (1 - 1e-6)
    if count <= MAX_EXACT:
        signs = 1 - 2 * (np.arange(2**count)[:, None] >> np.arange(count) & 1)
        return float(np.mean(np.abs(signs @ gains) >= least))
    sizes, repeats = np.unique(np.abs(gains), return_counts=True)
    random, sums = np.random.default_rng(0), np.zeros(DRAWS)
    for size, times in zip(sizes, repeats, strict=True):
        sums += size * (2 * random.binomial(times, 0.5, DRAWS) - times)
    return float((np.sum(np.abs(sums) >= least) + 1) / (DRAWS + 1))


def _pairs(runs: Mapping[str, Metrics]) -> Iterator[Difference]:
    answers = {}
    for run, metrics in runs.items():
        try:
            answers[run] = _answers(Run(Path(run)), metrics)
        except InputError as error:
            log.warning("%s, so the run is not tested against the others", str(error).split(";")[0])
    for first, second in combinations(answers, 2):
        if (paired := _paired(answers[first], answers[second])) is None:
            log.warning(
                "%s and %s name or weigh their test cells differently, so they are not tested "
                "against each other; score both on the same files with elnet evaluate",
                *(first, second),
            )
        else:
            yield _test(first, second, *paired)


def _answers(run: Run, metrics: Metrics) -> pd.DataFrame:
    """Read which test cells the run has right, and their modules if those are not independent."""
    table = read_table(run.predictions_path).cells
    try:
        said, true = table["predicted"], table["target"]
        if metrics.task.kind == "probability":
            said, true = said.astype(float) > 0, true.astype(float) > 0
        answers = table[["image", "group"]].assign(
            right=said == true, weight=table["weight"].astype(float)
        )
    except (KeyError, ValueError) as error:
        raise InputError(f"{run.predictions_path}: damaged") from error
    if len(answers) != metrics.test.cells:
        raise InputError(f"{run.predictions_path}: does not list every test cell")
    if metrics.split in DRAWN_ALONE:
        answers["group"] = ""
    if run.split_path.exists():  # Its hashes know a cell under any name.
        split = read_table(run.split_path, ["sha256", "subset"]).cells
        if len(hashes := split["sha256"][split["subset"] == "test"]) == len(answers):
            answers["sha256"] = hashes.to_numpy()
    return answers


def _paired(one: pd.DataFrame, other: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    """Put both runs' cells in one order, if they are the same cells with the same weights."""
    key = "sha256" if "sha256" in one and "sha256" in other else "image"
    one, other = (own.sort_values(key, kind="stable", ignore_index=True) for own in (one, other))
    is_same = one[key].equals(other[key]) and np.allclose(one["weight"], other["weight"], atol=1e-3)
    return (one, other) if is_same else None


def _test(first: str, second: str, one: pd.DataFrame, other: pd.DataFrame) -> Difference:
    modules = one["group"] if one["group"].any() else other["group"]
    units = modules.where(modules != "", "cell " + one["image"])
    each = one["weight"] * (one["right"].astype(int) - other["right"].astype(int))
    gains = each.groupby(units).sum().to_numpy()
    lead = float(gains.sum() / (one["weight"].sum() or 1))
    ahead, behind = (first, second) if lead >= 0 else (second, first)
    differing = gains[~np.isclose(gains, 0, atol=1e-5)]
    unit = "module" if modules.any() else "cell"
    p = p_of_swapping(differing)
    return Difference(ahead, behind, abs(lead), p, unit, len(gains), len(differing))


def _corrected(tests: list[Difference]) -> list[Difference]:
    """Apply Holm's correction, as among many pairs one would look real by luck alone."""
    corrected, p = list(tests), 0.0
    for done, position in enumerate(np.argsort([test.p for test in tests])):
        p = min(1, max(p, (len(tests) - done) * tests[position].p))
        corrected[position] = replace(tests[position], p=p)
    return corrected
