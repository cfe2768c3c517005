"""From composed values to a finished run: afresh, or from where an earlier one stopped."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from elnet.config.composing import STORED, check_trust, completed, compose, over_stored
from elnet.config.overrides import key_of
from elnet.errors import InputError
from elnet.io.locks import locked
from elnet.runs import Run, datasets_in
from elnet.settings import Settings, flatten, parse_settings
from elnet.user_code import targets_in

if TYPE_CHECKING:
    from elnet.training.settings import RunSettings

# Changing these does not change what a run is, so a resumed run may have new ones.
FREE_ON_RESUME = ("trainer", "loading", "logger", "callbacks")
# Keys that concern the command, and are not stored with the run.
OF_COMMAND = ("output_dir", "resume", "overwrite", "objective", "trust_code")


class Destination(Settings):
    """Where a run goes, and what to do if one is there."""

    output_dir: Path
    resume: bool = False
    overwrite: bool = False


def destination_of(values: dict[str, Any]) -> Destination:
    """Pick the destination out of composed values."""
    named = {key: values[key] for key in Destination.model_fields if key in values}
    return parse_settings(Destination, named | {"output_dir": str(named["output_dir"])})


def settings_of(values: dict[str, Any]) -> "RunSettings":
    """Pick the run's own settings out of composed values."""
    # Imported here so that a mistyped override is reported before torch has loaded.
    from elnet.training.settings import RunSettings

    return parse_settings(RunSettings, {k: v for k, v in values.items() if k not in OF_COMMAND})


def launch(values: dict[str, Any], overrides: Sequence[str]) -> tuple[Run, bool]:
    """Return the finished run, and whether this is the process that answers for it."""
    from elnet.training.distributed import find_processes
    from elnet.training.fitting import assist_run, train_run

    destination = destination_of(values)
    run, resume = Run(destination.output_dir), destination.resume
    if resume:
        settings, is_done = _resumed(run, values, overrides)
    else:
        settings, is_done = settings_of(values), False
    processes = find_processes(settings.trainer)
    if is_done:
        return run, processes.rank == 0
    if processes.rank > 0:
        assist_run(settings, processes, run, resume)
        return run, False
    with locked(run.folder):
        if not (resume or destination.overwrite):
            run.refuse_if_used()
        train_run(settings, processes, run, resume)
    return run, True


def _resumed(
    run: Run, commanded: dict[str, Any], overrides: Sequence[str]
) -> tuple["RunSettings", bool]:
    """Return the settings to carry on under, and whether the run has finished under them."""
    if not run.config_path.exists():
        raise InputError(f"{run.folder}: has no run to resume; set output_dir to the run's folder")
    stored = completed(run.config, run.config_path)
    if any(key_of(word) in ("experiment", STORED) for word in overrides):  # They may set anything.
        values = commanded
    else:
        overrides = [word for word in overrides if key_of(word) not in ("sweep", "launcher")]
        check_trust(stored, overrides, run.config_path, targets_in(commanded).values())
        values = compose(over_stored(stored, overrides))
        if values["logger"].get("group", "") is None:  # A sweep names it after its folder.
            values["logger"]["group"] = stored["logger"].get("group")
    # The command that began a run may choose its data again, from a release with another default.
    named, began_with = set(map(key_of, overrides)), datasets_in(stored)
    for key, data in datasets_in(values).items():
        if key in began_with and f"{key}.order" not in named:
            data["order"] = began_with[key]["order"]
    settings = settings_of(values)
    before, after = flatten(stored), flatten(settings.plain())
    changed = [key for key in before | after if before.get(key) != after.get(key)]
    if fixed := [key for key in changed if not key.startswith(FREE_ON_RESUME)]:
        raise InputError(
            f"{fixed[0]}: is {before.get(fixed[0])} in the run being resumed; leave it so, or "
            "start a new run"
        )
    return settings, not changed and _is_whole(run)


def _is_whole(run: Run) -> bool:
    try:
        _ = run.metrics
    except InputError:
        return False
    return run.predictions_path.exists() and run.report_path.exists()
