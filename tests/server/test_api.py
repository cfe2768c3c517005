import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest
import schemathesis
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from schemathesis import GenerationMode
from schemathesis.specs.openapi.checks import positive_data_acceptance

import elnet
from elnet.server import inspect_api
from tests.support import write_photo, write_rack

# These name where the photo lies, and what was written of it.
PLACES = ["image", "overlay", "folder", "cell", "mask"]


@pytest.fixture(scope="module")
def photos(tmp_path_factory):
    folder = tmp_path_factory.mktemp("photos")
    write_photo(folder / "small.png", 500, rows=3, cols=4, dead=frozenset({(1, 1)}))
    write_rack(folder / "rack.png", rows=3, cols=4)
    return folder


@pytest.fixture(scope="module")
def description(server):
    return schemathesis.openapi.from_url(f"{server.url}/openapi.json")


def send(server, content, name="a.png", **fields):
    content = content.read_bytes() if isinstance(content, Path) else content
    return server.client.post("/v1/inspect", files={"photo": (name, content)}, data=fields)


def png(pixels):
    return cv2.imencode(".png", pixels)[1].tobytes()


def values(table):
    table = table.drop(columns=PLACES, errors="ignore").astype(object)
    return table.where(table.notna(), "").to_dict("records")


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("rack.png", {"current": "2A", "isc": "9A"}),
        ("small.png", {"model": "elpv", "rows": 3, "cols": 2}),
    ],
)
def test_the_values_are_those_of_the_command_line(server, description, cli, photos, name, fields):
    cli("inspect", photos / name, "-o", "out", *(f"--{key}={one}" for key, one in fields.items()))
    response = send(server, photos / name, name, **fields)
    modules = response.json()["modules"]
    cells = [cell for module in modules for cell in module.pop("cells")]
    assert len(modules) == (2 if name == "rack.png" else 1)
    for rows, file in ((modules, "out/modules.csv"), (cells, "out/cells.csv")):
        written = pd.read_csv(file)
        assert list(rows[0]) == list(written)
        assert values(pd.DataFrame(rows)) == values(written)
        assert {row["image"] for row in rows} == {name}
    response.request.read()
    description["/v1/inspect"]["POST"].validate_response(response)


def test_nothing_is_stored(server, photos, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert send(server, photos / "small.png").status_code == 200
    assert send(server, b"no photo").status_code == 422
    assert list(tmp_path.iterdir()) == list(server.folder.glob("*")) == []


def test_a_path_and_an_array_give_the_same_and_write_nothing(photos, tmp_path):
    path = photos / "small.png"
    of_path = elnet.inspect_photo(path)
    of_array = elnet.inspect_photo(np.asarray(Image.open(path)))
    assert of_path.cells.query("dead == 1")[["row", "col"]].to_numpy().tolist() == [[2, 2]]
    assert values(of_array.cells) == values(of_path.cells)
    assert list(of_array.modules) == list(of_path.modules)
    assert values(of_array.modules.assign(photo_id=0)) == values(of_path.modules.assign(photo_id=0))
    assert list(tmp_path.iterdir()) == []
    assert len(list(photos.iterdir())) == 2


def test_a_batch_sends_an_array_to_inspect_photo():
    with pytest.raises(elnet.InputError, match=r"elnet\.inspect_photo"):
        elnet.inspect(np.zeros((9, 9)), "out")


def test_corners_pick_a_module_and_an_unused_current_is_noted(server, photos):
    cells = elnet.find_modules(photos / "rack.png")[1].corners
    corners = json.dumps(cells[[0, 0, -1, -1], [0, -1, -1, 0], range(4)].tolist())
    answer = send(server, photos / "rack.png", corners=corners, rows=4, cols=3, current="9").json()
    assert [module["dead_cells"] for module in answer["modules"]] == [1]
    assert "only printed" in answer["notes"][0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not an image"),
        (b"serial,string\n", "not an image"),
        (png(np.random.default_rng(0).integers(0, 255, (60, 60), np.uint8))[:900], "damaged"),
        (png(np.zeros((200, 300), np.uint8)), "no module found"),
        (png(np.ones((1, 1), np.uint8)), "no module found"),
    ],
    ids=["empty", "text", "cut short", "black", "one pixel"],
)
def test_a_bad_photo_gets_its_cause_and_no_path(server, content, cause):
    response = send(server, content, "Süd 1.png")
    assert response.status_code == 422
    assert response.json()["detail"].startswith("Süd 1.png: ")
    assert cause in response.text
    assert tempfile.gettempdir() not in response.text


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"rows": "six"}, "rows=six"),
        ({"cols": 0}, "cols=0"),
        ({"columns": 6}, "columns: no such setting"),
        ({"corners": "1,2,3"}, "needs eight numbers"),
        ({"corners": "-9000,-9000,9400,-9000,9400,9200,-9000,9200"}, "far outside the photo"),
        ({"rows": 11, "cols": 100}, "over the 1000"),
        ({"current": "900A"}, "no current of an EL photo"),
        ({"model": "elnet/runtime/bundled/elpv.onnx"}, "no installed model"),
        ({"current": "x" * 5000}, "longer than"),
    ],
)
def test_a_bad_field_is_named(server, photos, fields, words):
    response = send(server, photos / "small.png", **fields)
    assert (response.status_code, words in response.json()["detail"]) == (422, True)


