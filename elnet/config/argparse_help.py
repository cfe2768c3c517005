"""Lets Hydra build its command line on Python 3.14 and later."""

from argparse import Action, ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def help_as_text() -> Iterator[None]:
    """Turn each flag's help into text before argparse sees it, for the length of the block.

    Hydra 1.3 gives one flag an object in place of its help, and from Python 3.14 argparse refuses
    that with "badly formed help string" (https://github.com/facebookresearch/hydra/issues/3121).
    """
    original = ArgumentParser.add_argument

    def add_argument(parser: ArgumentParser, *names: str, **options: Any) -> Action:
        if not isinstance(options.get("help"), str | None):
            options["help"] = str(options["help"]).replace("%", "%%")
        return original(parser, *names, **options)

    ArgumentParser.add_argument = add_argument  # type: ignore[method-assign, assignment]
    try:
        yield
    finally:
        ArgumentParser.add_argument = original  # type: ignore[method-assign]
