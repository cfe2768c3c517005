"""The sample PDF and the pictures of docs/tutorials/report.md, by that tutorial's own commands.

python scripts/draw_report.py docs
"""

import argparse
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from itertools import accumulate
from pathlib import Path

import pypdfium2
from PIL import Image

# The half-cut module.
OVERLAY = "site7/modules/module00002/overlay.jpg"
OVERLAY_PIXELS = 720
# The summary, and the worst module.
PAGES_SHOWN, PIXELS_A_POINT, GAP_PIXELS = (0, 2), 0.7, 4


def follow(tutorial: str, folder: Path) -> None:
    """Write the tutorial's site table, and run its commands but for the one that waits."""
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", tutorial, flags=re.DOTALL | re.MULTILINE)
    (folder / "site.csv").write_text(dict(blocks)["csv"], encoding="utf-8")
    commands = "".join(text for language, text in blocks if language == "sh")
    for line in commands.replace("\\\n", " ").splitlines():
        if line.startswith("elnet ") and not line.startswith("elnet serve"):
            arguments = shlex.split(line, comments=True)
            subprocess.run([sys.executable, "-m", *arguments], cwd=folder, check=True)


def side_by_side(pdf: Path) -> Image.Image:
    """Return some pages of a PDF as one picture, on grey."""
    document = pypdfium2.PdfDocument(pdf)
    pages = [document[number].render(scale=PIXELS_A_POINT).to_pil() for number in PAGES_SHOWN]
    lefts = list(accumulate((page.width + GAP_PIXELS for page in pages), initial=GAP_PIXELS))
    height = max(page.height for page in pages) + 2 * GAP_PIXELS
    sheet = Image.new("RGB", (lefts[-1], height), "lightgrey")
    for left, page in zip(lefts, pages, strict=False):
        sheet.paste(page, (left, (height - page.height) // 2))
    return sheet


def main() -> None:
    """Follow the tutorial in a scratch folder, and keep what it shows."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("docs", type=Path)
    docs = parser.parse_args().docs
    with tempfile.TemporaryDirectory() as scratch:
        follow((docs / "tutorials/report.md").read_text(encoding="utf-8"), Path(scratch))
        shutil.copy(Path(scratch, "site7/report.pdf"), docs / "sample-report.pdf")
        with Image.open(Path(scratch, OVERLAY)) as overlay:
            overlay.thumbnail((OVERLAY_PIXELS, OVERLAY_PIXELS))
            overlay.save(docs / "pictures/overlay.jpg", quality=80)
    side_by_side(docs / "sample-report.pdf").save(docs / "pictures/report.jpg", quality=80)


if __name__ == "__main__":
    main()
