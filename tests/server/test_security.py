import os
import re
import signal
import socket
import struct
import subprocess
import sys
import time
import zlib
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from io import BytesIO
from pathlib import Path

import httpx
import numpy as np
import pytest
import tifffile
from hypothesis import example, given
from hypothesis import strategies as st
from PIL import Image

from elnet.server import inspect_api, limits, serving, uploads
from elnet.server.security import Hosts

FORM = {"Content-Type": "multipart/form-data; boundary=b"}
FORM_START = b'--b\r\nContent-Disposition: form-data; name="photo"; filename="a.png"\r\n\r\n'


@pytest.fixture
def stranger(server):
    with httpx.Client(base_url=server.url, trust_env=False) as client:
        yield client


def begin_upload(server, size):
    """Send the headers of an upload, and none of its body."""
    connection = HTTPConnection(server.url.removeprefix("http://"), timeout=30)
    headers = {"Authorization": f"Bearer {server.token}", "Content-Length": str(size), **FORM}
    connection.request("POST", "/v1/inspect", headers=headers)
    return closing(connection)


def wait_for_free_places(server, count):
    deadline = time.monotonic() + 30
    while server.app.state.inspector.queue.free != count:
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize("authorization", [b"", b"Bearer", b"Bearer wrong", "Bearer ü".encode()])
def test_all_but_two_routes_need_the_token(server, stranger, authorization):
    def status(method, path):
        return stranger.request(method, path, headers={"Authorization": authorization}).status_code

    assert status("GET", "/healthz") == status("GET", "/openapi.json") == 200
    for path in ("/", "/?token=", "/?token=wrong", "/api/state", "/static/drawing.js", "/healthz/"):
        assert status("GET", path) == 401
    assert status("POST", f"/v1/inspect?token={server.token}") == 401


def test_the_printed_address_swaps_the_token_for_a_cookie(server, stranger):
    welcome = stranger.get(server.entrance)
    assert welcome.headers["location"] == "/"
    assert "HttpOnly" in welcome.headers["set-cookie"]
    assert server.token not in welcome.headers["set-cookie"]
    assert stranger.get("/static/drawing.js").status_code == 200


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "other.example"},
        {"Host": "localhost.other.example"},
        {"Host": "["},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(server, header):
    assert server.client.get("/healthz", headers=header).status_code == 403
    assert server.client.post("/v1/inspect", headers=header).status_code == 403


def test_the_servers_own_origin_is_let_in(server):
    assert server.client.get("/healthz", headers={"Origin": server.url}).status_code == 200


@pytest.mark.parametrize(
    ("listening_on", "host", "is_own"),
    [
        ("127.0.0.1", "LOCALHOST:9000", True),
        ("127.0.0.1", "[::1]:8000", True),
        ("127.0.0.1", "192.0.2.7:8000", False),
        ("127.0.0.1", "", False),
        ("0.0.0.0", "192.0.2.7:8000", True),
        ("0.0.0.0", socket.gethostname(), True),
        ("0.0.0.0", "lab.example", True),
        ("0.0.0.0", "other.example", False),
        ("192.0.2.7", "192.0.2.8", False),
    ],
)
def test_the_names_of_a_server_follow_its_address(listening_on, host, is_own):
    assert (host in Hosts.of(listening_on, ["Lab.example"])) == is_own


def test_every_answer_forbids_foreign_content_and_no_page_needs_any(server, stranger):
    for response in (stranger.get("/"), server.client.get("/static/drawing.js")):
        assert response.headers["x-content-type-options"] == "nosniff"
        policy = response.headers["content-security-policy"]
        assert "default-src 'none'" in policy
        assert not re.search(r"unsafe|http|\*", policy)
    assert {server.client.get(path).status_code for path in ("/docs", "/redoc")} == {404}


def test_static_files_end_at_their_folder(server):
    assert server.client.get("/static/%2e%2e/app.py").status_code == 404


@given(st.text(max_size=300))
@example("../../a.png")
@example("C:\\photos\\..")
@example("NUL.png")
@example("ü" * 300 + "." + "ü" * 300)
def test_any_name_becomes_that_of_a_plain_file(name):
    safe = uploads.safe_name(name)
    assert Path(safe).parts == (safe,)
    assert not re.search(r"^\.|^NUL\b|[\\:\0]", safe)
    assert 0 < len(safe.encode()) < 200


