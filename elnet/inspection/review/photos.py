"""Adding photos to an open inspection, and cutting one again with a grid that a person gave."""

import filecmp
import os
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from itertools import count
from pathlib import Path

from elnet.errors import InputError, suggest
from elnet.geometry.camera.sensor import Sensor
from elnet.geometry.grid.locate import Hints
from elnet.geometry.plane.lens import Lens
from elnet.inspection.cell_maps import write_classes
from elnet.inspection.commands.cells import Cutting
from elnet.inspection.commands.inspecting import Inspecting
from elnet.inspection.review.history import Step, remember
from elnet.inspection.review.open_inspection import ConflictError, OpenInspection, View
from elnet.inspection.store.batch import draft_photo, unique_names
from elnet.inspection.store.folder import CLASSES_FILE, Manifest, open_folder, read_records
from elnet.inspection.store.given_grids import GivenGrid, read_grids, write_grids
from elnet.inspection.store.moved_photos import with_moved
from elnet.inspection.store.records import PhotoRecord, digest_of, move_photo
from elnet.io.files import make_folder, refuse_existing, writing
from elnet.io.images.pixels import read_pixels
from elnet.io.paths import IMAGE_SUFFIXES, folded, is_hidden, natural_order
from elnet.runtime.model import shared_model
from elnet.runtime.shipped_models import BUNDLED, NAMED, name_of

PHOTOS = "photos"
# Not the command line's own folder of drafts, which that removes whenever it has finished.
DRAFT_PREFIX = ".elnet-draft-"
# A draft that is older was left by a process that was killed.
MAX_DRAFT_SECONDS = 3600
# Every tab asks each second how many photos wait, and a site has fewer than this.
MAX_KEPT_DIGESTS = 50_000


def add_photo(site: OpenInspection, file: Path, folders: Sequence[str] = ()) -> tuple[Path, bool]:
    """Move a file into ``photos``, under another name if a different photo has its own.

    Returns:
        Its place, and whether it was not there before.
    """
    if file.suffix.lower() not in IMAGE_SUFFIXES or any(map(is_hidden, (*folders, file.name))):
        raise InputError(f"{file}: is no photo; give PNG, JPEG, TIFF, BMP, WebP or RAW files")
    read_pixels(file)
    parent = site.inside(Path(PHOTOS, *folders))
    if earlier := _added_before(site, file):
        return earlier, False
    with site.turn, writing(parent):
        make_folder(parent)
        taken = {folded(name): parent / name for name in os.listdir(parent)}
        for number in count(1):
            name = file.name if number == 1 else f"{file.stem}-{number}{file.suffix}"
            if (namesake := taken.get(folded(name))) is None:
                break
            if not namesake.is_symlink() and filecmp.cmp(namesake, file, shallow=False):
                return namesake, False
        return file.rename(parent / name), True


def _added_before(site: OpenInspection, file: Path) -> Path | None:
    """Find a photo that was tried alone, and now comes again with its folder."""
    digest, uploads = digest_of(file), site.inside(PHOTOS)
    twins = (Path(one.source) for one in site.view().photos.values() if one.digest == digest)
    own = (twin for twin in twins if twin.name == file.name and twin.is_relative_to(uploads))
    return next(filter(Path.is_file, own), None)


def waiting_photos(site: OpenInspection) -> list[Path]:
    """List the files in ``photos`` that have no result, here or as a photo elsewhere."""
    records, found = site.view().photos.values(), list[Path]()
    done, sources = {one.source for one in records}, {one.digest: one.source for one in records}

    def is_waiting(photo: Path) -> bool:
        if photo.suffix.lower() not in IMAGE_SUFFIXES or photo.is_symlink():
            return False
        # As in a copy of the whole folder, or when the command line's photos are dropped on it.
        twin = Path(sources.get(_digest(photo, photo.stat().st_mtime_ns), ""))
        return twin.name != photo.name or twin.is_relative_to(uploads) or not twin.is_file()

    for parent, folders, names in os.walk(uploads := site.inside(PHOTOS)):
        folders[:] = [name for name in folders if not is_hidden(name)]
        paths = (os.path.join(parent, name) for name in names if not is_hidden(name))
        found += [Path(path) for path in paths if path not in done]
    return sorted(filter(is_waiting, found), key=natural_order)


@lru_cache(maxsize=MAX_KEPT_DIGESTS)
def _digest(photo: Path, modified: int) -> str:
    return digest_of(photo) or ""


def begin(site: OpenInspection, model: str | None = None) -> Inspecting:
    """Return the job that the folder's photos are done with. A new folder takes ``model``."""
    with site.writing() as view:
        job = _resumed(site, view.manifest) if view.manifest.options else _new(model)
        if job.model.task.maps and not view.manifest.options:
            refuse_existing(site.folder / CLASSES_FILE, overwrite=False)
        open_folder(site.folder, job.manifest, overwrite=False)
        if job.model.task.maps:
            write_classes(site.folder, job.model.legend)
        with_moved(view.photos, waiting_photos(site), site.folder)
        for draft in site.folder.glob(f"{DRAFT_PREFIX}*"):
            if time.time() - draft.stat().st_mtime > MAX_DRAFT_SECONDS:
                shutil.rmtree(draft, ignore_errors=True)
    return job


