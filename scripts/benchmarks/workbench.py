"""How long the workbench takes to open a large site, and to store and regrade a correction.

    python scripts/benchmarks/workbench.py INSPECTION --modules 2000

The site is the inspection's photos of one module, repeated under other names. The inspection must
be of a model that makes masks. Each time is that of a request to a server that has just started.
"""

import argparse
import shutil
import tempfile
import threading
from functools import partial
from pathlib import Path

import httpx
from playwright.sync_api import sync_playwright
from report import repeat, timed

import elnet
from elnet.server.serving import Server

MODULE = "/api/modules/m0"
REQUESTS: dict[str, tuple[str, str, object]] = {
    "open the site": ("GET", "/api/site", None),
    "open it again": ("GET", "/api/site", None),
    "ask for its state": ("GET", "/api/state", None),
    "open a module": ("GET", MODULE, None),
    "label a cell": ("PUT", f"{MODULE}/cells/3/label", {"kinds": ["inactive"]}),
    "draw a crack": (
        "POST",
        f"{MODULE}/strokes",
        {"kind": "crack", "points": [(2, 2), (8, 12)], "width": 0.2},
    ),
    "draw across the module": (
        "POST",
        f"{MODULE}/strokes",
        {"kind": "crack", "points": [(2, 40), (98, 42)], "width": 0.2},
    ),
    "undo": ("POST", "/api/undo", {}),
    "edit the site's table": (
        "PATCH",
        "/api/site/table",
        {"rows": [{"name": "m0", "string": "A"}]},
    ),
    "least certain cells": ("GET", "/api/review", None),
}


def use_browser(server: Server) -> None:
    """Time Chromium, from the address to the first rows of the site."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()

        def open_site() -> None:
            page.goto(server.entrance)
            page.wait_for_selector(".row")

        timed("open it in Chromium", open_site)


def use_workbench(folder: Path) -> None:
    """Time each of the requests."""
    server = Server(folder)
    thread = threading.Thread(target=server.run)
    thread.start()
    headers = {"Authorization": f"Bearer {server.token}"}
    try:
        with httpx.Client(
            base_url=server.url, headers=headers, timeout=600, trust_env=False
        ) as http:

            def send(method: str, path: str, body: object) -> None:
                http.request(method, path, json=body).raise_for_status()

            send("GET", "/healthz", None)
            for name, request in REQUESTS.items():
                timed(name, partial(send, *request))
        use_browser(server)
    finally:
        server.stop()
        thread.join()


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
            # The repeated records name the cells and the masks of the first.
            no_records = shutil.ignore_patterns("*.json")
            shutil.copytree(
                options.inspection / "modules",
                folder / "modules",
                ignore=no_records,
                dirs_exist_ok=True,
            )
            print(f"{count} modules")
            timed("elnet report", partial(elnet.report, folder))
            use_workbench(folder)


if __name__ == "__main__":
    main()
