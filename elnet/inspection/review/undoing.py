"""Taking back the latest label, stroke or grid."""

from dataclasses import dataclass

from elnet.assessment.corrections import module_key
from elnet.inspection.review.cell_changes import write_cells_of
from elnet.inspection.review.history import Step, forget, steps
from elnet.inspection.review.open_inspection import ConflictError, OpenInspection, View
from elnet.inspection.review.photos import cut_again
from elnet.inspection.store.records import photo_name


@dataclass(frozen=True)
class Undone:
    """A change in words, with its module's folder and its first cell if the site has them."""

    what: str
    name: str | None
    index: int | None


def undo(site: OpenInspection, name: str | None = None) -> Undone:
    """Take back the folder's latest change, or that of one module."""
    with site.turn:
        view = site.view()
        own = (one for one in steps(site.folder) if name is None or _is_of(one[1], view, name))
        file, step = next(own, (None, None))
        if file is None or step is None:
            raise ConflictError("there is nothing to undo")
        if step.grid is None:
            with site.writing() as view:
                write_cells_of(view, step.key, step.labels, step.drawings)
        else:
            for photo in [one for one, kept in view.photos.items() if kept.digest == step.digest]:
                cut_again(site, photo, step.grid)
        with site.writing():
            forget(file)
    view = site.view()
    names = (one for one in view.inspection.by_folder if _is_of(step, view, one))
    return Undone(step.what, next(names, None), min((*step.labels, *step.drawings), default=None))


def _is_of(step: Step, view: View, name: str) -> bool:
    module = view.module(name)
    if step.grid is None:
        return bool(module["number"]) and module_key(module) == step.key
    return view.photo(photo_name(name)).digest == step.digest
