"""From overrides to typed settings. The only place that sees a Hydra config."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.experimental.callback import Callback
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from elnet.config.overrides import CONF, key_of, plain_errors, quoted
from elnet.config.sweeps import FAILED_SCORE, Objective, join_sweep, record_failure, report_sweep
from elnet.environment import command_line, environment
from elnet.errors import InputError
from elnet.runs import Run
from elnet.settings import Settings, flatten, parse_settings

if TYPE_CHECKING:
    from elnet.training.settings import RunSettings

# Changing these does not change what a run is, so a resumed run may have new ones.
FREE_ON_RESUME = ("trainer", "loading", "logger")


class Destination(Settings):
    """Where a run goes, and what to do if one is there."""

    output_dir: Path
    resume: bool = False
    overwrite: bool = False


class KeepSweepConfig(Callback):
    """Lets `run_command` find a sweep's folder afterwards. Hydra tells only the jobs."""

    def on_multirun_end(self, config: DictConfig, **kwargs: Any) -> None:
        HydraConfig.instance().set_config(config)


def train(*overrides: str) -> Run:
    """Train and score one model.

    Args:
        overrides: as on the command line, such as ``"model=cnn"`` or ``"output_dir=runs/a"``.

    Returns:
        The finished run: its ``metrics``, and the paths of its files.

    Raises:
        InputError: the settings or the data cannot be used. Nothing has been written.
    """
    with plain_errors(overrides):
        values = _plain(_compose(overrides))
    return _train(values, overrides)[0]


def evaluate(run: str | PathLike[str], *overrides: str) -> Run:
    """Score a finished run's model on every cell of a dataset that it has not learnt from.

    Args:
        run: the run's folder.
        overrides: ``data=...`` and ``data.key=...``, ``output_dir=...`` and ``overwrite=true``.
            Without ``data=``, they change the run's own data settings.

    Returns:
        The evaluation, which has the files of a run except for checkpoints.
    """
    from elnet.training.evaluation import evaluate_run
    from elnet.training.settings import RunSettings

    source = Run(Path(run))
    stored, keys = source.config, [key_of(override) for override in overrides]
    for key in keys:
        if key.split(".")[0] not in ("data", "loading", "output_dir", "overwrite"):
            raise InputError(f"{key}: evaluate takes only data, loading, output_dir and overwrite")
    values = _over_stored(stored, overrides)
    if "output_dir" not in keys:
        stamp = f"{datetime.now():%Y-%m-%d_%H-%M-%S_%f}"[:-3]
        values["output_dir"] = source.folder / "evaluations" / stamp
    destination = _take_destination(values)
    target = Run(destination.output_dir)
    if target.best_checkpoint.exists():
        raise InputError(f"{target.folder}: holds a trained model; choose another output_dir")
    if not destination.overwrite:
        target.refuse_if_used()
    return evaluate_run(source, parse_settings(RunSettings, values), target)


def run_command(arguments: Sequence[str], on_finished: Callable[[Run], None]) -> int:
    """Run Hydra's own command line, which adds sweeps (``-m``), ``--cfg`` and ``--help``.

    Returns:
        How many runs of a sweep failed.

    Raises:
        InputError: the call, or its only run, cannot work.
    """
    refusals: list[InputError] = []

    # A launcher may send this to another machine, so in a sweep it reports through files.
    def job(config: DictConfig) -> float:
        overrides, folder = list(HydraConfig.get().overrides.task), _sweep_member()
        try:
            with plain_errors(overrides):
                values = _plain(config)
            if folder:
                join_sweep(values, folder)
            objective = parse_settings(Objective, {"objective": values["objective"]})
            run, is_written = _train(values, overrides)
        except Exception as error:  # Hydra would add its own lines, and end a sweep.
            if folder:
                return record_failure(folder, overrides, error)
            if not isinstance(error, InputError):
                raise
            refusals.append(error)
            return FAILED_SCORE
        if not is_written:
            return FAILED_SCORE  # Only the first process of a job is listened to.
        on_finished(run)
        return objective.of(run)

    HydraConfig.instance().cfg = None  # An earlier call's.
    words = [quoted(argument) for argument in arguments]
    if not {"-m", "--multirun"}.isdisjoint(words):  # Hydra wants flags before overrides.
        words = ["-m", *(word for word in words if word not in ("-m", "--multirun"))]
    # Hydra reads sys.argv, and swallows exceptions unless this variable is set.
    with (
        command_line(words),
        environment(HYDRA_FULL_ERROR="1"),
        plain_errors(arguments),
    ):
        hydra.main(str(CONF), "config", version_base="1.3")(job)()
    if refusals:
        raise refusals[0]
    if not (HydraConfig.initialized() and HydraConfig.get().mode == RunMode.MULTIRUN):
        return 0
    return report_sweep(Path(HydraConfig.get().sweep.dir))


