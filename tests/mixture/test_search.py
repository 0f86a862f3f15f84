import numpy as np
import pytest

from corrlab._runtime.threads import Workers
from corrlab.mixture._sample import Sample
from corrlab.mixture._search import Search
from tests.mixture.groups import line

NOISE = np.random.default_rng(1).uniform(size=(100, 2))


@pytest.mark.parametrize(
    ("parts", "sizes"),
    [
        ([NOISE], []),
        ([NOISE, line(1), line(-1, 1, n=80, seed=2)], [80, 150]),
        ([line(1), line(1, 0.05, seed=2)], [150, 150]),
    ],
)
def test_a_piece_is_added_only_where_it_pays(parts, sizes):
    points = np.vstack(parts)
    sample = Sample(points, np.ones(len(points)), np.zeros(2), 10)
    mixture = Search(sample, sample.only_noise()).run(96, np.random.RandomState(0), Workers(1))
    assert sorted(mixture.gaussians.sizes) == pytest.approx(sizes, abs=8)
