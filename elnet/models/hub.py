"""Files from the Hugging Face hub: announced, fetched once, and never waited for without end."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import huggingface_hub
import timm
from filelock import FileLock
from huggingface_hub import constants
from huggingface_hub.errors import HfHubHTTPError, OfflineModeIsEnabled
from huggingface_hub.utils import tqdm

from elnet.errors import first_line
from elnet.io.download_error import DownloadError

log = logging.getLogger(__name__)

# Long enough for a mirror that fetches the file before it answers.
PATIENCE_SECONDS = 20
# From the publishers' model cards. timm records the licences of its own models.
LICENCES = {f"facebook/dinov2-{size}": "apache-2.0" for size in ("small", "base", "large", "giant")}
LOGGED_PROGRESS_SECONDS = 5
BY_FILE = "pass model.weights=FILE"


class _Progress(tqdm):
    """The hub's progress bar, which also shows in a job's log, where it is redrawn less often."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        if not sys.stderr.isatty():
            options |= {"disable": False, "mininterval": LOGGED_PROGRESS_SECONDS}
        super().__init__(*arguments, **options)


def hub_file(
    repository: str, filename: str, revision: str | None = None, way_out: str = BY_FILE
) -> Path:
    """Return a file of the hub, from the hub's cache if it is there, and then without a request.

    Of several processes that ask at once, one announces and fetches it while the others wait.
    ``way_out`` says what to do with a copy of the file, should the download fail.
    """
    if path := cached_file(repository, filename, revision):
        return path
    url = huggingface_hub.hf_hub_url(repository, filename, revision=revision)
    try:
        with _short_timeouts():
            # Unlike the download, this does not retry for minutes before it gives up.
            size = huggingface_hub.get_hf_file_metadata(url, timeout=PATIENCE_SECONDS).size
            with _turn_to_fetch(repository):
                if path := cached_file(repository, filename, revision):
                    return path
                _announce(repository, filename, size)
                fetched = huggingface_hub.hf_hub_download(
                    repository, filename, revision=revision, tqdm_class=_Progress
                )
                return Path(fetched)
    except Exception as error:  # The hub's client passes on its HTTP library's exceptions.
        raise DownloadError(
            f"{repository}: cannot download its weights ({_cause(error)})",
            f"download {url} elsewhere and {way_out}",
        ) from error


def cached_file(repository: str, filename: str, revision: str | None = None) -> Path | None:
    """Return a file that was downloaded before, if there is one."""
    with suppress(OSError):
        found = huggingface_hub.try_to_load_from_cache(repository, filename, revision=revision)
        if isinstance(found, str):
            return Path(found)
    return None


def _announce(repository: str, filename: str, size: int | None) -> None:
    log.log(
        # A script that has not set up logging shows only warnings.
        logging.INFO if log.isEnabledFor(logging.INFO) else logging.WARNING,
        "Downloading %s of %s (%s; licence: %s) to %s, once",
        filename,
        repository,
        "size unknown" if size is None else f"{size / 1e6:.{0 if size >= 1e7 else 1}f} MB",
        _licence(repository) or f"see {constants.ENDPOINT}/{repository}",
        constants.HF_HUB_CACHE,
    )


def _licence(repository: str) -> str | None:
    publisher, _, name = repository.partition("/")
    if publisher == "timm":
        with suppress(RuntimeError):  # An unknown tag.
            return getattr(timm.get_pretrained_cfg(name), "license", None)
    return LICENCES.get(repository)


def _turn_to_fetch(repository: str) -> FileLock:
    """Lock beside the cache, which the nodes of a cluster may share."""
    folder = Path(constants.HF_HUB_CACHE) / ".locks"
    folder.mkdir(parents=True, exist_ok=True)
    return FileLock(folder / f"elnet--{repository.replace('/', '--')}.lock")


@contextmanager
def _short_timeouts() -> Iterator[None]:
    """Cap the client's timeouts: those in the environment beat any argument, and may be days."""
    before = constants.HF_HUB_ETAG_TIMEOUT, constants.HF_HUB_DOWNLOAD_TIMEOUT
    capped = [min(seconds, PATIENCE_SECONDS) for seconds in before]
    constants.HF_HUB_ETAG_TIMEOUT, constants.HF_HUB_DOWNLOAD_TIMEOUT = capped
    try:
        yield
    finally:
        constants.HF_HUB_ETAG_TIMEOUT, constants.HF_HUB_DOWNLOAD_TIMEOUT = before


def _cause(error: Exception) -> str:
    if isinstance(error, OfflineModeIsEnabled):
        return "HF_HUB_OFFLINE is set"
    if isinstance(error, HfHubHTTPError):
        return f"the hub answered with status {error.response.status_code}"
    if "Timeout" in type(error).__name__:
        return f"no answer from the hub in {PATIENCE_SECONDS} s"
    if "Connect" in type(error).__name__:
        return f"no network: {first_line(error)}"
    return first_line(error).split(". ")[0]