def _sweep_member() -> Path | None:
    job = HydraConfig.get()
    return Path(job.runtime.output_dir) if job.mode == RunMode.MULTIRUN else None


def _train(values: dict[str, Any], overrides: Sequence[str]) -> tuple[Run, bool]:
    """Return the run, and whether it was this process that wrote it."""
    # Imported here so that a mistyped override is reported before torch has loaded.
    from elnet.training.fitting import assist_run, train_run
    from elnet.training.settings import RunSettings
    from elnet.training.trainers import leads

    destination = _take_destination(values)
    run = Run(destination.output_dir)
    if destination.resume:
        settings = _resumed_settings(run, overrides)
    else:
        settings = parse_settings(RunSettings, values)
    if not leads(settings.trainer):
        assist_run(settings, run, destination.resume)
        return run, False
    if not (destination.resume or destination.overwrite):
        run.refuse_if_used()
    return train_run(settings, run, destination.resume), True


def _resumed_settings(run: Run, overrides: Sequence[str]) -> "RunSettings":
    from elnet.training.settings import RunSettings

    if not run.config_path.exists():
        raise InputError(f"{run.folder}: has no run to resume; set output_dir to the run's folder")
    values = _over_stored(run.config, overrides)
    _take_destination(values)
    settings = parse_settings(RunSettings, values)
    before, after = (
        flatten(parse_settings(RunSettings, run.config).plain()),
        flatten(settings.plain()),
    )
    for key, value in before.items():
        if after.get(key) != value and not key.startswith(FREE_ON_RESUME):
            raise InputError(
                f"{key}: is {value} in the run being resumed; leave it so, or start a new run"
            )
    return settings


def _over_stored(stored: dict[str, Any], overrides: Sequence[str]) -> dict[str, Any]:
    """Apply overrides to a run's stored settings. Choosing a group replaces that whole group."""
    if any(key_of(word) == "experiment" for word in overrides):  # It may set anything.
        with plain_errors(overrides):
            return _plain(_compose(overrides))
    overrides = [word for word in overrides if key_of(word) not in ("sweep", "launcher")]
    keys = [key_of(override) for override in overrides]
    groups = [word for word, key in zip(overrides, keys, strict=True) if (CONF / key).is_dir()]
    # The run's own choice of groups decides which keys exist.
    choices = [
        f"{group}={stored[group]['kind']}"
        for group in ("data", "model", "sampling", "logger")
        if group not in keys and any(key.startswith(f"{group}.") for key in keys)
    ]
    with plain_errors([*choices, *overrides]):
        config = _compose([*choices, *overrides])
        merged = OmegaConf.create({"output_dir": config.output_dir})
        for key, value in stored.items():
            merged[key] = _escaped(value)
        for key in [*map(key_of, groups), *keys]:
            value = OmegaConf.select(config, key)
            if OmegaConf.is_config(value):
                value = OmegaConf.to_container(value, resolve=True, throw_on_missing=True)
            OmegaConf.update(merged, key, _escaped(value), merge=False)
        return _plain(merged)


def _escaped(value: Any) -> Any:
    """Keep OmegaConf from evaluating ``${...}`` in text that came from a stored file."""
    if isinstance(value, dict):
        return {key: _escaped(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_escaped(item) for item in value]
    return value.replace("${", r"\${") if isinstance(value, str) else value


def _take_destination(values: dict[str, Any]) -> Destination:
    values.pop("objective", None)  # The sweep's concern, not the run's.
    named = {key: values.pop(key) for key in Destination.model_fields if key in values}
    return parse_settings(Destination, named | {"output_dir": str(named["output_dir"])})


def _compose(overrides: Sequence[str]) -> DictConfig:
    is_in_job = GlobalHydra.instance().is_initialized()
    with nullcontext() if is_in_job else hydra.initialize_config_dir(str(CONF), version_base="1.3"):
        return hydra.compose("config", [quoted(override) for override in overrides])


def _plain(config: DictConfig) -> dict[str, Any]:
    values: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    return dict(values)
