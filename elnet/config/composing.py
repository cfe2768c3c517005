"""From overrides to plain values, over the files in ``conf`` or over a stored run's settings."""

import hashlib
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from omegaconf import DictConfig, OmegaConf

from elnet.config.overrides import CONF, is_group, key_of, plain_errors, quoted, value_of
from elnet.errors import InputError
from elnet.settings import parse_settings
from elnet.user_code import TARGET, refuse_untrusted, targets_in

# The group under which stored settings are handed to Hydra.
STORED = "stored"
# The user's own parts take any key, so these need no "+".
OPEN_SECTIONS = ("model.network.", "model.loss.", "data.reader.", "callbacks.")
# Nor need anyone know which of the Trainer's arguments have a line in ``conf``.
SET_OR_ADDED = (*OPEN_SECTIONS, *(f"+{key}" for key in (*OPEN_SECTIONS, "trainer.")))


def compose(overrides: Sequence[str]) -> dict[str, Any]:
    """Return every setting, resolved."""
    is_in_job = GlobalHydra.instance().is_initialized()
    with (
        plain_errors(overrides),
        nullcontext() if is_in_job else hydra.initialize_config_dir(str(CONF), version_base="1.3"),
    ):
        return resolved(hydra.compose("config", for_hydra(overrides)))


def resolved(config: DictConfig) -> dict[str, Any]:
    """Return a composed config as plain values."""
    values: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    return dict(values)


def for_hydra(overrides: Sequence[str]) -> list[str]:
    """Put overrides, as people type them, into the form that Hydra's grammar wants."""
    return [quoted(_set_or_add(word, word.startswith(SET_OR_ADDED))) for word in overrides]


def completed(stored: Mapping[str, Any], source: object) -> dict[str, Any]:
    """Check stored settings, and state those that the release which wrote them did not have."""
    from elnet.training.settings import RunSettings  # Late, as it loads torch.

    try:
        return parse_settings(RunSettings, stored).plain()
    except InputError as error:
        raise InputError(f"{source}: {error}") from error


def over_stored(
    stored: Mapping[str, Any], overrides: Sequence[str], *, merge: bool = False
) -> list[str]:
    """Return the overrides that apply ``overrides`` to settings that `completed` has checked.

    Hydra never opens the stored file, in which ``hydra:``, ``defaults:`` or ``${...}`` could make
    it import or read things. A group that ``overrides`` choose replaces the stored one whole.

    Args:
        stored: some or all of a run's settings.
        overrides: the user's.
        merge: lay the stored groups over the configured ones, instead of in their place.
    """
    chosen = set(filter(is_group, map(key_of, overrides)))
    kept = {key: value for key, value in stored.items() if key not in chosen}
    name = hashlib.sha256(repr(kept).encode()).hexdigest()  # Hydra never forgets what it is given.
    ConfigStore.instance().store(name, _escaped(kept), STORED, package="_global_")
    dropped = [] if merge else [f"~{key}" for key in kept if is_group(key)]
    # What the first command added with "+" is there by now.
    own = [_set_or_add(w, w[:1] == "+" and key_of(w).split(".")[0] in kept) for w in overrides]
    return [f"+{STORED}={name}", *dropped, *own]


def check_trust(
    stored: Mapping[str, Any],
    overrides: Sequence[str],
    source: Path,
    named: Collection[str] = (),
) -> None:
    """Refuse code that only a stored file names, unless the command itself says to trust it.

    Args:
        stored: the settings that will be used.
        overrides: the user's. What they replace or remove is never imported.
        source: the stored file.
        named: import paths that the command has brought in by other means.
    """
    if is_trusting(overrides):
        return
    replaced = [tuple(key_of(word).split(".")) for word in overrides if _drops_targets(word)]
    untrusted = [
        target
        for keys, target in targets_in(stored).items()
        if target not in named and not any(keys[: len(start)] == start for start in replaced)
    ]
    refuse_untrusted(untrusted, source)


def is_trusting(overrides: Sequence[str]) -> bool:
    """Whether the command says ``trust_code=true``. No file can say it for the user."""
    return (value_of("trust_code", overrides) or "").lower() == "true"


def _drops_targets(override: str) -> bool:
    """Whether no stored import path at or under the override's key is left after it."""
    key = key_of(override)
    is_removal = override.startswith("~") or override == f"{key}=null"
    return is_removal or key.endswith(TARGET) or is_group(key)


def _set_or_add(override: str, wanted: bool) -> str:
    return f"++{override.lstrip('+')}" if wanted else override


def _escaped(value: Any) -> Any:
    """Keep OmegaConf from evaluating ``${...}`` in text that came from a stored file."""
    if isinstance(value, dict):
        return {key: _escaped(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_escaped(item) for item in value]
    # Backslashes before it are doubled, or one could cancel the escape.
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", value) if isinstance(value, str) else value
