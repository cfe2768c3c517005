"""The manual's reference pages: commands from their help, settings from conf/, and the Python API.

python scripts/write_reference.py
"""

import ast
import re
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from pathlib import Path
from typing import Any

import typer
import yaml

from elnet.cli.app import app
from elnet.io.files import write_text

CHECKOUT = Path(__file__).resolve().parents[1]
CONF = CHECKOUT / "conf"
MEANINGS = yaml.safe_load(Path(__file__).with_name("setting_meanings.yaml").read_bytes())
MARK = "<!-- Written by `make reference`. Edit {}, and not this page. -->"
# Each file of these groups stands alone, and gets a table. Those of the others change a few values.
TABLED_GROUPS = ("data", "model", "logger")
# The file that holds every setting of a group.
BASES = {"augment": "none", "sampling": "smote_under", "trainer": "default"}
OVERLAY_GROUPS = ("experiment", "sweep", "launcher")

COMMANDS_INTRO = """\
This page lists every command and its options. `elnet COMMAND --help` prints the same.

A command exits with 0 when it is done, with 1 if some of its inputs failed, with 2 if it was called
wrongly, and with 143 if the system stopped it."""
SETTINGS_INTRO = """\
This page lists the settings of `elnet train` and their defaults. [Training](../training.md)
explains how to use them. For example, `elnet train model=cnn model.size=64` chooses the model
`cnn`, and changes one of its settings.

`???` marks a setting that you must give. `null` means none, or a value that elnet chooses.
`${name}` stands for the value of another setting."""
PYTHON_INTRO = """\
This page lists the public names of the package `elnet`. Use them as `elnet.inspect(...)`, since the
modules under them may change. [Using elnet from Python](../api.md) has examples.

In the built manual, each name's arguments follow the table. In the repository, a name links to its
code."""


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table in Markdown."""
    lines = [" | ".join(field.replace("|", r"\|") for field in row) for row in (header, *rows)]
    return "\n".join(
        [f"| {lines[0]} |", "|---" * len(header) + "|", *(f"| {x} |" for x in lines[1:])]
    )


def commands(group: Any, words: str = "elnet") -> Iterator[str]:
    """Describe each command of a group, and of the groups inside it."""
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{words} {name}")
            continue
        yield from (f"## {words} {name}", command.help)
        if name == "train":
            yield "It takes [settings](settings.md) in place of options."
        elif command.params:
            yield table(("Argument or option", "Meaning"), map(_option, command.params))


def _option(option: Any) -> tuple[str, str]:
    if option.param_type_name == "argument":
        form = option.name.upper() + "..." * (option.nargs == -1)
    else:
        form = ", ".join(option.opts) + ("" if option.is_flag else " VALUE")
    default, notes = option.default, [option.help, "Required." * option.required]
    if isinstance(default, Enum):
        notes.append(f"One of {', '.join(f'`{choice.value}`' for choice in type(default))}.")
    if default is not None and default is not False:
        notes.append(f"The default is `{default}`.")
    return f"`{form}`", " ".join(filter(None, notes))


def settings() -> Iterator[str]:
    """Describe the main file of conf/, and then each of its groups."""
    yield from ("## General", _settings_table(CONF / "config.yaml"))
    for group in TABLED_GROUPS:
        yield f"## {group}="
        for file in sorted((CONF / group).glob("*.yaml")):
            is_shared = file.stem.startswith("_")
            yield f"### Shared: {file.stem[1:]}" if is_shared else f"### {group}={file.stem}"
            yield from filter(None, (_about(file), _builds_on(file), _settings_table(file)))
    for group in (*BASES, *OVERLAY_GROUPS):
        yield f"## {group}="
        if group in BASES:
            yield _settings_table(CONF / group / f"{BASES[group]}.yaml")
        files = sorted((CONF / group).glob("*.yaml"))
        yield table(("Choice", "What it is, and what it sets"), map(_overlay, files))


def _entries(file: Path) -> list[tuple[str, str, str]]:
    """Return each value's key as a user types it, its text, and the comment on its line."""
    text = file.read_text(encoding="utf-8")

    def walk(node: Any, prefix: str) -> Iterator[tuple[str, str, str]]:
        for key, value in node.value:
            is_choice = key.value == "kind" and prefix.count(".") == 1  # The heading names it.
            if is_choice or key.value == "defaults" or (key.value, file.parent) == ("hydra", CONF):
                continue
            if isinstance(value, yaml.MappingNode) and value.value:
                yield from walk(value, f"{prefix}{key.value}.")
                continue
            comment = text[value.end_mark.index :].partition("\n")[0].strip().removeprefix("# ")
            yield prefix + key.value, text[value.start_mark.index : value.end_mark.index], comment

    is_global = file.parent == CONF or "@package _global_" in text
    return list(walk(yaml.compose(text), "" if is_global else f"{file.parent.name}."))


