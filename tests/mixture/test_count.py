from corrlab.mixture._count import keep_best
from tests.mixture.groups import groups_of, line


def kept(*parts):
    return sorted(flat.members for flat in keep_best(groups_of(*parts), 2))


def test_flats_are_joined_if_one_still_fits_and_else_the_least_useful_goes():
    assert kept(line(1), line(-1, 1), line(1, 0.01, seed=1)) == [(0, 2), (1,)]
    assert kept(line(1), line(-1, 1), line(0.2, 0.4, n=30)) == [(0,), (1,)]
