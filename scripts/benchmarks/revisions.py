"""Measuring an earlier revision beside this checkout."""

import shutil
import subprocess
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]


def unpack(revision: str, folder: Path) -> Path:
    """Write a git revision's files into ``folder``."""
    archive = folder / "source.tar"
    subprocess.run(["git", "-C", CHECKOUT, "archive", "-o", archive, revision], check=True)
    shutil.unpack_archive(archive, folder)
    return folder
