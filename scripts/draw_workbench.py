"""The picture of docs/workbench.md: a simulated module before and after hail, in Chromium.

python scripts/draw_workbench.py docs/workbench.jpg
"""

import argparse
import shutil
import tempfile
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
from playwright.sync_api import ViewportSize, sync_playwright

import elnet
from elnet.io.images.pixels import write_image
from elnet.server.serving import Server
from elnet.simulation.cells.damage import random_damage
from elnet.simulation.modules.module import SimulatedModule
from elnet.simulation.modules.panel import Layout
from elnet.simulation.scenes.module_photos import photograph_module
from elnet.simulation.scenes.sample import DESIGN, FAULTS, SHOT

SITE = """photo,serial,string,position,nameplate,date
simulated-march.png,SIM-0071,S3,12,290,2026-03-25
simulated-june.png,SIM-0071,S3,12,290,2026-06-14
"""
# The cell in row 3, column 4, and its neighbours.
VIEW = "#/module/simulated-june?cell=23&at=0.45_0.5_2.4"
LAPTOP = ViewportSize(width=1366, height=768)


def inspect_pair(scratch: Path) -> Path:
    """Photograph one module before and after its damage, and return the inspection's folder."""
    random, shot = np.random.default_rng(0), replace(SHOT, width=2400)
    module = SimulatedModule.sound(DESIGN, Layout(backsheet=0.02))
    module.recombination[:] = random.lognormal(0, 0.06, module.dead.shape)
    photos = [scratch / "simulated-march.png", scratch / "simulated-june.png"]
    for photo, faults in zip(photos, ({}, FAULTS), strict=True):
        for place, (kind, severity) in faults.items():
            module.damages[place] = random_damage(DESIGN, random, [kind], severity)
        write_image(photo, photograph_module(module, 1.0, shot, np.random.default_rng(1)).pixels)
    (scratch / "site.csv").write_text(SITE)
    elnet.inspect(photos, scratch / "east-field", site=scratch / "site.csv")
    return scratch / "east-field"


def main() -> None:
    """Serve the inspection, and take a picture of its module view."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    output = parser.parse_args().output
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        server = Server(inspect_pair(Path(scratch)))
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport=LAPTOP)
        page.goto(server.entrance + VIEW)
        page.wait_for_selector(".bench:not(:has(.busy))")
        page.screenshot(path=output, quality=88)
        server.stop()
        thread.join()


if __name__ == "__main__":
    main()
