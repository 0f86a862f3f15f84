import numpy as np
import pytest

from corrlab import datasets
from corrlab.search import (
    equal_grids,
)


@pytest.mark.parametrize(("quick", "size"), [(False, 24), (True, 4)])
@pytest.mark.parametrize("d", [4, 6, 10])
def test_every_method_gets_as_many_settings(d, quick, size):
    grids = equal_grids(datasets.make_nested(d), quick=quick).values()
    assert {np.prod([len(set(values)) for values in grid.values()]) for grid in grids} == {size}
