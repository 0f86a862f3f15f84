"""Gaussians that may be worth adding to a mixture."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit

from corrlab._input.rows import TIE
from corrlab._input.types import Floats, Ints
from corrlab._runtime.threads import Workers
from corrlab.mixture._gaussians import UNDERFLOW, Gaussians, Mixture
from corrlab.mixture._sample import Sample

_THROUGH_ROWS_EVERY = 3  # One proposal in so many is a flat through rows; the others are local.
_GROWTH_STEPS = 10  # of EM, which let a proposal find the rest of its flat
_BATCH = 24  # proposals that grow together, on one thread
_SHARE_RANGE = 1e-9, 0.99  # for a proposal's share of the rows, so that its odds are finite
_LONG = 0.1  # the variance of a flat that crosses the whole scaled table

_N_SIZES = 3  # Neighbourhoods come in so many sizes, from the smallest flat's upwards.
_LEAST_SIZE_RANGE = 3  # The largest has at least so many times the rows of the smallest,
_LARGEST_IS_ONE_IN = 15  # or this part of the table: a larger one would take in other flats.
_ROUND_EVERY = 4  # One neighbourhood in so many is not stretched, so that blobs get pieces too.

_MOST_DIMS = 3  # More random rows would hardly ever all lie on one flat.
_THINNEST_START, _THICKEST_START = 0.003, 0.03  # A flat through rows gets a thickness in between,
_START_SHARE = 0.03  # and starts with this share of the table.
_CELLS_TO_SCORE = 3e4  # A table with fewer cells can afford several flats through each seed,
_MOST_PER_SEED = 8  # up to so many.
_ODDS_RANGE = -30, 3  # A row's log odds are capped, so that many rows beat a few close ones.


def propose(
    sample: Sample, mixture: Mixture, count: int, random: np.random.RandomState, workers: Workers
) -> Gaussians:
    """Start from neighbourhoods and from flats through a few rows, and grow against `mixture`."""
    shares, rival = mixture.posterior(sample.terms)
    seeds = _draw_seeds(sample, shares, count, random)
    n_through = count // _THROUGH_ROWS_EVERY
    through = _through_rows(sample, shares.argmax(axis=0), seeds, random)
    best_through = _most_promising(sample, through, rival, n_through)
    starts = Gaussians.join([_local(sample, seeds[n_through:]), best_through])
    batches = [starts.take(slice(i, i + _BATCH)) for i in range(0, count, _BATCH)]

    def grow(start: int, stop: int) -> None:
        batches[start:stop] = [_grow(sample, batch, rival) for batch in batches[start:stop]]

    workers.run(grow, len(batches), "proposals")
    proposals = Gaussians.join(batches)
    return proposals.take(sample.are_large_enough(proposals.sizes))


def log_odds(sample: Sample, proposals: Gaussians, rival: Floats) -> Floats:
    """For each proposal and row, of the proposal against the `rival` log density."""
    share = np.clip(proposals.sizes / sample.total, *_SHARE_RANGE)[:, None]
    return np.asarray(proposals.log_densities(sample.terms) - rival + np.log(share / (1 - share)))


def _draw_seeds(sample: Sample, shares: Floats, count: int, random: np.random.RandomState) -> Ints:
    """Half fall evenly on the rows, and half on the components, so that small ones get a turn."""
    sizes = shares @ sample.weights + sample.min_size
    by_component = (shares / sizes[:, None]).sum(axis=0)
    chance = sample.weights * (by_component / (by_component @ sample.weights) + 1 / sample.total)
    return random.choice(len(chance), count, p=chance / chance.sum())


def _most_promising(sample: Sample, proposals: Gaussians, rival: Floats, count: int) -> Gaussians:
    odds = np.clip(log_odds(sample, proposals, rival), *_ODDS_RANGE)
    gain = np.log1p(np.exp(odds)) @ sample.weights
    best_first = np.argsort(-gain.round(6), kind="stable")  # Rounding errors break no tie.
    return proposals.take(best_first[:count])


def _local(sample: Sample, seeds: Ints) -> Gaussians:
    """The local PCA of each seed's neighbourhood, mostly stretched along its flat."""
    (n, d), turn = sample.points.shape, np.arange(len(seeds))
    largest = max(_LEAST_SIZE_RANGE * sample.min_size, n / _LARGEST_IS_ONE_IN)
    sizes = np.geomspace(sample.min_size, largest, _N_SIZES).astype(int)
    distances = cdist(sample.points[seeds], sample.points)
    radii = np.sort(distances)[turn, np.minimum(sizes[turn % _N_SIZES], n) - 1]
    radii[0] = np.inf  # The whole table may be one thick flat.
    near = distances <= radii[:, None] * (1 + TIE)
    local = Gaussians.from_sums((near * sample.weights) @ sample.terms, sample.blur)
    for i, variances in enumerate(local.variances):
        if d > 1 and i % _ROUND_EVERY > 0:
            _stretch(variances)
    return local


def _stretch(variances: Floats) -> None:
    """In place: long above the widest gap in the rising variances, and evenly thick below it."""
    n_weak = int(np.argmax(variances[1:] / variances[:-1])) + 1
    variances[:n_weak] = variances[:n_weak].mean()
    variances[n_weak:] = np.maximum(variances[n_weak:], _LONG)


def _through_rows(
    sample: Sample, owner: Ints, seeds: Ints, random: np.random.RandomState
) -> Gaussians:
    """Thin flats, each through a seed and a few other rows of its component, as in RANSAC.

    In heavy noise, or among close flats, no neighbourhood shows the way.
    """
    n, d = sample.points.shape
    seeds = np.tile(seeds, int(np.clip(_CELLS_TO_SCORE / (n * d), 1, _MOST_PER_SEED)))
    by_owner = np.argsort(owner, kind="stable")
    first = np.searchsorted(owner[by_owner], owner[seeds], "left")[:, None]
    stop = np.searchsorted(owner[by_owner], owner[seeds], "right")[:, None]
    mates = by_owner[random.randint(first, stop, (len(seeds), _MOST_DIMS + 1))]
    dims = random.randint(1, np.clip(d - 1, 1, _MOST_DIMS) + 1, (len(seeds), 1))
    # A flat takes as many mates as it has dimensions, and its seed fills the other places.
    rows = np.where(np.arange(_MOST_DIMS + 1) < dims, mates, seeds[:, None])
    flats = Gaussians.from_sums(sample.terms[rows].sum(axis=1), sample.blur)
    widths = np.exp(
        random.uniform(np.log(_THINNEST_START), np.log(_THICKEST_START), (len(seeds), 1))
    )
    is_weak = np.arange(d) < d - dims
    variances = np.maximum(flats.variances, np.where(is_weak, widths**2, _LONG))
    sizes = np.full(len(seeds), max(sample.min_size, _START_SHARE * n))
    return flats._replace(sizes=sizes, variances=variances)


def _grow(sample: Sample, proposals: Gaussians, rival: Floats) -> Gaussians:
    """EM for each proposal alone, against a rival density that stays as it is."""
    for _ in range(_GROWTH_STEPS):
        odds = log_odds(sample, proposals, rival)
        shares = sample.weights * expit(np.maximum(odds, -UNDERFLOW))
        proposals = Gaussians.from_sums(shares @ sample.terms, sample.blur)
    return proposals
