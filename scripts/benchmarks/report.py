"""How long the report of a large site takes to make, and its page to open and to search.

    python scripts/benchmarks/report.py INSPECTION --modules 200 2000

The site is the inspection's photos of one module, repeated under other names.
"""

import argparse
import json
import shutil
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import cycle, islice
from pathlib import Path

from playwright.sync_api import sync_playwright

import elnet
from elnet.inspection.store.folder import MANIFEST, stored_photos
from elnet.inspection.store.records import RECORD
from elnet.reports.pictures.modules import FULL_SIZE, PREVIEW


def repeat(inspection: Path, folder: Path, count: int) -> None:
    """Fill ``folder`` with ``count`` modules."""
    photos = stored_photos(inspection).items()
    names = [name for name, one in photos if len(one.records) == 1 and not one.has_failed]
    shutil.copy(inspection / MANIFEST, folder)
    for number, name in enumerate(islice(cycle(names), count)):
        source, place = inspection / "modules" / name, folder / "modules" / f"m{number}"
        place.mkdir(parents=True)
        stored = json.loads((source / RECORD).read_text())
        own = {"image": f"{place.name}.jpg", "folder": place.name, "photo_id": f"p{number}"}
        stored["records"][0]["module"] |= own
        stored["digest"] = own["photo_id"]
        (place / RECORD).write_text(json.dumps(stored))
        for picture in (PREVIEW, FULL_SIZE):
            (place / picture).symlink_to((source / picture).resolve())


def timed(name: str, work: Callable[[], object]) -> None:
    """Print how long something takes."""
    start = time.perf_counter()
    work()
    print(f"  {name:24} {time.perf_counter() - start:5.2f} s", flush=True)


def use_page(report: Path) -> None:
    """Time what a reader does, each step until the browser has drawn it."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()

        def drawn(step: Callable[[], object]) -> None:
            step()
            page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")

        steps: dict[str, Callable[[], object]] = {
            "open the page": lambda: page.goto(report.as_uri()),
            "sort": lambda: page.select_option("#order", "name"),
            "least certain cells": lambda: page.click("#doubts"),
            "confirm one": lambda: page.keyboard.press("c"),
            "close": lambda: page.keyboard.press("Escape"),
            "search": lambda: page.fill("#search", "m19"),
        }
        for name, step in steps.items():
            timed(name, partial(drawn, step))


def main() -> None:
    """Print the times for each size of site."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inspection", type=Path)
    parser.add_argument("--modules", type=int, nargs="+", default=[2000])
    options = parser.parse_args()
    for count in options.modules:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            repeat(options.inspection, folder, count)
            print(f"{count} modules")
            timed("elnet report", partial(elnet.report, folder))
            timed("again, with --pdf", partial(elnet.report, folder, pdf=True))
            for name in ("report.html", "report.pdf"):
                print(f"  {name:24} {(folder / name).stat().st_size / 1e6:5.1f} MB")
            use_page(folder / "report.html")


if __name__ == "__main__":
    main()