def test_a_stated_size_is_refused_before_any_of_the_body(server):
    with begin_upload(server, uploads.MAX_UPLOAD_BYTES + 1) as connection:
        response = connection.getresponse()
        assert (response.status, b"250 MB" in response.read()) == (413, True)


def test_a_chunked_body_is_counted(server, monkeypatch):
    monkeypatch.setattr(uploads, "allow_body", lambda scope, _: limits.allow_body(scope, 10_000))
    chunks = iter([FORM_START, *[bytes(1000)] * 50])
    assert server.client.post("/v1/inspect", content=chunks, headers=FORM).status_code == 413


def stating_400_megapixels(kind):
    side, file = 20_000, BytesIO()
    if kind == "TIFF":
        tifffile.imwrite(file, np.zeros((8, 8), np.uint8), metadata=None)
        file.seek(0)
        with tifffile.TiffFile(file) as tiff:
            for tag in ("ImageWidth", "ImageLength"):
                tiff.pages[0].tags[tag].overwrite(side)
        return file.getvalue()
    Image.new("L", (8, 8)).save(file, kind)
    content = bytearray(file.getvalue())
    if kind == "PNG":
        struct.pack_into(">II", content, 16, side, side)
        struct.pack_into(">I", content, 29, zlib.crc32(content[12:29]))
    else:
        struct.pack_into(">HH", content, content.index(b"\xff\xc0") + 5, side, side)
    return bytes(content)


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF"])
def test_too_many_pixels_are_refused_by_the_header(server, kind):
    response = server.client.post("/v1/inspect", files={"photo": stating_400_megapixels(kind)})
    assert (response.status_code, "120 megapixels" in response.text) == (413, True)


def test_a_full_queue_refuses_before_the_body_and_frees_the_places_of_those_who_leave(server):
    with ExitStack() as waiting:
        for _ in range(inspect_api.PLACES):
            waiting.enter_context(begin_upload(server, 1000))
        wait_for_free_places(server, 0)
        with begin_upload(server, 1000) as connection:
            response = connection.getresponse()
            assert (response.status, response.getheader("Retry-After")) == (503, "2")
        assert server.client.get("/healthz").status_code == 200
    wait_for_free_places(server, inspect_api.PLACES)


def test_a_stalled_upload_loses_its_place(server, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SILENCE_SECONDS", 0.05)
    with begin_upload(server, 1000) as connection:
        assert connection.getresponse().status == 408


def test_a_request_that_outlasts_the_server_is_told_so(serve, monkeypatch):
    monkeypatch.setattr(serving, "GRACE_SECONDS", 0)
    with serve(Path("site")) as server, begin_upload(server, 1000) as connection:
        wait_for_free_places(server, inspect_api.PLACES - 1)
        server.stop()
        response = connection.getresponse()
        assert (response.status, b"stopping" in response.read()) == (503, True)


def test_a_busy_port_gets_one_line(server, cli):
    port = server.url.rpartition(":")[2]
    assert cli("serve", "--port", port, "--no-browser").refused(f"--port {port}", "in use")


def test_a_file_is_no_folder_to_serve(cli):
    Path("a.png").touch()
    assert cli("serve", "a.png", "--no-browser").refused("a.png", "is a file")


def test_the_command_keeps_its_token_out_of_the_log_and_stops_cleanly():
    command = [sys.executable, "-m", "elnet", "serve", "--port", "0", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | {"ELNET_TOKEN": "s3cret"}, **pipes) as process:
        try:
            first = process.stdout.readline()
            (url,) = re.findall(r"http://127\.0\.0\.1:\d+", first)
            assert httpx.get(f"{url}/?token=s3cret", trust_env=False).status_code == 303
        finally:
            process.send_signal(signal.SIGTERM)
        out, err = process.stdout.read(), process.stderr.read()
    assert (process.returncode, err) == (143, "")
    assert "s3cret" not in first + out
    assert list(Path().iterdir()) == []
