"""Running the server: its socket, its token, and a clean end."""

import errno
import os
import re
import secrets
import socket
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote

import uvicorn

from elnet.errors import InputError
from elnet.processes.parallel import one_blas_thread
from elnet.processes.signals import exit_on_sigterm
from elnet.server.app import create_app

TOKEN_VARIABLE = "ELNET_TOKEN"
# How long requests may take to finish after Ctrl+C. Docker kills a container after 10 seconds.
GRACE_SECONDS = 8


class Server:
    """A server that listens from the moment it is made, and answers while it is `run`."""

    def __init__(
        self,
        folder: Path,
        *,
        host: str = "127.0.0.1",
        port: int = 0,
        token: str | None = None,
        allowed_hosts: Iterable[str] = (),
    ) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file; give the folder of an inspection, or a new one")
        self.folder, self.token = folder, token or _token()
        self.app = create_app(folder, self.token, host, allowed_hosts)
        self._socket = _listen(host, port)
        config = uvicorn.Config(
            self.app,
            http="h11",
            ws="none",
            log_level="warning",
            access_log=False,  # It would hold the token of the first address.
            server_header=False,
            proxy_headers=False,
            timeout_graceful_shutdown=GRACE_SECONDS,
        )
        self._uvicorn = uvicorn.Server(config)
        address, port = self._socket.getsockname()[:2]
        address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
        self.url = f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"

    @property
    def entrance(self) -> str:
        """The address that lets a browser in."""
        return f"{self.url}/?token={quote(self.token, safe='')}"

    @property
    def announcement(self) -> str:
        """What to tell the user. A token that outlasts this server is kept out of it."""
        if self.token == os.environ.get(TOKEN_VARIABLE, "").strip():
            address = f"{self.url}\nIn a browser, add /?token= and the value of {TOKEN_VARIABLE}."
        else:
            address = self.entrance
        return f"Serving {self.folder} at {address}\nCtrl+C stops it."

    def run(self) -> None:
        """Answer requests until Ctrl+C, SIGTERM or `stop`."""
        # BLAS has one limit for all threads, so work that ends must not lift it for work in hand.
        with self._socket, exit_on_sigterm(), one_blas_thread():
            self._uvicorn.run([self._socket])

    def stop(self) -> None:
        """Let `run` end, from another thread."""
        self._uvicorn.should_exit = True


def _token() -> str:
    token = os.environ.get(TOKEN_VARIABLE, "").strip() or secrets.token_urlsafe()
    if not re.fullmatch(r"[!-~]+", token):
        raise InputError(
            f"{TOKEN_VARIABLE}: an HTTP header cannot carry it; use ASCII, without spaces"
        )
    return token


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        if error.errno in (errno.EADDRINUSE, errno.EACCES):
            cause = "is in use" if error.errno == errno.EADDRINUSE else "is not open to this user"
            raise InputError(
                f"--port {port}: {cause}; give another port, or 0 for any that is free"
            ) from error
        raise InputError(
            f"--host {host}: is no address of this machine; leave it out, or give 0.0.0.0 for all"
        ) from error
