"""Keeping each photo's grades, so that a large site is not graded again for one more photo."""

from contextlib import suppress
from pathlib import Path

from elnet.assessment.site_assessment import Assessed, Assessment
from elnet.errors import InputError
from elnet.inspection.store.records import RECORD, PhotoRecord, stamp_of
from elnet.io.files import read_json, write_json
from elnet.version import __version__

# It can be deleted, and is made again whenever anything that it rests on has changed.
GRADED, GRADED_FORMAT = "graded.json", 2


def assessed(
    place: Path, stored: PhotoRecord, assessment: Assessment
) -> tuple[str, list[Assessed]]:
    """Return the `Assessment.basis` of the photo in ``place``, and its modules' assessments."""
    given = assessment.basis([record.module for record in stored.records])
    basis = [__version__, GRADED_FORMAT, stamp_of(place / RECORD), given]
    is_large = not assessment.embeds_marks
    if is_large:
        with suppress(InputError, KeyError, TypeError):
            kept = read_json(place / GRADED, "grades", GRADED_FORMAT)
            if kept["basis"] == basis:
                return given, list(map(Assessed.from_stored, kept["modules"]))
    records = PhotoRecord.read(place).records
    fresh = [assessment.assess(one.module, one.cells, one.light) for one in records]
    if is_large:
        content = {
            "format_version": GRADED_FORMAT,
            "basis": basis,
            "modules": list(map(vars, fresh)),
        }
        write_json(place / GRADED, content, indent=None)
    return given, fresh
