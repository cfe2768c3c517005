import numpy as np
import pytest

from elnet.io.annotations.marks import IGNORED, Fault
from elnet.maps.scores import count_pixels, score_maps
from elnet.maps.thresholds import best_offset
from elnet.maps.truth import ABSENT, BOXED, MARKED, UNKNOWN, draw_truth


def line(row, start=28, end=228, side=256):
    plane = np.zeros((1, side, side), dtype=bool)
    plane[0, row, start:end] = True
    return plane


def scores(*cells):
    counts = [count_pixels(np.where(truth == 1, MARKED, truth), found) for truth, found in cells]
    return score_maps(["crack"], np.array(counts))["crack"]


@pytest.mark.parametrize(("apart", "f1", "iou"), [(0, 1, 1), (2, 1, 0), (3, 0, 0)])
def test_two_pixels_are_forgiven(apart, f1, iou):
    found = scores((line(100), line(100 + apart)))
    assert (found.f1_at_2, found.iou) == (f1, iou)


def test_the_tolerance_grows_with_the_resolution():
    assert scores((line(100, side=512), line(104, side=512))).f1_at_2 == 1


def test_pixels_are_pooled_and_cells_are_counted():
    nothing = line(0, 0, 0)
    found = scores(
        (line(100), line(100, end=126)),
        (line(100), nothing),
        (line(100, end=58), nothing),
        (line(3), nothing),
        (nothing, line(100, end=126)),
    )
    assert (found.precision_at_2, found.recall_at_2) == (0.5, 100 / 630)
    assert (found.cells_with, found.cells_found) == (2, 0.5)
    assert (found.cells_without, found.cells_flagged) == (2, 0.5)


@pytest.mark.parametrize("state", [UNKNOWN, BOXED])
def test_a_box_or_an_unknown_pixel_is_neither_right_nor_wrong(state):
    counts = count_pixels(state * line(100), line(100))
    found = score_maps(["crack"], counts[None])["crack"]
    assert (found.f1_at_2, found.iou, found.cells_without) == (None, None, 0)


def test_truth_keeps_thin_lines_and_says_what_is_not_known():
    marks = [
        Fault("Crack", line(401, 0, 1024, 1024)[0]),
        Fault("inactive", line(slice(0, 40), side=1024)[0], "box"),
        Fault(IGNORED, line(slice(800, 900), side=1024)[0]),
    ]
    truth = draw_truth(marks, ["crack", "inactive", "finger"], ["crack", "inactive"], (256, 256))
    assert (truth[100, :, 0] == MARKED).all()
    assert truth[5, 30].tolist() == [ABSENT, BOXED, UNKNOWN]
    assert truth[210, 30].tolist() == [UNKNOWN] * 3


@pytest.mark.parametrize(("cells", "best"), [(4, 1), (1, 0)])
def test_a_threshold_follows_most_cells_and_not_the_largest(cells, best):
    truth, huge = line(100), line(slice(20, 200))
    ordinary = [count_pixels(MARKED * truth, found)[0] for found in (line(100, end=60), truth)]
    large = [count_pixels(MARKED * huge, found)[0] for found in (huge, line(slice(20, 150)))]
    assert best_offset("crack", np.array([*[ordinary] * cells, large])) == best