@pytest.mark.parametrize(
    ("request_parts", "words"),
    [
        ({"content": b"raw"}, "photo: is missing"),
        ({"files": {"image": ("a.png", b"")}}, "one file in the field photo"),
        ({"files": [("photo", ("a.png", b"")), ("photo", ("b.png", b""))]}, "twice"),
        ({"content": b"?", "headers": {"Content-Type": "multipart/form-data; boundary=b"}}, "form"),
        (
            {
                "content": b'--b\r\nContent-Disposition: form-data; name="photo"\r\n\r\nabc',
                "headers": {"Content-Type": "multipart/form-data; boundary=b"},
            },
            "cut short",
        ),
    ],
)
def test_a_bad_form_is_told_what_to_send(server, request_parts, words):
    response = server.client.post("/v1/inspect", **request_parts)
    assert (response.status_code, words in response.json()["detail"]) == (422, True)


def test_eight_clients_each_get_their_own_answer_from_one_photo_at_a_time(server, monkeypatch):
    in_hand, most = [], []

    def counting(photo, **options):
        in_hand.append(photo)
        most.append(len(in_hand))
        found = elnet.inspect_photo(photo, **options)
        in_hand.remove(photo)
        return found

    def dead_cells(photo):
        (module,) = send(server, photo, rows=2, cols=4).json()["modules"]
        return [(cell["row"] - 1, cell["col"] - 1) for cell in module["cells"] if cell["dead"]]

    monkeypatch.setattr(inspect_api, "inspect_photo", counting)
    places = list(np.ndindex(2, 4))
    photos = [
        write_photo(f"{number}.png", 400, rows=2, cols=4, dead=frozenset({place}))
        for number, place in enumerate(places)
    ]
    with ThreadPoolExecutor(8) as clients:
        assert list(clients.map(dead_cells, photos)) == [[place] for place in places]
    assert most == [1] * 8


@pytest.mark.parametrize("mode", GenerationMode)
@given(st.data())
@settings(max_examples=15)
def test_the_server_keeps_to_its_description(server, description, mode, data):
    case = data.draw(description["/v1/inspect"]["POST"].as_strategy(generation_mode=mode))
    # Random bytes are a valid file by the description, and no photo.
    case.call_and_validate(
        headers={"Authorization": f"Bearer {server.token}"},
        excluded_checks=[positive_data_acceptance],
    )


def test_the_description_has_only_the_routes_that_are_promised(server, description):
    assert set(server.app.openapi()["paths"]) == {"/v1/inspect", "/healthz"}
    description["/healthz"]["GET"].Case().call_and_validate()
