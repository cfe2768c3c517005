"""Reading the manual: the code that its pages show, and the columns that it explains."""

import re
import shlex

import pandas as pd

from tests.support import CHECKOUT

DOCS = CHECKOUT / "docs"


def blocks(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, flags=re.DOTALL | re.MULTILINE)


def commands(page):
    """The words of each shell command on a page."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True) for line in lines]


def assert_explained(table, section, classes=()):
    """Fail unless a section of the page of columns has an entry for each column of a table."""
    page = (DOCS / "reference/columns.md").read_text(encoding="utf-8")
    text = page.split(f"\n## {section}\n")[1].partition("\n## ")[0]
    entries = set(re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|(.+?)\|", text, re.MULTILINE))))
    entries |= {entry.replace("CLASS", name) for entry in entries for name in classes}
    columns = list(table if isinstance(table, pd.DataFrame) else pd.read_csv(table))
    missing = [column for column in columns if column not in entries]
    assert columns
    assert not missing, f"add {missing} to '{section}' in docs/reference/columns.md"
