"""Each kind of flat, with a group that is one and a group that only looks so."""

import numpy as np
import pytest

from corrlab.mixture._judge import is_flat
from tests.mixture.groups import groups_of, line

NORMAL = np.random.default_rng(0).normal(size=(300, 2))


def judged(*parts, noise=None):
    first, *others = groups_of(*parts, noise=noise)
    return is_flat(first, others)


@pytest.mark.parametrize(("scatter", "expected"), [(0.12, True), (0.25, False)])
def test_a_relation_is_thin(scatter, expected):
    assert judged(line(1, scatter=scatter, n=400)) == expected


@pytest.mark.parametrize(("places", "expected"), [(2, False), (6, True)])
def test_two_clumps_had_to_line_up(places, expected):
    centres = np.linspace(0, 1, places)[np.arange(300) % places]
    assert judged(centres[:, None] + 0.01 * NORMAL) == expected


@pytest.mark.parametrize(("correlation", "expected"), [(0.55, True), (0, False)])
def test_a_thick_kind_has_correlated_columns(correlation, expected):
    cloud = 0.05 * NORMAL @ np.linalg.cholesky([[1, correlation], [correlation, 1]]).T
    assert judged(cloud, 0.05 * NORMAL + [1, 0.5], 0.05 * NORMAL + [0.5, 1]) == expected


def test_a_level_is_told_from_a_stretched_blob_by_its_even_spread_or_by_noise():
    noise = np.random.default_rng(1).uniform(size=(100, 2))
    blob = NORMAL * [0.2, 0.02] + 0.5
    assert judged(line(0, 0.3, 0.02, n=300), line(0, 0.7, 0.02, n=300, seed=1))
    assert not judged(blob, blob + np.array([0, 0.4]))
    assert judged(blob, noise=noise)


def test_one_row_many_times_is_a_pile():
    assert judged(np.full((1, 2), 0.5), noise=NORMAL)
    assert not judged(NORMAL[:2], noise=NORMAL[2:])
