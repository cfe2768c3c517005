"""The workbench's routes, on a real server and synthetic photos."""

import io
import json
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import elnet
from elnet.assessment.user_entries import Brief
from elnet.inspection.store import site_index
from elnet.io.locks import locked
from tests.drawn_inspection import CRACK, photo_bytes

A = "/api/modules/a"


def ok(answer):
    assert answer.status_code == 200, answer.text
    return answer.json()


def upload(client, name, content):
    return client.post("/api/photos", files={"photo": (name, content)})


def finished(client):
    while (state := ok(client.get("/api/state")))["job"]["state"] in ("running", "cancelling"):
        time.sleep(0.05)
    return state


def label(client, index, kinds, **more):
    return client.put(f"{A}/cells/{index}/label", json={"kinds": kinds, **more})


def cell_table(folder):
    return pd.read_csv(folder / "cells.csv", keep_default_na=False)


@pytest.fixture(scope="module")
def made_in_browser(tmp_path_factory, serve):
    """A sound module of 3 by 4 cells, and a photo in which none is found."""
    folder = tmp_path_factory.mktemp("workbench") / "site"
    with serve(folder) as server:
        client = server.client
        assert ok(client.get("/api/site"))["modules"] == []
        ok(client.put("/api/criteria", json={"text": ok(client.get("/api/criteria"))["text"]}))
        ok(upload(client, "a.png", photo_bytes()))
        ok(
            upload(
                client, "string 1/dark.png", cv2.imencode(".png", np.zeros((90, 120)))[1].tobytes()
            )
        )
        ok(client.post("/api/job", json={"model": "bundled"}))
        state = finished(client)
    assert state["job"] | {"state": "done", "total": 2, "done": 2, "failed": 1} == state["job"]
    assert (state["modules"], state["waiting"], state["model"]["id"]) == (2, 0, "bundled")
    return folder


@pytest.fixture
def folder(made_in_browser):
    return Path(shutil.copytree(made_in_browser, "site")).resolve()


@pytest.fixture
def client(folder, serve):
    with serve(folder) as server:
        yield server.client


def test_the_command_line_carries_on_with_a_folder_of_the_workbench(client, folder):
    assert ok(client.get("/api/state"))["waiting"] == 0  # Though it is a copy.
    assert list(pd.read_csv(folder / "modules.csv")["folder"]) == ["a", "dark"]
    source = json.loads((folder / "modules/a/record.json").read_text())["source"]
    assert elnet.inspect([source], folder, workers=1).reused == 1


def test_uploads_stay_inside_and_replace_nothing(serve):
    one, other = (cv2.imencode(".png", np.full((9, 9), v, np.uint8))[1].tobytes() for v in (1, 2))
    with serve(Path("up/site")) as server:
        sent = [("../../x.png", one), ("x.png", one), ("X.png", other), ("/etc/../b/x.png", one)]
        kept = [tuple(ok(upload(server.client, *each)).values()) for each in sent]
        assert kept == [("x.png", True), ("x.png", False), ("X-2.png", True), ("etc/b/x.png", True)]
        assert "damaged" in upload(server.client, "cut.png", one[:40]).json()["detail"]
        assert upload(server.client, "notes.txt", one).status_code == 422
        assert upload(server.client, "__MACOSX/x.png", one).status_code == 422
        assert ok(server.client.get("/api/state"))["waiting"] == 3
    files = {path.as_posix() for path in Path().rglob("*") if path.is_file()}
    assert files == {f"up/site/photos/{name}" for name, _ in kept}


def test_a_cancelled_job_is_taken_up_again_and_waits_for_the_command_line(serve):
    dark = cv2.imencode(".png", np.zeros((90, 120)))[1].tobytes()
    with serve(Path("site")) as server:
        client = server.client
        for number in range(12):
            ok(upload(client, f"{number}.png", dark))
        ok(client.post("/api/job"))
        with server.app.state.workbench.site.turn:  # No photo is finished meanwhile.
            assert ok(client.delete("/api/job"))["job"]["state"] == "cancelling"
        state = finished(client)
        assert state["job"]["state"] == "cancelled"
        assert 0 < state["waiting"] == 12 - state["modules"]
        with locked(server.folder):
            assert client.post("/api/job").status_code == 409
        ok(client.post("/api/job"))
        assert finished(client)["modules"] == 12
    assert len(site_index.read_index(Path("site"))) == 12


