import threading
from contextlib import contextmanager

import httpx
import pytest

from elnet.server.serving import Server


@contextmanager
def running(folder, **options):
    """A real server on loopback, with url, token, folder, entrance, and a client with the token."""
    server = Server(folder, **options)
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    headers = {"Authorization": f"Bearer {server.token}"}
    try:
        with httpx.Client(
            base_url=server.url, headers=headers, timeout=120, trust_env=False
        ) as server.client:
            yield server
    finally:
        server.stop()
        thread.join()


@pytest.fixture(scope="session")
def serve():
    """For a test that needs a server of its own: ``with serve(folder) as server``."""
    return running


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with running(tmp_path_factory.mktemp("served") / "site") as server:
        yield server
