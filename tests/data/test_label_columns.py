import numpy as np
import pytest

from elnet import InputError
from elnet.data.sources.table import TableData
from elnet.io.elpv import elpv_root
from elnet.tasks.class_names import near_twins, sound_among


@pytest.fixture
def load(cell_table):
    def with_columns(settings=None, **columns):
        count = len(next(iter(columns.values())))
        cell_table[["image"]].head(count).assign(**columns).to_csv("labels.csv", index=False)
        return TableData(path="labels.csv", **settings or {}).load()

    return with_columns


def defective(samples):
    return samples.as_defect_probability().targets[:, 0].tolist()


@pytest.mark.parametrize(
    "classes",
    [
        *(("pass", "fail"), ("intakt", "defekt"), ("OK", "NG"), ("i.O.", "n.i.O."), ("0", "1")),
        *(("1_Good", "2_crack", "3_dark"), ("defect-free", "crack"), ("Non-Defective", "PID")),
        *(("normal", "abnormal"), ("no_crack", "cracked"), ("良品", "不良品"), ("ok", "not ok")),
    ],
)
def test_some_names_leave_no_doubt(classes):
    assert sound_among(classes) == sound_among(classes[::-1]) == classes[0]


@pytest.mark.parametrize(
    "classes",
    [
        ("A", "B"),
        ("0", "1", "2"),
        ("good", "ok", "bad"),
        ("no crack", "crack", "dark"),
        ("negative", "positive"),
    ],
)
def test_other_names_are_not_guessed_from(classes):
    assert sound_among(classes) is None


def test_twins_are_spellings_and_not_grades():
    names = ["crack", "cracks", "inactive", "inactve", "Crack A", "Crack B", "normal", "abnormal"]
    assert near_twins([*names, "A+", "A-", "level 1", "level 2"]) == [
        ("crack", "cracks"),
        ("inactive", "inactve"),
    ]


@pytest.mark.parametrize(
    "both",
    [
        *(
            "crack|dark",
            "crack; dark",
            "crack, dark",
            "Crack+Dark",
            "dark & crack",
            "crack and dark",
        ),
        *("crack/dark", "['crack', 'dark']", '{"choices": ["crack", "dark"]}'),
    ],
)
def test_labels_are_joined_in_many_ways(load, both):
    samples = load(label=["good", "crack", both, "Crack."])
    assert samples.task.labels(samples.targets > 0)[2].lower() == "crack|dark"
    assert (len(samples.task.classes), defective(samples)) == (3, [0, 1, 1, 1])


def test_a_comma_or_a_sign_can_be_part_of_a_name(load):
    names = ["A", "A+", "A-", "crack, major", "crack, minor"]
    assert load(label=names).task.classes == tuple(names)


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"good": [1, 0]}, {}),
        ({"is_ok": ["yes", "no"]}, {}),
        ({"quality": [1, 0]}, {"sound": 1}),
        ({"label": ["True", "False"]}, {"sound": True}),
        ({"heil": [1, 0]}, {"sound": "heil"}),
        ({"good": [1, 0], "dark": [0, 1]}, {}),
        ({"good": [1, 0], "dark": [0, 1]}, {"task": "probability"}),
        ({"label": ["A", "B"]}, {"sound": "a"}),
        ({"label": ["A", "B|C"]}, {"sound": "A"}),
        ({"label": ["A", "B|C"]}, {"functional": "A"}),
        ({"annotator": [1, 1], "checked": [1, 1], "crack": [0, 1]}, {}),
        ({"class": ["cell", "cell"], "defective": [0, 1]}, {}),
    ],
)
def test_the_first_cell_is_sound_however_that_is_said(load, columns, settings):
    assert defective(load(settings, **columns)) == [0, 1]


@pytest.mark.parametrize("labels", [["A", "A", "B"], ["A", "A", "B|C"]])
def test_the_sound_class_is_never_taken_from_counts(load, labels):
    with pytest.raises(InputError, match=r"set data\.sound .* choose from A, B"):
        defective(load(label=labels))
    with pytest.raises(InputError, match="'Z' cannot be the sound class; choose from A, B"):
        load({"sound": "Z"}, label=labels)


def test_a_constant_is_never_the_target(load):
    with pytest.raises(InputError, match="no obvious target"):
        load(checked=[1, 1], verdict=["a", "b"])


def test_a_serial_number_is_the_module_if_cells_share_it(load):
    assert list(load(label=[0, 1, 0], serial=["a", "a", "b"]).rows["group"]) == ["a", "a", "b"]
    assert set(load(label=[0, 1, 0], serial=["a", "b", "c"]).rows["group"]) == {""}


def test_elpvs_own_table_is_read_as_it_is(elpv):
    samples = TableData(path=elpv_root() / "labels.csv").load()
    np.testing.assert_array_equal(samples.targets, elpv.targets)
    assert list(samples.rows["wafer"]) == list(elpv.rows["wafer"])
