"""The PDF's fonts: matplotlib's DejaVu, and for other scripts an extra's or the machine's."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import matplotlib
import typst
from matplotlib.ft2font import FT2Font

BASE_FONTS = ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf", "DejaVuSansMono.ttf")
# Those of the extra "fonts". Only their files are read, and they are never imported.
EXTRA_PACKAGES = ("manimgx-fonts", "noto-cjk-sans-jp-regular")


def find_fonts(scratch: Path) -> typst.Fonts:
    """Gather the fonts that the PDF may use."""
    # They are copied, as matplotlib's other fonts put symbols in the places of letters.
    (own := scratch / "fonts").mkdir()
    for name in BASE_FONTS:
        shutil.copyfile(Path(matplotlib.get_data_path(), "fonts", "ttf", name), own / name)
    folders = [own, *sorted(set(_extra_folders()))]
    return typst.Fonts(include_embedded_fonts=False, font_paths=list(map(str, folders)))


def missing_glyphs(text: str, fonts: typst.Fonts) -> str:
    """Return the characters of a text that none of the fonts can draw."""
    missing = [one for one in dict.fromkeys(text) if one.isprintable() and not one.isascii()]
    paths = {font.path for font in fonts.fonts() if font.path}
    for path in sorted(paths, key=lambda path: Path(path).name not in BASE_FONTS):
        if not missing:
            break
        with suppress(OSError, RuntimeError):  # FreeType does not open every font that Typst does.
            font = FT2Font(path)
            missing = [one for one in missing if not font.get_char_index(ord(one))]
    return "".join(missing)


def _extra_folders() -> Iterator[Path]:
    for package in EXTRA_PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            files = metadata.files(package) or ()
            yield from (
                Path(one.locate()).parent for one in files if one.suffix in (".ttf", ".otf")
            )
