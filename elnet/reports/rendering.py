"""Rendering templates. Everything put into one is escaped."""

import math
from pathlib import Path

import jinja2

from elnet.io.files import write_text
from elnet.version import __version__


def percent(value: float | None) -> str:
    """Format a share, or a dash for one that is undefined."""
    return "–" if value is None or math.isnan(value) else f"{100 * value:.1f} %"


def decimal(value: float | None, digits: int = 3) -> str:
    """Format a score, or a dash for one that is undefined."""
    return "–" if value is None or math.isnan(value) else f"{value:.{digits}f}"


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("elnet.reports"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
_TEMPLATES.filters |= {"percent": percent, "decimal": decimal}


def write_page(path: Path, template: str, **context: object) -> None:
    """Render ``template`` to a file."""
    write_text(path, render(template, **context))


def render(template: str, **context: object) -> str:
    """Render ``template`` as text."""
    return _TEMPLATES.get_template(template).render(version=__version__, **context)
