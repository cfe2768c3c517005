from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elnet import InputError
from elnet.io.files import atomic_path
from elnet.io.tables.image_paths import ImageLocator
from elnet.io.tables.spreadsheets import MAX_TABLE_BYTES
from elnet.io.tables.table import read_table, write_table

PATH = Path("table.csv")


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    separator=st.sampled_from(",;\t|"),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Labels, second batch", "Image"]),
    decimal=st.sampled_from(".,"),
    padded=st.booleans(),
)
def test_a_table_reads_the_same_however_it_was_saved(
    encoding, separator, newline, title, decimal, padded
):
    def number(text):
        text = text.replace(".", decimal)
        return f'"{text}"' if separator in text else text

    rows = [["IMAGE", "Weight (share)"], ["zellé.png", number("0.25")], [], ["b.png", "1"]]
    rows += [["c.png", number("0.5")], ["", ""]]
    lines = [title, *(separator.join(row + [""] * padded) for row in rows)]
    PATH.write_bytes(newline.join(lines).encode(encoding))
    table = read_table(PATH, ["image"])
    assert list(table.text(table.require("image"))) == ["zellé.png", "b.png", "c.png"]
    assert list(table.numbers(table.require("weight"))) == [0.25, 1, 0.5]


def test_the_sheet_with_the_expected_header_is_read():
    workbook = openpyxl.Workbook()
    workbook.active.append(["Notes", "on this workbook"])
    sheet = workbook.create_sheet("labels")
    for row in (["Batch 2"], [], [None, "image", "crack"], [None, "a.png", True]):
        sheet.append(row)
    workbook.save("book.xlsx")
    table = read_table(Path("book.xlsx"), ["image"])
    assert table.numbers("crack").to_dict() == {4: 1}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"image,weight\n", "no rows"),
        (b"image,weight\na.png,1\nb.png,0,5\n", "row 3: has more cells"),
        (b"image,weight,weight\na.png,1,2\n", "two columns"),
        (b"image,weight\na.png,1\n\nb.png,heavy\n", "row 4: weight 'heavy' is not a number"),
        (b"image,wieght\na.png,1\n", "did you mean wieght"),
        (b"PK\3\4 and no more", "not a readable table"),
        (b"\x89PNG\0\0\0\1", "binary"),
    ],
)
def test_a_bad_table_is_explained(content, message):
    def read_weights():
        table = read_table(PATH, ["image"])
        return table.numbers(table.require("weight"))

    PATH.write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_weights()


def test_an_oversized_table_is_refused():
    with PATH.open("wb") as file:
        file.truncate(MAX_TABLE_BYTES + 1)
    with pytest.raises(InputError, match="larger than 100 MB"):
        read_table(PATH)


@given(st.text("=+-@'a1,;\"", min_size=1))
def test_text_is_never_a_formula_and_reads_back_unchanged(text):
    write_table(PATH, pd.DataFrame({"image": [text], "change": [-1.5]}))
    assert pd.read_csv(PATH, dtype=str)["image"][0][0] not in "=+-@"
    assert read_table(PATH, ["image"]).cells.to_numpy().tolist() == [[text, "-1.5"]]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def write_half():
        with atomic_path(PATH) as temporary:
            temporary.write_text("half")
            raise KeyboardInterrupt

    PATH.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    "written",
    ["cells/é.png", r".\cells\é.png", "CELLS/É.PNG", r"C:\el\cells\é.png", "cells/e\u0301.png"],
)
def test_paths_from_other_computers_are_found(written, tmp_path):
    (tmp_path / "cells").mkdir()
    (tmp_path / "cells/é.png").touch()
    assert ImageLocator(tmp_path).find(written) == tmp_path / "cells/é.png"
    assert ImageLocator(tmp_path).find(written + "x") is None
