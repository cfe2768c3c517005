"""The model of a call that names none: the default, or the best one that can stand in for it.

Another model stands in when the call has settings that only that model takes, and when the
default's weights cannot be downloaded. A model that was asked for is never replaced.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from elnet.config.arguments import NAME_FLAGS, Call
from elnet.config.composing import STORED, compose
from elnet.config.launching import settings_of
from elnet.config.overrides import key_of
from elnet.config.wishes import default_model, fields_of, wishes_of
from elnet.errors import InputError, listing
from elnet.io.download_error import DownloadError
from elnet.runs import Run
from elnet.tasks.task import Task
from elnet.training.notes import holding, say_held_note

T = TypeVar("T")

# Commands that were written for this model, when it was the default, do not name it.
FORMER_DEFAULT = "lite0_svm"
# Likewise, this recipe of model=lite0 was once called elpv_best.
FORMER_BEST = "experiment=elpv_lite0"
# They need no weights. The forest is the better one, but has no C or gamma.
PIXEL_MODELS = ("rf", "svm")
# A pixel model holds every pixel of every cell in memory.
LARGEST_PIXEL_SIZE = 100
# The default would round any other side to a whole number of its patches.
PATCH = 14
ASKING_KEYS = ("model", "model.kind", "model.name", "model.weights", STORED)
OWN_CONFIG_FLAGS = ("--config-path", "-cp", *NAME_FLAGS)
PRINTING_FLAGS = ("--cfg", "-c", "--info", "-i", "--help", "-h", "--hydra-help", "--version")

Wishes = Mapping[str, str]


def with_chosen_model(call: Call, attempt: Callable[[list[str]], T]) -> T:
    """Call ``attempt`` with the overrides, and for want of a download again with another model."""
    wishes = wishes_of(call)
    if _is_for_former_best(wishes):
        words = [FORMER_BEST if key_of(word) == "experiment" else word for word in call.overrides]
        with holding(f"experiment=elpv_best no longer uses model=lite0; training {FORMER_BEST}"):
            return attempt(words)
    if any(key in wishes for key in ASKING_KEYS) or _has_flag(call, OWN_CONFIG_FLAGS):
        return attempt(call.overrides)
    is_sweep = _has_flag(call, ("-m", "--multirun")) or wishes.get("hydra.mode") == "MULTIRUN"
    if wishes.get("resume", "").lower() == "true":
        if not is_sweep and "experiment" not in wishes:
            # The run's own model takes the default's place once its settings have been read.
            return attempt([_whether_or_not_known(word) for word in call.overrides])
        if "output_dir" in wishes and (begun_with := _model_in(Path(wishes["output_dir"]))):
            return attempt(_naming(begun_with, call))
    return _with_first_available(call, attempt, wishes, is_sweep)


def _with_first_available(
    call: Call, attempt: Callable[[list[str]], T], wishes: Wishes, is_sweep: bool
) -> T:
    models, note = _candidates(wishes)
    failures: list[DownloadError] = []
    for model in models:
        if failures and not _needs_no_download(model):
            continue
        if failures:
            note = (
                f"{failures[0].problem}; training model={model}, which needs no download. "
                f"For model={models[0]}, connect once, or pass model.weights=FILE"
            )
        try:
            with holding(note):
                if is_sweep and not _has_flag(call, PRINTING_FLAGS):
                    _fetch_weights(model)  # So that all the runs have one model.
                    say_held_note()
                return attempt(_naming(model, call))
        except DownloadError as error:
            failures.append(error)
    raise failures[0]


def _is_for_former_best(wishes: Wishes) -> bool:
    """Whether ``experiment=elpv_best`` comes with Lite0's name, its settings, or a run of it."""
    if wishes.get("experiment") != "elpv_best":
        return False
    if wishes.get("resume", "").lower() == "true" and "output_dir" in wishes:
        return _model_in(Path(wishes["output_dir"]), ["lite0"]) is not None
    only_lite0 = fields_of("lite0") - fields_of("dinov2")
    return wishes["model"] == "lite0" or any(f"model.{key}" in wishes for key in only_lite0)


def _candidates(wishes: Wishes) -> tuple[list[str], str | None]:
    """List the models that take the call's settings, best first, and say why if need be."""
    default = default_model()
    stand_ins = [model for model in (FORMER_DEFAULT, *PIXEL_MODELS) if not _unfit(model, wishes)]
    if "ddp" in (wishes.get("trainer"), wishes.get("trainer.strategy")):
        stand_ins = []  # They are fitted in one process.
    if (unfit := _unfit(default, wishes)) and FORMER_DEFAULT in stand_ins:
        return stand_ins, (
            f"{listing(unfit)}: not for the default, model={default}; "
            f"training model={FORMER_DEFAULT}. Name a model to choose for yourself"
        )
    return [default, *stand_ins], None


def _unfit(model: str, wishes: Wishes) -> list[str]:
    """Name the settings that ``model`` cannot take."""
    fields = fields_of(model)
    unfit = [key for key in wishes if key.startswith("model.") and key.split(".")[1] not in fields]
    size = wishes.get("model.size")
    if size and not all(_takes_size(model, side.strip()) for side in size.split(",")):
        unfit.append(f"model.size={size}")
    if model == default_model() and "smote" in wishes.get("sampling", ""):
        unfit.append(f"sampling={wishes['sampling']}")
    return unfit


def _takes_size(model: str, side: str) -> bool:
    if model == FORMER_DEFAULT:
        return True
    if not side.isdecimal():  # Such as a range to search.
        return False
    return int(side) <= LARGEST_PIXEL_SIZE if model in PIXEL_MODELS else int(side) % PATCH == 0


def _needs_no_download(model: str) -> bool:
    from elnet.models.weights import has_lite0_weights  # Late, as it loads torch.

    return model in PIXEL_MODELS or has_lite0_weights()


def _fetch_weights(model: str) -> None:
    settings_of(compose([f"model={model}"])).model.build(Task())


def _model_in(folder: Path, kinds: Sequence[str] = ()) -> str | None:
    """Return the model that a run or sweep began with, if it is of ``kinds`` or one to choose."""
    for path in (Run(folder).config_path, *sorted(folder.glob("*/config.yaml"))):
        with suppress(InputError, KeyError, TypeError):
            kind = Run(path.parent).config["model"]["kind"]
            if kind in (kinds or (default_model(), FORMER_DEFAULT, *PIXEL_MODELS)):
                return kind
    return None


def _naming(model: str, call: Call) -> list[str]:
    return call.overrides if model == default_model() else [f"model={model}", *call.overrides]


def _whether_or_not_known(override: str) -> str:
    is_models = key_of(override).startswith("model.") and not override.startswith(("+", "~"))
    return f"++{override}" if is_models else override


def _has_flag(call: Call, flags: tuple[str, ...]) -> bool:
    return not set(call.flags).isdisjoint(flags)
