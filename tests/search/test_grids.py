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


def test_two_columns_get_as_many_and_the_true_count_keeps_its_place():
    for count in (1, 2, 5):
        grids = equal_grids(datasets.make_flats([1] * count, 2, 200))
        assert {np.prod([len(set(v)) for v in grid.values()]) for grid in grids.values()} == {24}
        assert grids["KMeans"]["n_clusters"][2] == count
