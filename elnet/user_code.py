"""The user's own classes and functions, which settings name by ``_target_``.

Nothing else in elnet imports what a setting names. Whatever reads settings from a stored file
calls `refuse_untrusted` before they get here.
"""

import inspect
import os
import pkgutil
import sys
import traceback
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, JsonValue

from elnet.errors import InputError, first_line, listing

T = TypeVar("T")

TARGET, PARTIAL = "_target_", "_partial_"


def _names_a_target(part: dict[str, Any]) -> dict[str, Any]:
    if not isinstance(part.get(TARGET), str):
        raise ValueError(f"needs a {TARGET}, such as mylab.Net")
    return part


# An import path under ``_target_``, and the arguments to call it with. Those may be parts too.
Part = Annotated[dict[str, JsonValue], AfterValidator(_names_a_target)]


def targets_in(values: Any, above: tuple[Any, ...] = ()) -> dict[tuple[Any, ...], str]:
    """Return every import path in nested settings, by the keys that lead to it."""
    if isinstance(values, list | tuple):
        values = dict(enumerate(values))
    if not isinstance(values, Mapping):
        return {}
    found = {(*above, TARGET): str(values[TARGET])} if TARGET in values else {}
    for key, value in values.items():
        found |= targets_in(value, (*above, key))
    return found


def refuse_untrusted(targets: Collection[str], source: object) -> None:
    """Stop before importing ``targets``, which the stored file ``source`` names."""
    if targets:
        raise InputError(
            f"{source}: would import and run {listing(sorted(set(targets)))}; "
            "if you trust it, add --trust-code (in Python, trust_code=True)"
        )


def build(part: Mapping[str, Any], kind: type[T], **given: Any) -> T:
    """Call the part's target with its own arguments and ``given``, to get a ``kind``."""
    call = bind(part)
    with blaming(part):
        made = call(**given)
    if not isinstance(made, kind):
        raise InputError(
            f"{part[TARGET]}: gave a {type(made).__name__}; it must give a {kind.__name__}"
        )
    return made


def build_callable(part: Mapping[str, Any]) -> Callable[..., Any]:
    """Build a class or call a factory. A function that needs more arguments is kept to call."""
    call = bind(part)
    if not inspect.isclass(call.func):
        try:
            inspect.signature(call).bind()
        except (TypeError, ValueError):
            return call
    made: Any = build(part, object)
    return made


def bind(part: Mapping[str, Any]) -> "partial[Any]":
    """Import the part's target, and give it the part's arguments without calling it."""
    arguments = {key: built(value) for key, value in part.items() if key not in (TARGET, PARTIAL)}
    return partial(_imported(str(part[TARGET])), **arguments)


def built(value: Any) -> Any:
    """Return a setting's value with every part in it built."""
    if isinstance(value, list):
        return [built(item) for item in value]
    if not isinstance(value, dict):
        return value
    if TARGET not in value:
        return {key: built(item) for key, item in value.items()}
    return bind(value) if value.get(PARTIAL) else build(value, object)


@contextmanager
def blaming(part: Mapping[str, Any], way_out: str = "check it and its settings") -> Iterator[None]:
    """Report a failure in the block as the part's, with the line of it that failed."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # The user's code can raise anything.
        package = str(part[TARGET]).split(".")[0]
        lines = [
            f" at {os.path.basename(frame.f_code.co_filename)}, line {line}"
            for frame, line in traceback.walk_tb(error.__traceback__)
            if frame.f_globals.get("__name__", "").split(".")[0] == package
        ]
        cause = f"{type(error).__name__}: {first_line(error)}"
        raise InputError(
            f"{part[TARGET]}: failed{''.join(lines[-1:])} ({cause}); {way_out}"
        ) from error


def _imported(target: str) -> Callable[..., Any]:
    # A console script, unlike `python -m`, does not look in the working folder.
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    with blaming({TARGET: target}, "check the name, and put its module here or on PYTHONPATH"):
        found = pkgutil.resolve_name(target)
    if not callable(found):
        raise InputError(f"{target}: is not a class or a function; name one, as in mylab.Net")
    return found
