"""Hydra's overrides as people type them, and its complaints as one line."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException, MissingConfigException
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from elnet.errors import InputError, first_line, suggest
from elnet.settings import flatten

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries conf/ inside the package; a checkout has it alongside.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
# The extra that brings each kind of Hydra plugin.
EXTRAS = {"hydra/sweeper": "optuna", "hydra/launcher": "slurm"}


def quoted(override: str) -> str:
    """Quote a value that Hydra's grammar would reject or split, as it does many a path."""
    key, equals, value = override.partition("=")
    if not equals or key.startswith("-"):
        return override
    try:
        parsed = OverridesParser.create().parse_override(override)
        if not (parsed.is_sweep_override() and os.path.exists(value)):
            return override
    except HydraException:
        pass
    if value.startswith("[") and value.endswith("]"):
        return f"{key}=[{','.join(_quote(item.strip()) for item in value[1:-1].split(','))}]"
    return f"{key}={_quote(value)}"


def key_of(override: str) -> str:
    """Return the dotted key that an override sets."""
    return override.partition("=")[0].lstrip("+~")


def is_group(key: str) -> bool:
    """Whether ``key`` chooses one of the files in ``conf``, as ``model`` does."""
    return (CONF / key).is_dir()


def value_of(key: str, overrides: Sequence[str]) -> str | None:
    """Return what the last of the overrides that set ``key`` sets it to, as it was typed."""
    values = [word.partition("=")[2].strip("'\"") for word in overrides if key_of(word) == key]
    return values[-1] if values else None


@contextmanager
def plain_errors(overrides: Sequence[str]) -> Iterator[None]:
    """Turn Hydra's and OmegaConf's exceptions into an `InputError` that names the key."""
    try:
        yield
    except MissingMandatoryValue as error:
        raise InputError(f"{error.full_key}: is required; add {error.full_key}=...") from error
    except MissingConfigException as error:
        if not error.missing_cfg_file or "/" not in error.missing_cfg_file:
            raise InputError(f"{first_line(error)}; check the path and the name") from error
        group, _, name = error.missing_cfg_file.rpartition("/")
        if extra := EXTRAS.get(group):
            raise InputError(f'{group}={name}: not installed; pip install ".[{extra}]"') from error
        options = [option for option in error.options or [] if not option.startswith("_")]
        raise InputError(f"{group}={name}: no such {group}; {suggest(name, options)}") from error
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(_explain(error, overrides)) from error


def _explain(error: Exception, overrides: Sequence[str]) -> str:
    if unknown := re.search(r"Could not override '([^']+)'", str(error)):
        known = _known_keys(overrides)
        hint = suggest(unknown[1], known)
        if unknown[1].startswith(("trainer.", "logger.")):
            hint = f"put + before it to pass it to Lightning, or {hint}"
        return f"{unknown[1]}: no such setting here; {hint}"
    if ambiguous := re.search(r"Ambiguous value for argument '(.+)'", str(error)):
        return f"{ambiguous[1]}: several values; add -m to run each, or write a list as [a,b]"
    if malformed := [word for word in overrides if "=" not in word and word[:1] not in "-~"]:
        return f"{malformed[0]}: not a setting; write key=value"
    return f"{first_line(error)}; see elnet train --help"


def _known_keys(overrides: Sequence[str]) -> list[str]:
    """List the keys of the chosen configs, without composing them, which has just failed."""
    root = _load(CONF / "config.yaml")
    chosen = {key: name for entry in root["defaults"][1:] for key, name in entry.items()}
    chosen |= dict(word.split("=", 1) for word in overrides if "=" in word)
    keys = [key for key in flatten(root) if not key.startswith(("hydra", "defaults"))]
    for group in (path for path in CONF.iterdir() if path.is_dir()):
        keys.append(group.name)
        for name in str(chosen.get(group.name, "")).split(","):
            keys += _keys_of(group, name)
    return keys


def _keys_of(group: Path, name: str) -> list[str]:
    path = group / f"{name}.yaml"
    if not path.is_file():
        return []
    config = _load(path)
    bases = [base for base in config.pop("defaults", []) if isinstance(base, str)]
    own = flatten(config if group.name in config else {group.name: config})
    return [*own, *(key for base in bases for key in _keys_of(group, base))]


def _load(path: Path) -> dict[str, Any]:
    config: Mapping[str, Any] = yaml.safe_load(path.read_bytes())
    return dict(config)


def _quote(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()
