"""A run as it is stored: the files in its folder, and the scores in ``metrics.json``."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from elnet.errors import InputError, first_line
from elnet.io.files import check_version, read_json, set_aside, write_json, write_text
from elnet.io.tables.table import read_table
from elnet.maps.scores import MapScores
from elnet.settings import parse_settings
from elnet.tasks.metrics import Scores, p_by_chance, score
from elnet.tasks.one_class import ASKED, HELD_OUT, FalseAlarms
from elnet.tasks.task import Task

RUN_FORMAT = 1
# The kinds of data that are the user's own files, which may be listed in any order.
OWN_DATA = ("folder", "table", "custom", "marked")


@dataclass(frozen=True)
class Scorecard:
    """Scores with each cell counted by its label's confidence, and with each counted once."""

    cells: int
    weighted: Scores
    unweighted: Scores

    @classmethod
    def of(
        cls,
        task: Task,
        targets: np.ndarray,
        probabilities: np.ndarray,
        threshold: float,
        weights: np.ndarray,
    ) -> "Scorecard":
        """Score predictions both ways."""
        weighted = score(task, targets, probabilities, threshold, weights)
        return cls(len(targets), weighted, score(task, targets, probabilities, threshold))


@dataclass(frozen=True)
class Coverage:
    """How many marked faults of each class the proposals cover. No classifier can find the rest.

    Attributes:
        area_share: how much of a cell is proposed. Proposing all of it would cover everything.
    """

    faults: dict[str, int]
    covered: dict[str, int]
    regions_per_cell: float
    area_share: float

    @property
    def share(self) -> float:
        """The share of all faults that is covered."""
        return sum(self.covered.values()) / sum(self.faults.values())

    def share_of(self, name: str) -> float | None:
        """Return the share of one class's faults that is covered, if it is a class of faults."""
        return self.covered[name] / self.faults[name] if name in self.faults else None


@dataclass(frozen=True)
class Start:
    """How the model that a run adapted does on its test cells.

    Attributes:
        mended: the cells that it had wrong and the run has right.
        spoilt: the reverse.
        verdict: what follows from those, in words.
    """

    test: Scorecard
    mended: int
    spoilt: int
    verdict: str


@dataclass(frozen=True)
class Metrics:
    """The content of ``metrics.json``.

    Attributes:
        split: what kept the test cells from the training cells, in the words of ``data.split``.
        test_set: a fingerprint of the test cells and their labels.
        validation: the best checkpoint's validation scores.
        history: what was logged after each epoch.
        search: the cross-validated score of each point of a grid search.
        coverage: for a region model, over every cell of the data, as proposals learn nothing.
        calibration_error: the weighted mean gap between probability and outcome, over ten bands.
        best_epoch: the one that was scored, counted from 1.
        maps: for a model that makes maps, each class's scores against the masks.
        start: for a run that adapted a model, that one's scores.
    """

    model: str
    data: str
    split: str
    seed: int
    task: Task
    threshold: float
    test_set: str
    test: Scorecard
    by_wafer: dict[str, Scorecard]
    train_cells: int = 0
    seconds: float = 0
    validation: dict[str, float] = field(default_factory=dict)
    history: list[dict[str, float]] = field(default_factory=list)
    search: list[dict[str, float | None]] = field(default_factory=list)
    coverage: Coverage | None = None
    calibration_error: float | None = None
    best_epoch: int | None = None
    maps: dict[str, MapScores] | None = None
    start: Start | None = None

    @property
    def p_by_chance(self) -> float | None:
        """How likely guessing is to do as well on the test cells, if they are of several kinds."""
        return p_by_chance(self.task, self.test.unweighted)

    @property
    def tests_only_sound_cells(self) -> bool:
        """Whether the task is "defective or not", and no test cell is defective."""
        return self.task.kind == "probability" and not any(self.test.unweighted.confusion[1])

    @property
    def false_alarms(self) -> FalseAlarms | None:
        """For a run that learnt from sound cells alone, what its threshold was set for."""
        if ASKED not in self.validation:
            return None
        asked = float(f"{self.validation[ASKED]:.6g}")  # It was logged in 32 bits.
        return FalseAlarms(asked, round(self.validation[HELD_OUT]))


