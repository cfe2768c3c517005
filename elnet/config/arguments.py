"""The words of ``elnet train``, sorted into Hydra's flags, overrides, and a run to repeat."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from elnet.config.composing import check_trust, completed, over_stored
from elnet.config.overrides import key_of, value_of
from elnet.errors import InputError
from elnet.runs import Run, read_config
from elnet.runtime.shipped_models import WEIGHTS

TRUST = "trust_code=true"
FOLDER_FLAGS = ("--config-path", "-cp", "--config-dir", "-cd")
NAME_FLAGS = ("--config-name", "-cn")
VALUED_FLAGS = (*FOLDER_FLAGS, *NAME_FLAGS, "--cfg", "-c", "--package", "-p", "--info", "-i")
YAML = (".yaml", ".yml")


@dataclass(frozen=True)
class Call:
    """What to give Hydra. Each flag is alone, or followed by its value."""

    flags: list[str]
    overrides: list[str]


def parse_call(arguments: Sequence[str]) -> Call:
    """Sort the words, and lay the overrides over the stored run that they name, if any."""
    flags, overrides = {}, []
    for flag, value in _paired(arguments):
        if flag == "--trust-code":
            overrides.append(TRUST)
        elif flag:
            flags[flag] = value
        else:
            overrides.append(value)
    if files := [word for word in overrides if _is_config_file(word)]:
        overrides.remove(files[0])
        overrides = _repeating(Path(files[0]), overrides)
    elif found := _stored_config(flags):
        flags = {
            flag: value for flag, value in flags.items() if flag not in (found[1], *NAME_FLAGS)
        }
        overrides = _repeating(found[0], overrides)
    else:
        overrides = _with_recipe_of_init(overrides)
    return Call([word for pair in flags.items() for word in pair if word], overrides)


def _paired(arguments: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Yield each flag with its value, and each other word as the value of no flag."""
    words = list(arguments)
    while words:
        word = words.pop(0)
        flag, _, value = word.partition("=")
        if not word.startswith("-"):
            flag, value = "", word
        elif word in VALUED_FLAGS and words and not words[0].startswith("-"):
            is_optional = word in ("--info", "-i") and "=" in words[0]
            value = "" if is_optional else words.pop(0)
        yield flag, value


def _is_config_file(word: str) -> bool:
    return word.lower().endswith(YAML) and ("=" not in word or Path(word).is_file())


def _stored_config(flags: dict[str, str]) -> tuple[Path, str] | None:
    """Find a run's config among the files that the flags would have Hydra open, and its flag."""
    name = next((flags[flag] for flag in NAME_FLAGS if flag in flags), "config")
    name = name if name.lower().endswith(YAML) else f"{name}.yaml"
    places = {flag: Path(flags[flag], name) for flag in FOLDER_FLAGS if flag in flags}
    if not places and not flags.keys().isdisjoint(NAME_FLAGS):
        places[""] = Path(name)
    for flag, path in places.items():
        with suppress(OSError):
            if b"format_version" in path.read_bytes() or Run(path.parent).split_path.exists():
                return path, flag
    return None


def _repeating(path: Path, overrides: Sequence[str]) -> list[str]:
    if any(key_of(word) == "experiment" for word in overrides):
        raise InputError(f"{path}: sets all that an experiment would; leave out one of the two")
    stored = completed(read_config(path), path)
    check_trust(stored, overrides, path)
    return over_stored(stored, overrides)


def _with_recipe_of_init(overrides: list[str]) -> list[str]:
    """Take the model from the run that ``model.init`` names, if the command chooses none."""
    init, keys = value_of("model.init", overrides), set(map(key_of, overrides))
    if init in (None, "null") or not keys.isdisjoint(("model", "experiment")):
        return overrides
    if init in WEIGHTS:
        return ["model=unet", *overrides]
    run = Run(Path(init).expanduser())
    if not run.config_path.exists():
        raise InputError(
            f"model.init={init}: not a run's folder; name one, or a checkpoint and its model="
        )
    recipe = {"model": completed(run.config, run.config_path)["model"]}
    if "init" not in recipe["model"]:
        raise InputError(f"model.init={init}: is not a network's run; name one, such as lite0's")
    check_trust(recipe, overrides, run.config_path)
    return [f"model={recipe['model']['kind']}", *over_stored(recipe, overrides, merge=True)]
