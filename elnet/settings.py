"""The base of every group of settings: typed, checked and immutable."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, TypeAdapter, ValidationError

from elnet.errors import InputError

T = TypeVar("T")

# Stored absolute, so that a run can be resumed or evaluated from any folder.
StoredPath = Annotated[Path, AfterValidator(lambda path: path.expanduser().absolute())]


class Settings(BaseModel):
    """Plain values that describe one part of a run.

    Reading settings never imports anything: they select code by a ``kind`` from a closed list,
    and `elnet.user_code` imports a ``_target_`` only when it is built.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)


def flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Turn nested settings into one dictionary with the dotted keys that users type."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        name = f"{prefix}{key}"
        flat |= flatten(value, f"{name}.") if isinstance(value, Mapping) else {name: value}
    return flat


def parse_settings(schema: type[T], values: Any) -> T:
    """Build ``schema`` from nested dictionaries, or raise an error that names the wrong key."""
    try:
        return TypeAdapter(schema).validate_python(values)
    except ValidationError as error:
        problem = error.errors()[0]
        key = _dotted_key(problem["loc"], values)
        if problem["type"] == "extra_forbidden":
            raise InputError(f"{key}: no such setting; remove it") from error
        cause = problem["msg"].removeprefix("Value error, ")
        value = problem["input"]
        culprit = key if isinstance(value, dict) else f"{key}={value}"
        raise InputError(f"{culprit}: {cause[0].lower()}{cause[1:]}") from error


def _dotted_key(location: tuple[int | str, ...], values: Any) -> str:
    """Drop from pydantic's location the names of union members, which users never type."""
    parts = []
    for step in location:
        if isinstance(values, dict) and step in values:
            parts.append(str(step))
            values = values[step]
        elif isinstance(values, dict) and step == location[-1] != values.get("kind"):
            parts.append(str(step))
    return ".".join(parts)
