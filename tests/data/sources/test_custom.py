from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from elnet import InputError
from elnet.data.sources import custom
from elnet.data.sources.table import TableData


@pytest.fixture
def read(monkeypatch):
    def load(frame):
        monkeypatch.setattr(custom, "my_cells", lambda: frame, raising=False)
        return custom.CustomData(reader={"_target_": f"{custom.__name__}.my_cells"}).load()

    return load


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table,
        lambda table: table.assign(image=table["image"].map(Path)),
        lambda table: table.set_index("image"),
        lambda table: table.set_index("image", drop=False),
        lambda table: table.set_axis([7] * len(table)),
        lambda table: table.convert_dtypes().astype({"module": "category"}),
        lambda table: table.rename(columns=str.upper).assign(note=None),
    ],
)
def test_a_frame_gives_what_the_same_table_in_a_file_does(read, cell_table, change):
    table = cell_table.assign(module=[1, 2, 3, 4] * 10, weight=0.5, split=["train", "test"] * 20)
    table.to_csv("cells.csv", index=False)
    expected, found = TableData(path="cells.csv").load(), read(change(table))
    pd.testing.assert_frame_equal(
        found.rows.drop(columns="line"), expected.rows.drop(columns="line")
    )
    np.testing.assert_allclose(found.targets, expected.targets)


def test_truth_values_are_probabilities_and_lists_are_several_labels(read, cell_table):
    cells = cell_table[:3]
    assert read(cells.assign(label=[True, False, True])).targets.tolist() == [[1], [0], [1]]
    found = read(cells.assign(label=[["crack"], [], ("dark",)]))
    assert (found.task.kind, found.task.classes) == ("multilabel", ("crack", "dark"))
    assert found.targets.tolist() == [[1, 0], [0, 0], [0, 1]]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda table: table[:0], "no rows"),
        (lambda table: table.assign(label=[0, np.nan, 1]), "row 2: label"),
        (lambda table: table.assign(image=[np.zeros((2, 2))] * 3), "returned pixels"),
        (lambda table: pd.concat([table, table["label"]], axis=1), "two columns"),
    ],
)
def test_a_wrong_frame_is_named_with_its_reader(read, cell_table, change, words):
    with pytest.raises(InputError, match=f"my_cells.*{words}"):
        read(change(cell_table[:3]))