@dataclass(frozen=True)
class Run:
    """The folder of a training run or of an evaluation."""

    folder: Path

    @property
    def config_path(self) -> Path:
        """Every setting, resolved."""
        return self.folder / "config.yaml"

    @property
    def metrics_path(self) -> Path:
        """Written last: a run that has it is finished."""
        return self.folder / "metrics.json"

    @property
    def predictions_path(self) -> Path:
        """A row per test cell."""
        return self.folder / "predictions.csv"

    @property
    def split_path(self) -> Path:
        """Which cell was used for what."""
        return self.folder / "split.csv"

    @property
    def inherited_path(self) -> Path:
        """Cells learnt by the run that ``model.init`` names, or under another dataset's name."""
        return self.folder / "inherited.csv"

    @property
    def report_path(self) -> Path:
        """The run's page."""
        return self.folder / "report.html"

    @property
    def logs_path(self) -> Path:
        """The logger's own files."""
        return self.folder / "logs"

    @property
    def best_checkpoint(self) -> Path:
        """The model that was scored."""
        return self.folder / "checkpoints" / "best.ckpt"

    @property
    def last_checkpoint(self) -> Path:
        """The state to resume from."""
        return self.folder / "checkpoints" / "last.ckpt"

    @property
    def metrics(self) -> Metrics:
        """The stored scores."""
        if not self.metrics_path.is_file():
            raise InputError(f"{self.folder}: not a finished run; check the path, or resume it")
        stored = read_json(self.metrics_path, "a run's scores", RUN_FORMAT)
        try:
            return parse_settings(Metrics, stored)
        except InputError as error:
            raise InputError(f"{self.metrics_path}: damaged ({error}); resume the run") from error

    @property
    def config(self) -> dict[str, Any]:
        """The stored settings, as plain values."""
        if not self.config_path.is_file():
            raise InputError(f"{self.folder}: not a run (it has no config.yaml); check the path")
        return read_config(self.config_path)

    @property
    def is_unfinished(self) -> bool:
        """Whether a run was started here that can be resumed."""
        return self.config_path.exists() and not self.metrics_path.exists()

    def learnt(self) -> set[str]:
        """Return the hashes of all cells that the model, or one that it started from, has seen."""
        used = read_table(self.split_path, ["sha256"]).cells
        seen = set(used["sha256"][used["subset"] != "test"])
        if self.inherited_path.exists():
            seen |= set(read_table(self.inherited_path, ["sha256"]).cells["sha256"])
        return seen

    def write_config(self, config: dict[str, Any]) -> None:
        """Store the settings."""
        stored = {"format_version": RUN_FORMAT, **config}
        write_text(self.config_path, yaml.safe_dump(stored, sort_keys=False, allow_unicode=True))

    def write_metrics(self, metrics: Metrics) -> None:
        """Store the scores, which marks the run as finished."""
        write_json(self.metrics_path, {"format_version": RUN_FORMAT, **asdict(metrics)})

    def refuse_if_used(self) -> None:
        """Protect whatever a new run in this folder would replace."""
        if any(path.exists() for path in self._files()):
            carry_on = "resume=true to carry on, " if self.is_unfinished else ""
            raise InputError(
                f"{self.folder}: already holds results; add {carry_on}overwrite=true to replace "
                "them, or choose another output_dir"
            )

    @contextmanager
    def replacing(self) -> Iterator[None]:
        """Delete an earlier run's files and nothing else, but put them back if the block fails."""
        has_own_logs = self.split_path.exists() or self.best_checkpoint.exists()
        earlier = [*self._files(), *[self.logs_path] * has_own_logs]
        with set_aside([path for path in earlier if path.exists()]):
            yield

    def clear(self) -> None:
        """Delete an earlier run's files, and nothing else in the folder."""
        with self.replacing():
            pass

    def _files(self) -> list[Path]:
        return [
            *(self.metrics_path, self.predictions_path, self.report_path, self.split_path),
            *(self.inherited_path, self.best_checkpoint, self.last_checkpoint, self.config_path),
        ]


def read_config(path: Path) -> dict[str, Any]:
    """Read a run's ``config.yaml``, or a copy of it, as plain values."""
    try:
        stored = yaml.safe_load(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from error
    except yaml.YAMLError as error:
        raise InputError(f"{path}: damaged ({first_line(error)}); restore it") from error
    config = check_version(stored, path, "a run's settings", RUN_FORMAT)
    del config["format_version"]
    for data in datasets_in(config).values():
        data.setdefault("order", "listed")  # A run from before this setting keeps its split.
    return config


def datasets_in(config: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Return the settings of each dataset in a config, which may be damaged, by their key."""
    found, extras = {"data": config.get("data")}, config.get("extra_data")
    for name, extra in extras.items() if isinstance(extras, dict) else ():
        found[f"extra_data.{name}.data"] = extra.get("data") if isinstance(extra, dict) else None
    return {key: data for key, data in found.items() if isinstance(data, dict)}