def meaning(key: str, comment: str) -> str:
    """Join what ``setting_meanings.yaml`` says of a key, or of its group, with its own comment."""
    parts = key.split(".")
    names = (".".join(parts[:end]) for end in range(len(parts), 1 if parts[1:] else 0, -1))
    general = next((MEANINGS[name] for name in names if name in MEANINGS), "")
    if not (general or comment):
        raise SystemExit(f"{key}: has no explanation; give it a comment in conf/")
    comment = re.sub("^or ", "it can also be ", comment).replace("_target_", r"\_target\_")
    return f"{general} ({comment})" if general and comment else general or comment


def _settings_table(file: Path) -> str:
    rows = [(f"`{key}`", f"`{value}`", meaning(key, note)) for key, value, note in _entries(file)]
    return table(("Setting", "Default", "Meaning"), rows) if rows else ""


def _about(file: Path) -> str:
    """Return the comment at the top of a file."""
    opening = re.match(r"(#.*\n)*", file.read_text(encoding="utf-8"))
    assert opening
    lines = (line[1:].strip() for line in opening[0].splitlines() if "@package" not in line)
    return " ".join(lines)


def _builds_on(file: Path) -> str:
    names = []
    for entry in yaml.safe_load(file.read_bytes()).get("defaults", ()):
        if isinstance(entry, dict):
            names += [f"`{key.removeprefix('override /')}={value}`" for key, value in entry.items()]
        elif entry.startswith("_") and file.parent.name in TABLED_GROUPS and entry != "_self_":
            names.append(f"the shared settings for [{entry[1:]}](#shared-{entry[1:]})")
        elif entry != "_self_":
            names.append(f"`{file.parent.name}={entry}`")
    return f"It builds on {' and '.join(names)}." if names else ""


def _overlay(file: Path) -> tuple[str, str]:
    is_base = BASES.get(file.parent.name) == file.stem
    values = ", ".join(f"`{key}={value}`" for key, value, _ in _entries(file))
    parts = (
        _about(file),
        _builds_on(file),
        "The values above." if is_base else values and f"It sets {values}.",
    )
    choice = f"{file.parent.name}={file.stem}"
    return f"`{choice}`", " ".join(filter(None, (MEANINGS.get(choice), *parts)))


def python_api() -> Iterator[str]:
    """List the names of ``__init__.pyi``, and ask mkdocstrings for each."""
    stub = ast.parse((CHECKOUT / "elnet/__init__.pyi").read_bytes())
    imports = (node for node in stub.body if isinstance(node, ast.ImportFrom))
    modules = {alias.name: f"elnet.{node.module}" for node in imports for alias in node.names}
    names = sorted(modules, key=str.casefold)
    yield table(("Name", "What it is for"), (_summary(name, modules[name]) for name in names))
    yield from (f"::: {modules[name]}.{name}" for name in names)


def _summary(name: str, module: str) -> tuple[str, str]:
    file = f"{module.replace('.', '/')}.py"
    for node in ast.parse((CHECKOUT / file).read_bytes()).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name == name:
            return f"[`{name}`](../../{file})", (ast.get_docstring(node) or "").partition("\n")[0]
    raise SystemExit(f"{file}: does not define {name}; import it from the file that does")


def pages() -> dict[Path, str]:
    """Return the text that each page should have."""
    parts = {
        "commands": (
            "Commands",
            "elnet/cli/",
            COMMANDS_INTRO,
            commands(typer.main.get_command(app)),
        ),
        "settings": (
            "Settings",
            "conf/ or scripts/setting_meanings.yaml",
            SETTINGS_INTRO,
            settings(),
        ),
        "python": ("Python API", "the docstrings", PYTHON_INTRO, python_api()),
    }
    return {
        CHECKOUT / f"docs/reference/{name}.md": (
            "\n\n".join([f"# {title}", MARK.format(source), intro, *body]) + "\n"
        )
        for name, (title, source, intro, body) in parts.items()
    }


if __name__ == "__main__":
    for path, content in pages().items():
        write_text(path, content)
