import ast
import re

import pytest

from tests.support import CHECKOUT

PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").rglob("*.md"))]
PATH = re.compile(r"(?<![\w/.-])(?:elnet|conf|scripts|tests)/[\w/-]*(?:\.\w+)?")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_paths_that_a_page_names_exist(page):
    assert [path for path in PATH.findall(page.read_text()) if not (CHECKOUT / path).exists()] == []


def test_the_architecture_page_shows_every_folder():
    diagram = (CHECKOUT / "docs/architecture.md").read_text().split("```")[1].split()
    assert {path.parent.name for path in CHECKOUT.glob("elnet/*/__init__.py")} <= set(diagram)


def test_every_folder_names_a_file_of_its_own_to_start_at():
    for path in CHECKOUT.glob("elnet/*/**/__init__.py"):
        named = re.findall(r"`([\w.]+)`", ast.get_docstring(ast.parse(path.read_text())))
        files = (path.parent / f"{name.replace('.', '/')}.py" for name in named)
        assert any(file.exists() for file in files), path
