"""What a call sets, read without composing it, as Hydra refuses a key that the model lacks."""

import re
from pathlib import Path
from typing import Any

import yaml

from elnet.config.arguments import Call
from elnet.config.overrides import CONF, key_of, value_of
from elnet.settings import flatten

# The groups whose files may set keys of the model, or choose the model.
OVERLAYS = ("experiment", "sweep", "launcher")
SWEPT = "hydra.sweeper.params."


def wishes_of(call: Call) -> dict[str, str]:
    """Return each key that the call or its overlays set, with its value or values as text."""
    folders = [CONF, *_own_folders(call)]
    wishes: dict[str, str] = {}
    for group in OVERLAYS:
        for name in (value_of(group, call.overrides) or "").split(","):
            wishes |= _set_by(group, name, folders)
    keys = map(key_of, call.overrides)
    return wishes | {key: value_of(key, call.overrides) or "" for key in keys}


def fields_of(model: str) -> set[str]:
    """Name the settings that the file of ``model=`` has."""
    config = _read(CONF / "model" / f"{model}.yaml")
    return set(config.get("model", config))


def default_model() -> str:
    """Return the model that ``conf/config.yaml`` chooses."""
    return _choices(_read(CONF / "config.yaml"))["model"]


def _own_folders(call: Call) -> list[Path]:
    pairs = zip(call.flags, call.flags[1:], strict=False)
    named = [value for flag, value in pairs if flag in ("--config-dir", "-cd")]
    searched = value_of("hydra.searchpath", call.overrides) or ""
    return [*map(Path, named), *map(Path, re.findall(r"file://([^,\]'\"]+)", searched))]


def _set_by(
    group: str, name: str, folders: list[Path], seen: tuple[str, ...] = ()
) -> dict[str, str]:
    if name in ("", "null", "_self_", *seen):
        return {}
    files = (folder / group / f"{name.removesuffix('.yaml')}.yaml" for folder in folders)
    config = next(filter(None, map(_read, files)), None)
    if config is None:
        return {"model": "?"}  # A file that only Hydra can find, or judge, may choose one.
    wishes: dict[str, str] = {}
    for base in config.get("defaults") or []:
        if isinstance(base, str):
            wishes |= _set_by(group, base, folders, (*seen, name))
    own = {key.removeprefix(SWEPT): str(value) for key, value in flatten(config).items()}
    return wishes | _choices(config) | own


def _choices(config: dict[str, Any]) -> dict[str, str]:
    entries = [entry for entry in config.get("defaults") or [] if isinstance(entry, dict)]
    return {
        str(group).split()[-1].lstrip("/"): str(name)
        for entry in entries
        for group, name in entry.items()
    }


def _read(path: Path) -> dict[str, Any]:
    try:
        config = yaml.safe_load(path.read_bytes())
    except (OSError, yaml.YAMLError):
        return {}
    return config if isinstance(config, dict) else {}