def test_labels_of_two_tabs_and_of_the_command_line_all_hold(client, folder):
    before = ok(client.get(A))
    with ThreadPoolExecutor(2) as tabs:
        list(tabs.map(lambda index: ok(label(client, index, ["dead"])), range(4)))
    Path("labels.csv").write_text("image,row,col,label\na.png,3,4,1\n")
    revision = ok(client.get("/api/state"))["revision"]
    by_command = elnet.report(folder, labels="labels.csv").modules.iloc[0]
    assert ok(client.get("/api/state"))["revision"] != revision
    after = ok(client.get(A))
    assert [c["index"] for c in after["cells"] if c["labelled_by"] == "person"] == [0, 1, 2, 3, 11]
    assert before["grade"] != after["grade"] == by_command["grade"]
    assert after["reason"] == by_command["reason"]
    assert ok(client.get("/api/review"))["left"] == 7

    assert label(client, 0, ["rust"]).status_code == 422
    assert label(client, 12, []).status_code == 404
    assert label(client, 0, [], key="p0.1.6x10").status_code == 409
    with locked(folder):
        assert label(client, 0, []).status_code == 409


def test_a_stroke_changes_the_measures_everywhere_and_outlasts_overwrite(client, folder):
    assert "crack" not in ok(client.get(A))["cells"][0]["kinds"]
    ok(label(client, 0, []))  # This overrules any harmless mark, which then stays away.
    drawn = ok(client.post(f"{A}/strokes", json=CRACK))
    cell = drawn["cells"][0]
    assert (cell["kinds"], cell["is_drawn"], cell["labelled_by"]) == (["crack"], True, "person")
    assert [one["is_drawn"] for one in drawn["cells"]].count(True) == 1
    assert drawn["drawing"]["marks"]["paths"][0]["0"]
    alpha = np.asarray(Image.open(io.BytesIO(client.get(cell["mask"]).content)))[..., 3]
    assert alpha[len(alpha) // 2, alpha.shape[1] // 2] == 255 > alpha.mean() * 10

    elnet.inspect([folder / "photos/a.png"], folder, overwrite=True, workers=1)
    row = cell_table(folder).iloc[0]
    assert (row["defects"], row["grade"], row["labelled_by"]) == ("crack", cell["grade"], "person")
    assert row["crack_length"] == pytest.approx(0.6 * 2**0.5, rel=0.15)
    assert (folder / row["mask"]).is_relative_to(folder / "corrections")
    assert drawn["drawing"]["marks"]["paths"][0]["0"] in (folder / "report.html").read_text()

    erased = ok(client.post(f"{A}/strokes", json=CRACK | {"kind": None, "width": 4}))["cells"][0]
    assert (erased["kinds"], erased["findings"]) == ([], "")
    assert not ok(client.delete(f"{A}/cells/0/mask"))["cells"][0]["is_drawn"]


def test_undo_outlasts_the_server(folder, serve):
    def kinds(client):
        return ok(client.get(A))["cells"][0]["kinds"]

    with serve(folder) as server:
        by_model = kinds(server.client)
        ok(label(server.client, 0, ["inactive"]))
        ok(server.client.post(f"{A}/strokes", json=CRACK))
    assert cell_table(folder)["defects"][0] == "crack|inactive"
    with serve(folder) as server:
        client = server.client
        assert ok(client.get("/api/state"))["undo"] == "mask of a.png, row 1, column 1"
        assert client.post("/api/undo", json={"name": "dark"}).status_code == 409
        assert ok(client.post("/api/undo"))["name"] == "a"
        assert kinds(client) == ["inactive"]
        ok(client.post("/api/undo"))
        assert kinds(client) == by_model
        assert client.post("/api/undo").status_code == 409


def test_a_grid_is_mended_and_undone_and_masks_keep_their_place(client, folder):
    photo = ok(client.get("/api/photos/a"))
    assert Image.open(io.BytesIO(client.get(photo["picture"]).content)).width == photo["width"]
    ok(client.post(f"{A}/strokes", json=CRACK))
    corners = (np.array(photo["modules"][0]["corners"]) + 3).tolist()
    ok(client.put("/api/photos/a/grid", json={"rows": 3, "cols": 4, "corners": corners}))
    assert "crack" in ok(client.get(A))["cells"][0]["kinds"]

    mended = ok(client.put("/api/photos/a/grid", json={"rows": 1, "cols": 2, "corners": corners}))
    assert np.allclose(mended["modules"][0]["corners"], corners, atol=1)
    assert [cell["is_drawn"] for cell in ok(client.get(A))["cells"]] == [False, False]
    assert client.put("/api/photos/a/grid", json={"rows": 0}).status_code == 422
    assert client.put("/api/photos/dark/grid", json={"rows": 2}).status_code == 422
    assert ok(client.get("/api/photos/dark"))["picture"]
    assert ok(client.post("/api/undo"))["undone"] == "grid of a.png"
    assert ok(client.get(A))["cells"][0]["is_drawn"]


def test_the_table_and_the_criteria_are_checked_as_their_files_are(client, folder):
    def change(**fields):
        return client.patch("/api/site/table", json={"rows": [{"name": "a", **fields}]})

    ok(client.post("/api/site/table", files={"table": ("s.csv", b"photo,string\na.png,S1\nb,S2")}))
    ok(change(serial="=X-1001", nameplate="0,3 kW"))
    ok(change(position="4"))
    assert "a.png: nameplate '9000' is no module's power" in change(nameplate="9000").text
    assert change(colour="red").status_code == 422
    row = ok(client.get("/api/site/table"))["rows"][0]
    fields = ("serial", "string", "position", "nameplate")
    assert [row[key] for key in fields] == ["=X-1001", "S1", "4", "300"]
    ok(change(position=""))

    was, own = ok(client.get("/api/criteria"))["text"], "grades: [pass, fail]"
    assert "line 1" in client.put("/api/criteria", json={"text": "grades: [a"}).text
    ok(client.put("/api/criteria", json={"text": own, "was": was}))
    assert client.put("/api/criteria", json={"text": was, "was": was}).status_code == 409
    listed = ok(client.get("/api/site"))
    assert (listed["modules"][0]["grade"], listed["missing"][0]["photo"]) == ("pass", "b")
    reported = elnet.report(folder).modules.iloc[0]
    assert list(reported[["grade", "serial", "nameplate"]]) == ["pass", "=X-1001", 300]
    assert "position" not in reported


def test_editing_one_module_of_a_rack_keeps_the_rows_of_those_that_were_not_found(client, folder):
    table = b"photo,number,serial\na.png,1,X-1001\na.png,2,X-1002"
    ok(client.post("/api/site/table", files={"table": ("s.csv", table)}))
    ok(client.patch("/api/site/table", json={"rows": [{"name": "a", "position": "4"}]}))
    assert sorted(row["serial"] for row in Brief.load(folder).site.rows) == ["X-1001", "X-1002"]


def test_a_photo_that_comes_again_with_its_folder_is_not_counted_twice(client, folder):
    ok(upload(client, "site/a.png", (folder / "photos/a.png").read_bytes()))
    assert ok(client.get("/api/state"))["waiting"] == 0


def test_a_kind_from_an_earlier_model_is_kept_beside_a_new_one(client, folder):
    key = ok(client.get(A))["key"]
    replace(Brief.load(folder), corrections={key: {0: ("snail trail",)}}).save(folder)
    ok(label(client, 0, ["snail trail", "crack"]))
    assert Brief.load(folder).corrections[key][0] == ("crack", "snail trail")
    assert label(client, 1, ["snail trail"]).status_code == 422


def test_one_route_writes_the_report_and_others_give_it(client):
    assert client.get("/api/report/report.pdf").status_code == 404
    ok(client.post("/api/report/logo", files={"logo": ("logo.png", photo_bytes())}))
    made = ok(client.post("/api/report", json={"heading": {"number": "R-17", "current": ""}}))
    assert (made["heading"]["number"], made["logo"]) == ("R-17", True)
    pdf, workbook, page = (client.get(file["url"]).content for file in made["files"])
    assert (pdf[:4], workbook[:2], b"R-17" in page) == (b"%PDF", b"PK", True)
    assert all(file["is_current"] for file in made["files"])
    assert client.get("/api/report/report.json").status_code == 404
    ok(label(client, 0, ["crack"]))
    assert not any(file["is_current"] for file in ok(client.get("/api/report"))["files"])
