import numpy as np
import pytest

from elnet.maps.module_context import in_context
from elnet.maps.verdict import evidence
from elnet.tasks.task import Legend

CLASSES = ("crack", "inactive", "corrosion")


def module(cells):
    maps = np.zeros((cells, 3, 256, 256), dtype=np.float32)
    return maps, np.full((cells, 256, 256), 0.5, dtype=np.float32), np.zeros(cells, dtype=bool)


@pytest.mark.parametrize(("cells", "marked", "kept"), [(20, 18, 1), (20, 12, 12), (4, 4, 4)])
def test_what_most_of_many_cells_share_is_design_unless_it_is_corrosion(cells, marked, kept):
    maps, images, dead = module(cells)
    for cell in range(marked):
        maps[cell, [0, 2], 20 + cell % 3, 10:60] = 0.9
    maps[0, 0, 100, 10:60] = 0.9
    in_context(maps, images, dead, Legend(CLASSES, CLASSES))
    assert maps.any(axis=(2, 3)).sum(axis=0).tolist() == [kept, 0, marked]


def test_an_inactive_area_is_dark_against_the_module_and_a_dead_cell_is_all_inactive():
    maps, images, dead = module(6)
    images[0], dead[2] = 1, True
    images[:2, :50] *= 0.45
    maps[:2, 1, :45] = maps[2, 0] = 0.9
    in_context(maps, images, dead, Legend(CLASSES, CLASSES))
    assert (maps[:3, 1] > 0.5).mean(axis=(1, 2)).tolist() == [0, 45 / 256, 1]
    assert not maps[2, 0].any()


def test_a_corner_that_is_dark_in_every_cell_is_a_chamfer_however_few_are_marked():
    maps, images, dead = module(12)
    corner = np.add.outer(np.arange(256), np.arange(256)) < 45
    images[:, corner] = images[0, corner[::-1]] = 0.1
    images[:, 60:66] = 0.2
    maps[:3, 1, corner] = maps[0, 1, corner[::-1]] = maps[0, 0, 50:100, 30] = 0.9
    in_context(maps, images, dead, Legend(CLASSES, CLASSES))
    assert np.count_nonzero(maps, axis=(0, 2, 3)).tolist() == [50, corner.sum(), 0]


def test_a_wide_dark_strip_is_inactive_whatever_the_network_saw_and_a_dim_cell_is_not():
    maps, images, dead = module(12)
    images[0, -30:] = images[1, 100:115, 100:115] = images[2, 100:104] = 0.05
    images[3] *= 0.33
    in_context(maps, images, dead, Legend(CLASSES, CLASSES))
    assert maps[:, 1].mean(axis=(1, 2)).tolist() == [30 / 256] + [0] * 11


def test_a_line_that_other_cells_have_either_way_round_is_no_crack():
    maps, images, dead = module(20)
    images[:10:2, 40:42, 20:90] = images[1:10:2, -43:-41, -90:-20] = 0.3
    images[0, 150:152, 20:90] = images[1, 150:152, 20:90] = 0.3  # Too few to be design.
    images[2, 40:42, 120:190], images[3:, 40:42, 120:190] = 0.2, 0.45  # Far deeper than theirs.
    maps[0, 0, 40:42, 20:90] = maps[1, 0, -43:-41, -90:-20] = 0.9
    maps[0, 0, 150:152, 20:90] = maps[2, 0, 40:42, 120:190] = 0.9
    in_context(maps, images, dead, Legend(CLASSES, CLASSES))
    assert np.count_nonzero(maps[:3, 0], axis=(1, 2)).tolist() == [140, 0, 140]
    assert maps[0, 0, 150, 50] > 0.5


def test_a_faint_crack_on_grain_and_the_edge_of_a_piece_are_kept():
    maps, images, dead = module(20)
    images += np.random.default_rng(0).normal(0, 0.02, images.shape).astype(np.float32)
    images[0, 100:102, 20:200] *= 0.8
    images[1, :60] *= 0.6
    maps[0, 0, 100:102, 20:200] = maps[1, 0, 60:62] = 0.9
    in_context(maps, images, dead, Legend(CLASSES, CLASSES))
    assert np.count_nonzero(maps[:2, 0], axis=(1, 2)).tolist() == [360, 512]


def test_a_chamfer_is_known_on_cells_that_alternate_by_half_a_turn():
    maps, images, dead = module(12)
    corner = np.add.outer(np.arange(256), np.arange(256)) < 45
    images[::2, corner] = images[1::2, corner[::-1, ::-1]] = 0.1
    maps[0, 1, corner] = maps[1, 0, corner[::-1, ::-1]] = 0.9
    in_context(maps, images, dead, Legend(CLASSES, CLASSES))
    assert not maps.any()


@pytest.mark.parametrize("fault", ["corrosion", "interconnect"])
@pytest.mark.parametrize("struck", [1, 20])
def test_a_widespread_fault_is_neither_design_nor_inactive(fault, struck):
    maps, images, dead = module(20)
    images[:struck, :70], maps[:struck, 2, :70] = 0.1, 0.9
    before, classes = maps.copy(), ("crack", "inactive", fault)
    in_context(maps, images, dead, Legend(classes, classes))
    np.testing.assert_array_equal(maps > 0.5, before > 0.5)


def test_a_suspected_ribbon_is_a_finding_only_where_the_other_cells_are_brighter():
    legend = Legend(("interconnect",), ("interconnect",))
    maps, images, dead = np.zeros((20, 1, 256, 256), "f"), *module(20)[1:]
    images[:, :50] *= 0.75  # As every cell of this design is.
    images[[0, 2], 100:150] *= 0.75
    maps[0, 0, 100:150] = maps[1, 0, :50] = 0.35
    maps[2, 0, 100:150] = 0.1
    in_context(maps, images, dead, legend)
    assert [evidence(own, legend) > 0 for own in maps[:3]] == [True, False, False]
