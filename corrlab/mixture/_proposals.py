"""Gaussians that may be worth adding to a mixture."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit

from corrlab._input.rows import TIE
from corrlab._input.types import Floats, Ints
from corrlab._runtime.threads import Workers
from corrlab.mixture._gaussians import UNDERFLOW, Gaussians, Mixture, Sample

_GROWTH_STEPS = 10
_BATCH = 24  # proposals that grow together
_WIDTHS = 0.003, 0.03  # of the flats through a few rows, as shares of the table
_LONG = 0.1  # the variance of a flat that crosses the whole scaled table


def propose(
    sample: Sample, mixture: Mixture, count: int, random: np.random.RandomState, workers: Workers
) -> Gaussians:
    """Two thirds from neighbourhoods and a third through a few rows, grown against `mixture`."""
    shares, rival = mixture.posterior(sample.terms)
    # Seeds fall evenly on the components, so that small ones and noise get their turn.
    chance = (shares / (shares @ sample.weights + sample.min_size)[:, None]).sum(axis=0)
    chance = sample.weights * (chance / (chance @ sample.weights) + 1 / sample.total)
    seeds = random.choice(len(chance), count, p=chance / chance.sum())
    thin = _through_rows(sample, shares.argmax(axis=0), seeds, random)
    gain = np.log1p(np.exp(np.clip(log_odds(sample, thin, rival), -30, 3))) @ sample.weights
    best = np.argsort(-gain.round(6), kind="stable")[: count // 3]
    starts = Gaussians.join([_local(sample, seeds[count // 3 :]), thin.take(best)])
    grown = [starts.take(np.arange(count)[i : i + _BATCH]) for i in range(0, count, _BATCH)]

    def grow(start: int, stop: int) -> None:
        grown[start:stop] = [_grow(sample, batch, rival) for batch in grown[start:stop]]

    workers.run(grow, len(grown), "proposals")
    proposals = Gaussians.join(grown)
    return proposals.take(proposals.sizes > sample.min_size - 1 / 2)


def log_odds(sample: Sample, proposals: Gaussians, rival: Floats) -> Floats:
    """For each proposal and row, of the proposal against the `rival` log density."""
    share = np.clip(proposals.sizes / sample.total, 1e-9, 0.99)[:, None]
    return np.asarray(proposals.log_densities(sample.terms) - rival + np.log(share / (1 - share)))


def _local(sample: Sample, seeds: Ints) -> Gaussians:
    """Local PCA at three neighbourhood sizes, mostly stretched along its flat."""
    n, turn = len(sample.points), np.arange(len(seeds))
    sizes = np.geomspace(sample.min_size, max(3 * sample.min_size, n / 15), 3).astype(int)
    distances = cdist(sample.points[seeds], sample.points)
    radii = np.sort(distances)[turn, np.minimum(sizes[turn % 3], n) - 1]
    radii[0] = np.inf  # The whole table may be one thick flat.
    near = distances <= radii[:, None] * (1 + TIE)
    local = Gaussians.from_sums((near * sample.weights) @ sample.terms, sample.blur)
    for i in turn[turn % 4 > 0] if len(sample.blur) > 1 else ():  # The others account for blobs.
        variances = local.variances[i]
        n_weak = int(np.argmax(variances[1:] / variances[:-1])) + 1
        variances[:n_weak] = variances[:n_weak].mean()
        variances[n_weak:] = np.maximum(variances[n_weak:], _LONG)
    return local


def _through_rows(
    sample: Sample, owner: Ints, seeds: Ints, random: np.random.RandomState
) -> Gaussians:
    """Thin flats, each through a seed and up to three other rows of its component.

    In heavy noise, or among close flats, no neighbourhood shows the way.
    """
    n, d = sample.points.shape
    seeds = np.tile(seeds, int(np.clip(3e4 / (n * d), 1, 8)))
    order = np.argsort(owner, kind="stable")
    first, last = (np.searchsorted(owner[order], owner[seeds] + i)[:, None] for i in (0, 1))
    mates = order[random.randint(first, last, (len(seeds), 4))]
    dims = random.randint(1, np.clip(d, 2, 4), (len(seeds), 1))
    rows = np.where(np.arange(4) < dims, mates, seeds[:, None])
    flats = Gaussians.from_sums(sample.terms[rows].sum(axis=1), sample.blur)
    width = np.exp(random.uniform(np.log(_WIDTHS[0]), np.log(_WIDTHS[1]), size=(len(seeds), 1)))
    variances = np.maximum(flats.variances, np.where(np.arange(d) < d - dims, width**2, _LONG))
    sizes = np.full(len(seeds), max(sample.min_size, _WIDTHS[1] * n))
    return flats._replace(sizes=sizes, variances=variances)


def _grow(sample: Sample, proposals: Gaussians, rival: Floats) -> Gaussians:
    """EM for each proposal alone, against a rival density that stays as it is."""
    for _ in range(_GROWTH_STEPS):
        odds = log_odds(sample, proposals, rival)
        shares = sample.weights * expit(np.maximum(odds, -UNDERFLOW))
        proposals = Gaussians.from_sums(shares @ sample.terms, sample.blur)
    return proposals
