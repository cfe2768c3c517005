"""The report: its heading and logo, writing it, and its files."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from elnet.assessment.user_entries import Brief
from elnet.inspection.commands.report import CLIENT_PAGE, PDF, WORKBOOK
from elnet.inspection.review.open_inspection import UnknownError
from elnet.inspection.review.site_changes import set_heading, set_logo
from elnet.io.images.logo import MAX_BYTES
from elnet.server.limits import MEGABYTE
from elnet.server.uploads import received
from elnet.server.workbench.bench import Bench
from elnet.server.workbench.descriptions import as_json

router = APIRouter(prefix="/report")

FILES = (PDF, WORKBOOK, CLIENT_PAGE)
SHOWN_HEADING = ("title", "client", "operator", "date", "current", "number", "remarks")


class Wish(BaseModel):
    """The entries of the heading that are to change."""

    heading: dict[str, str | None] = {}


@router.get("")
def about_report(bench: Bench) -> Response:
    """Give the heading, and the files that have been written."""
    view = bench.site.view()
    files = [
        {"name": name, "url": f"/api/report/{name}", "is_current": bench.site.is_current(name)}
        for name in FILES
        if (bench.site.folder / name).is_file()
    ]
    heading = _heading(view.brief)
    logo = view.brief.logo
    shown = {"logo": bool(logo), "logo_picture": logo and f"data:image/png;base64,{logo}"}
    return as_json({"revision": view.revision, "heading": heading, "files": files} | shown)


@router.patch("")
def change_heading(wish: Wish, bench: Bench) -> Response:
    """Keep entries of the heading, and write no report."""
    set_heading(bench.site, wish.heading)
    return about_report(bench)


@router.post("")
def write_report(bench: Bench, wish: Wish | None = None) -> Response:
    """Write the PDF, the workbook and the client's page."""
    kept = _heading(bench.site.view().brief)
    # A current that is said again would replace those that single photos were given.
    changed = {k: v for k, v in (wish.heading if wish else {}).items() if v != kept.get(k)}
    bench.site.report(heading=changed, pdf=True, client_page=True)
    return about_report(bench)


@router.post("/logo")
async def upload_logo(request: Request, bench: Bench) -> Response:
    """Give the report a logo."""
    async with received(request, "logo", bench.made_folder(), MAX_BYTES + MEGABYTE) as upload:
        await run_in_threadpool(set_logo, bench.site, upload.path)
    return await run_in_threadpool(about_report, bench)


@router.delete("/logo")
def remove_logo(bench: Bench) -> Response:
    """Take the logo away."""
    set_logo(bench.site, None)
    return about_report(bench)


@router.get("/{name}")
def download(name: str, bench: Bench) -> Response:
    """Give one of the `FILES`, to be saved."""
    if name not in FILES or not (path := bench.site.inside(name)).is_file():
        raise UnknownError(f"{name}: has not been written; make the report first")
    return FileResponse(path, filename=name)


def _heading(brief: Brief) -> dict[str, str]:
    said = brief.site.heading | brief.entered.folder
    return {key: said.get(key, "") for key in SHOWN_HEADING}
