from itertools import product

import numpy as np
import pytest
from scipy.stats import rankdata

from corrlab.search._significance import wilcoxon


def test_leads_that_differ_only_by_rounding_are_tied():
    first, second = np.array([[1, 2, 3, 4, 5, 5, 2, 1], [0, 1, 2, 3, 3, 3, 3, 0]]) / 3
    assert wilcoxon(first, second) == (7, 1, 14 / 256)


@pytest.mark.parametrize("seed", range(5))
def test_the_p_is_that_of_all_signs_with_the_draws_split(seed):
    leads = np.r_[0, 0, np.random.default_rng(seed).choice([-2, -1, 1, 2, 3, 3], 9)]
    ranks = rankdata(np.abs(leads))[2:]
    sums = np.array(list(product([-1, 1], repeat=9))) @ ranks
    expected = np.mean(np.abs(sums) >= abs(np.sign(leads[2:]) @ ranks))
    for own in (leads, np.r_[0, leads]):  # An odd draw is left out.
        assert wilcoxon(own / 7, 0 * own)[2] == pytest.approx(expected)
