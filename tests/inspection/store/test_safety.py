import errno
import json
import os
import shutil
from itertools import count
from pathlib import Path

import pandas as pd
import pytest

import elnet
from tests.support import write_photo, write_rack

pytestmark = pytest.mark.usefixtures("remembered_photos")
TABLES = ("modules.csv", "cells.csv")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Two photos, inspected with a site, criteria, a label on b and a grid for b."""
    root = tmp_path_factory.mktemp("site")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(root)
        write_photo("photos/a.png", width=500, rows=2, cols=2)
        write_photo("photos/b.png", width=500, rows=2, cols=2, block=1)
        Path("site.csv").write_text("photo,serial\na.png,A1\nb.png,B2\n")
        elnet.inspect(["photos"], "out", site="site.csv")
        elnet.inspect(["photos/b.png"], "out", hints=elnet.Hints(3, 2))
        Path("labels.csv").write_text("image,row,col,label\nb.png,3,2,corrosion\n")
        Path("mine.yaml").write_text(Path("out/criteria.yaml").read_text().replace("good", "fine"))
        elnet.report("out", labels="labels.csv", criteria="mine.yaml")
        shutil.copytree("out", "before")
    return root


@pytest.fixture
def out(site, monkeypatch):
    monkeypatch.chdir(site)
    restore()
    return Path("out")


def restore():
    shutil.rmtree("out")
    shutil.copytree("before", "out")


def grids():
    table = pd.read_csv("out/modules.csv")
    return table[["rows", "cols"]].to_numpy().tolist()


def tables(folder="out"):
    return [Path(folder, name).read_text() for name in TABLES]


def test_a_grid_for_one_photo_leaves_the_rest_and_is_remembered(cli, out):
    assert grids() == [[2, 2], [3, 2]]
    done = cli("inspect", "photos/a.png", "-o", out, "--rows", 2, "--cols", 3)
    assert (done.status, grids()) == (0, [[2, 3], [3, 2]])
    assert list(pd.read_csv(out / "modules.csv")["serial"]) == ["A1", "B2"]
    assert "corrosion" in pd.read_csv(out / "cells.csv")["defects"].iloc[-1]
    assert elnet.inspect(["photos"], out).reused == 2
    assert elnet.inspect(["photos"], out, hints=elnet.Hints(2, 2)).reused == 2
    elnet.inspect(["photos/a.png"], out, hints=elnet.Hints(cols=2))
    assert grids() == [[2, 2], [3, 2]]


def test_a_label_waits_while_its_photo_has_another_grid(out):
    elnet.inspect(["photos/b.png"], out, forget_grid=True)
    assert grids() == [[2, 2], [2, 2]]
    elnet.inspect(["photos/b.png"], out, hints=elnet.Hints(3, 2))
    assert tables() == tables("before")


def test_overwriting_says_how_many_and_keeps_what_a_person_entered(cli, out):
    assert "results of 2 photos" in cli("inspect", "photos/a.png", "-o", out, "--overwrite").err
    assert cli("inspect", "photos", "-o", out, "--overwrite").status == 0
    assert tables() == tables("before")
    assert cli("inspect", "photos", "-o", out, "--overwrite", "--model", "elpv").status == 0
    assert list(pd.read_csv(out / "cells.csv")["labelled_by"]).count("person") == 1
    assert cli("inspect", "photos", "-o", out, "--overwrite").status == 0
    assert tables() == tables("before")


def test_overwriting_with_other_photos_leaves_them_unlabelled(cli, out, tmp_path):
    other = write_photo(tmp_path / "c.png", width=500, rows=2, cols=2, block=61)
    assert cli("inspect", other, "-o", out, "--overwrite").status == 0
    assert "person" not in set(pd.read_csv(out / "cells.csv")["labelled_by"])


def test_corners_in_a_rack_keep_the_number_of_their_module():
    elnet.cut_cells([write_rack("rack.png")], "out")
    cells = pd.read_csv("out/cells.csv").query("number == 2").set_index(["row", "col"])
    rows, cols = map(int, cells.index.max())
    places = [(1, 1), (1, cols), (rows, cols), (rows, 1)]
    corners = tuple(tuple(cells.loc[at, [f"x{n}", f"y{n}"]]) for n, at in enumerate(places))
    for options in ({"hints": elnet.Hints(rows, cols, corners)}, {"overwrite": True}):
        assert list(elnet.cut_cells(["rack.png"], "out", **options).modules["number"]) == [2]


def test_the_grid_of_a_whole_released_batch_stays_with_its_photos():
    photo = write_photo("a.png", width=500, rows=2, cols=2)
    elnet.cut_cells([photo], "out", hints=elnet.Hints(3, 2))
    manifest, record = Path("out/batch.json"), Path("out/modules/a/record.json")
    stored = json.loads(manifest.read_text())
    stored["options"] |= {"rows": 3, "cols": 2, "corners": None}
    manifest.write_text(json.dumps(stored))
    stored = json.loads(record.read_text())
    del stored["grid"]
    record.write_text(json.dumps(stored))
    os.remove("out/grids.json")
    other = write_photo("b.png", width=500, rows=2, cols=2, block=1)
    assert elnet.cut_cells([photo, other], "out").reused == 1
    elnet.cut_cells([photo, other], "out", overwrite=True)
    assert grids() == [[3, 2], [2, 2]]


def test_a_damaged_record_is_made_again(out):
    (out / "modules/b/record.json").write_text("")
    assert elnet.inspect(["photos"], out).reused == 1
    assert tables() == tables("before")


@pytest.mark.parametrize("options", [(), ("--overwrite",)])
def test_a_table_that_is_open_in_excel_is_named(cli, out, monkeypatch, options):
    def refusing(act):
        def refuse(*paths, **more):
            if any(Path(path).name == "modules.csv" for path in paths):
                raise PermissionError(errno.EACCES, "Access is denied")
            return act(*paths, **more)

        return refuse

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    done = cli("inspect", "photos", "-o", out, *options)
    assert done.status == 2
    assert "modules.csv: cannot be written (Access is denied); close it" in done.err
    assert tables() == tables("before")
    assert len(list(out.glob("modules/*/record.json"))) == 2


class Killed(BaseException):
    pass


def fail_from(step, failure, patch):
    """Fail the change to the disk of that number. After a kill, nothing is tidied up either."""
    steps, failed = count(), []

    def failing(act):
        def change(*arguments, **more):
            is_ours = not os.path.isabs(arguments[0]) and "dir_fd" not in more
            if is_ours and (next(steps) == step or (failed and failure is Killed)):
                failed.append(arguments)
                raise failure(errno.ENOSPC, "No space left on device")
            return act(*arguments, **more)

        return change

    for name in ("replace", "rename", "unlink", "rmdir"):
        patch.setattr(os, name, failing(getattr(os, name)))
    return failed


@pytest.mark.parametrize("failure", [OSError, Killed])
@pytest.mark.parametrize(
    "command",
    [
        lambda: elnet.inspect(["photos/b.png"], "out", overwrite=True),
        lambda: elnet.inspect(["photos/a.png"], "out", hints=elnet.Hints(2, 3)),
        lambda: elnet.report("out", labels="labels.csv", heading={"client": "Süd"}),
    ],
    ids=["overwrite", "grid", "report"],
)
def test_a_failure_at_any_step_is_mended_by_running_again(out, monkeypatch, command, failure):
    command()
    expected = tables(), (out / "report.json").read_text()
    for step in count():
        restore()
        with monkeypatch.context() as patch:
            failed = fail_from(step, failure, patch)
            try:
                assert command().failed == 0
            except (elnet.InputError, Killed) as error:
                assert failed, error  # noqa: PT017
        if not failed:
            break
        command()
        assert (tables(), (out / "report.json").read_text()) == expected, failed[0]
    assert step > 4
