import numpy as np
import pandas as pd
import pytest

from elnet.data.samples import Samples
from elnet.maps.truth import ABSENT, MARKED
from elnet.tasks.task import Legend, Task
from elnet.training.map_scoring import MappedCell, score_cells

LEGEND = Legend(("crack", "corrosion"), ("crack", "corrosion"))


@pytest.mark.parametrize(
    ("sides", "probability", "caption"),
    [
        ((0, 40), 0.09, "no defect (p = 0.09)"),
        ((10, 40), 0.6, "no defect (p = 0.60)"),
        ((10, 10), 0.9, "crack (p = 0.90)"),
        ((10, 40), 0.9, "crack, corrosion (p = 0.90)"),
        ((2, 2), 0.9, "defective (p = 0.90)"),
    ],
)
def test_a_caption_names_no_class_that_is_under_its_threshold(sides, probability, caption):
    truth, found = np.full((2, 256, 256), ABSENT, np.uint8), np.zeros((2, 256, 256), bool)
    truth[0, 200:210, 200:210] = MARKED
    for plane, side in zip(found, sides, strict=True):
        plane[50 : 50 + side, 50 : 50 + side] = True
    rows = pd.DataFrame({"image": ["cell.png"]})
    samples = Samples("cells", Task(maps=LEGEND), rows, np.ones((1, 1)), legend=LEGEND)
    cell = MappedCell(0, np.full((256, 256), 0.5, np.float32), truth, found, probability)
    (shown,) = score_cells(samples, [cell], threshold=0.7)[1].worst
    assert (shown.labelled, shown.predicted) == ("crack", caption)