def inspect_one(site: OpenInspection, job: Inspecting, photo: Path) -> PhotoRecord:
    """Inspect a photo. The folder is locked only while its results are put in place."""
    name = _name_for(site.view(), photo)
    grid = read_grids(site.folder).get(digest_of(photo) or "", GivenGrid())
    with _draft(site, name) as draft:
        stored = draft_photo(job, photo, grid, draft)
        with site.writing() as view:
            if _name_for(view, photo) != name:
                raise ConflictError(f"{photo}: another photo has taken its name; add it again")
            open_folder(site.folder, job.manifest, overwrite=False)
            move_photo(draft, site.inside(Path("modules", name)))
    return stored


def mend_grid(site: OpenInspection, name: str, grid: GivenGrid) -> None:
    """Cut a photo again with ``grid``, which replaces all that was given for it before."""
    grid.applied_to(Hints())  # This checks it.
    stored = site.view().photo(name)
    before = read_grids(site.folder).get(stored.digest or "", GivenGrid())
    if grid.corners:
        found = list(read_records(site.folder, [name]))
        grid = replace(grid, number=before.number).numbered_among(found)
    what = f"grid of {Path(stored.source).name}"
    cut_again(site, name, replace(grid, is_own=True), Step(what, stored.digest, grid=before))


def cut_again(site: OpenInspection, name: str, grid: GivenGrid, step: Step | None = None) -> None:
    """Replace a photo's results. With a ``step`` to remember, a grid that fails is refused."""
    job, old = begin(site), site.view().photo(name)
    image = old.records[0].module["image"]
    with _draft(site, name) as draft:
        stored = draft_photo(job, photo_file(old), grid, draft, image)
        if step and grid.options and stored.has_failed:
            raise InputError(f"{Path(image).name}: {stored.records[0].module['message']}")
        with site.writing():
            open_folder(site.folder, job.manifest, overwrite=False)
            if step:
                remember(site.folder, replace(step, digest=stored.digest))
            grids = read_grids(site.folder) | {stored.digest or "": grid}
            write_grids(site.folder, {key: one for key, one in grids.items() if one.options})
            move_photo(draft, site.inside(Path("modules", name)))


def photo_file(stored: PhotoRecord) -> Path:
    """Return a record's photo. The command line may have found it outside the folder.

    Only a file with the content that was inspected is given, so a record leads to no other.
    """
    photo = Path(stored.source)
    if not (photo.is_file() and stored.digest and digest_of(photo) == stored.digest):
        raise InputError(f"{photo.name}: has been moved or changed; add the photo again")
    return photo


def _name_for(view: View, photo: Path) -> str:
    return unique_names([photo], {name: one.source for name, one in view.photos.items()})[0]


@contextmanager
def _draft(site: OpenInspection, name: str) -> Iterator[Path]:
    with writing(site.folder):
        scratch = tempfile.TemporaryDirectory(prefix=DRAFT_PREFIX, dir=site.folder)
    with scratch:
        yield Path(scratch.name, "modules", name)


def _new(model: str | None) -> Inspecting:
    if model not in (None, *NAMED):
        raise InputError(f"{model}: is no installed model; {suggest(str(model), NAMED)}")
    path = NAMED[model] if model else BUNDLED
    return Inspecting(Cutting(), path, shared_model(path).threshold())


def _resumed(site: OpenInspection, manifest: Manifest) -> Inspecting:
    """Make the job again from what the folder keeps of it."""
    options = manifest.options
    if options.get("power model or baseline"):
        raise InputError(
            f"{site.folder}: was made with a power model; add photos and mend grids with "
            "elnet inspect and the same options"
        )
    dark, flat = (Path(options[key]) if options.get(key) else None for key in ("dark", "flat"))
    lens = Lens(**options["lens"]) if options.get("lens") else None
    cutting = Cutting(Hints(lens=lens), Sensor(dark, flat, options.get("sequence")))
    cutting.sensor.check()
    regions = _model_with(site, options["region model"]) if "region model" in options else None
    return Inspecting(cutting, _model_with(site, options["model"]), options["threshold"], regions)


def _model_with(site: OpenInspection, sha256: str) -> Path:
    if name := name_of(sha256):
        return NAMED[name]
    for path in site.folder.glob("*.onnx"):
        if not path.is_symlink() and digest_of(path) == sha256:
            return path
    raise InputError(
        f"{site.folder}: was made with a model that is not installed; to add photos or mend "
        "grids here, copy its .onnx file into the folder"
    )
