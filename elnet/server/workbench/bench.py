"""What the workbench's routes share: the open folder, and the job that inspects its photos."""

import logging
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path
from typing import Annotated

from fastapi import Depends, FastAPI, HTTPException, Request
from starlette.concurrency import run_in_threadpool

from elnet.errors import InputError
from elnet.inspection.review.background import BackgroundJob
from elnet.inspection.review.open_inspection import ConflictError, OpenInspection, UnknownError
from elnet.io.files import make_folder
from elnet.io.locks import BusyError

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Workbench:
    """The state of one server. All of it but the job's progress is on disk."""

    site: OpenInspection
    job: BackgroundJob

    def made_folder(self) -> Path:
        """Return the folder, which exists from the first upload on."""
        make_folder(self.site.folder)
        return self.site.folder

    def close(self) -> None:
        """Finish the photo in hand, and leave tables that say what the workbench did."""
        self.job.cancel()
        self.job.wait()
        try:
            if self.site.has_written and self.site.view().photos:
                self.site.update_tables()
        except InputError as error:
            log.warning("%s", error)


@asynccontextmanager
async def lifespan(app: FastAPI) -> AsyncIterator[None]:
    """Keep a `Workbench` for as long as the server runs."""
    site = OpenInspection(app.state.folder)
    app.state.workbench = bench = Workbench(site, BackgroundJob(site))
    yield
    await run_in_threadpool(bench.close)


async def _workbench(request: Request) -> AsyncIterator[Workbench]:
    bench: Workbench = request.app.state.workbench
    try:
        yield bench
    except BusyError as error:
        line = "another elnet is writing to this folder; try again when it has finished"
        raise HTTPException(HTTPStatus.CONFLICT, line) from error
    except (ConflictError, UnknownError) as error:
        status = HTTPStatus.NOT_FOUND if isinstance(error, UnknownError) else HTTPStatus.CONFLICT
        raise HTTPException(status, without_folder(bench, str(error))) from error


def without_folder(bench: Workbench, message: str) -> str:
    """Take the server's own path out of a message."""
    folder = bench.site.folder
    return message.replace(f"{folder}{os.sep}", "").replace(str(folder), folder.name)


Bench = Annotated[Workbench, Depends(_workbench)]
