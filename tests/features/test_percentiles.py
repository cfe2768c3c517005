import numpy as np
import pytest

from elnet.features.percentiles import percentile


@pytest.mark.parametrize("kind", [np.uint8, np.uint16, np.float32, float])
@pytest.mark.parametrize("axis", [None, 0, 1, -1])
def test_percentiles_are_numpys(kind, axis):
    values = np.random.default_rng(0).uniform(0, 255, (7, 1, 12)).astype(kind)
    for percent in (0, 28, 50, 85, 100):
        expected = np.percentile(values, percent, axis)
        np.testing.assert_allclose(percentile(values, percent, axis), expected, rtol=1e-6)
