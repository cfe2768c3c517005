"""The web application: the routes, behind their guard."""

from collections.abc import Iterable
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

import elnet.reports
from elnet.server import inspect_api, workbench
from elnet.server.limits import BodyLimit
from elnet.server.refusals import add_refusals
from elnet.server.security import Guard, Hosts
from elnet.version import __version__

STATIC = Path(__file__).parent / "static"
# The workbench draws a module with the script of the stand-alone report.
DRAWING = Path(elnet.reports.__file__).parent / "templates" / "inspection" / "drawing.js"


def create_app(
    folder: Path, token: str, host: str = "127.0.0.1", allowed_hosts: Iterable[str] = ()
) -> FastAPI:
    """Build the server of one inspection folder, which routes find in ``app.state.folder``.

    Args:
        folder: all that the workbench reads and writes. It need not exist yet.
        token: the secret that every request but those of `security.OPEN_PATHS` must carry.
        host: the address on which the server listens.
        allowed_hosts: further names under which clients may call it.
    """
    app = FastAPI(
        title="elnet",
        version=__version__,
        docs_url=None,  # FastAPI's own pages about the API load their scripts from the internet.
        redoc_url=None,
        telemetry={"auto_configure": False},  # Or a variable could send each address elsewhere.
    )
    app.state.folder = folder.resolve()
    app.state.inspector = inspect_api.Inspector()
    add_refusals(app)
    app.add_middleware(BodyLimit)
    app.add_middleware(Guard, token=token, hosts=Hosts.of(host, allowed_hosts))  # Last is first.
    app.include_router(inspect_api.router)
    app.include_router(workbench.router, include_in_schema=False)

    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(STATIC / "index.html")

    @app.get("/static/drawing.js", include_in_schema=False)
    async def drawing() -> FileResponse:
        return FileResponse(DRAWING, media_type="text/javascript")

    app.mount("/static", StaticFiles(directory=STATIC, check_dir=False))
    return app
