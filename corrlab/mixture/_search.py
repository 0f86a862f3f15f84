"""The search for pieces of density that describe the table briefly: add, split, prune.

A mixture's score is its log likelihood less the cost of stating its Gaussians. That is the negative
of its description length, so higher is better.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from corrlab._input.types import Bools, Floats
from corrlab._runtime.threads import Workers
from corrlab.mixture._gaussians import Gaussians, Mixture
from corrlab.mixture._proposals import log_odds, propose
from corrlab.mixture._sample import Effort, Sample

_MOST_ROUNDS = 10
_PROGRESS = 5.0  # A round that gains less is idle,
_IDLE_ROUNDS = 2  # and so many idle rounds in a row end the search.
_FAILURES = 3  # rejected proposals that end a round
_TWINS = 0.7  # Proposals that have so many of their rows in common are tried only once.

_LEAST_GAIN = 1.0  # A change that gains less may only reflect where EM happened to stop.
#: A piece that takes its rows from other pieces may only patch up their misfit. To count as more,
#: it must gain this much for each such row,
_GAIN_PER_ROW = 0.25
_COST_AGAIN = 0.5  # and this share of its own cost once more.

_DIRECTIONS_TO_CUT = 4  # A piece is cut across its widest directions, up to so many.
_PROMISING_CUT = 0.5  # A cut is tried further if, alone, it earns this share of a piece's cost.
_NO_NOISE = -1e3  # a log density so low that noise takes no row
_GAIN_SIDE_BY_SIDE = 0.03  # per row, for two parallel pieces in place of one
_APART_ACROSS = 2.5  # Side by side, pieces are more standard deviations apart than this across,
_APART_ALONG = 1.5  # and fewer than this along.

_NO_FIT = Effort(steps=0)
_ONE_STEP = Effort(steps=1)
_GLANCE = Effort(steps=2)  # shows whether the fit is clearly worse without a piece
_TRIAL_FIT = Effort(steps=15)  # is enough to judge a change
_CUT_FIT = Effort(steps=30, tolerance=2e-4 / 3)  # Halves start alike, and part slowly.


class _Trial(NamedTuple):
    mixture: Mixture
    score: float


class _Prospects(NamedTuple):
    """What some proposals would do to a mixture."""

    shares: Floats  # (proposals, rows) of each row that they would take
    sizes: Floats
    promise: Floats  # a guess at the gain in score


class Search:
    """Greedy changes to `mixture`, on one sample."""

    def __init__(self, sample: Sample, mixture: Mixture) -> None:
        self.sample = sample
        self.table = np.atleast_2d(np.cov(sample.points.T, bias=True))
        self.sizes_cut: set[int] = set()  # A piece of such a size has been tried in vain before.
        self.mixture, self.score = self._refit(mixture)

    def run(self, n_proposals: int, random: np.random.RandomState, workers: Workers) -> Mixture:
        """Rounds of fresh proposals, and at last a look for parallel flats within one piece."""
        idle = 0
        for _ in range(_MOST_ROUNDS):
            before = self.score
            self._add(propose(self.sample, self.mixture, n_proposals, random, workers))
            if self.score < before + _PROGRESS:
                self._split()
            if self.score != before:
                self.mixture, self.score = self._refit(self.mixture)
                self._prune()
            idle = 0 if self.score > before + _PROGRESS else idle + 1
            if idle == _IDLE_ROUNDS:
                break
        self._halve_each()
        return self.mixture

    def split_into(self, count: int) -> Mixture:
        """Make the best splits, even at a loss, until there are `count` pieces or no more."""
        directions = range(len(self.sample.blur))
        while self.mixture.n_pieces < count:
            cuts = (self._try_cut(i, directions, force=True) for i in range(self.mixture.n_pieces))
            trials = [trial for trial in cuts if trial is not None]
            if not trials:
                break
            self.mixture, self.score = max(trials, key=lambda trial: trial.score)
        return self.mixture

    def halve(self, i: int) -> Mixture | None:
        """The mixture with one piece as two parallel ones, if that pays."""
        thinnest_direction = range(1)
        trial = self._try_cut(i, thinnest_direction) if i < self.mixture.n_pieces else None
        if trial is None:
            return None
        pays = self._gains(trial, _GAIN_SIDE_BY_SIDE * self.mixture.gaussians.sizes[i])
        return (
            trial.mixture if pays and _are_side_by_side(trial.mixture.gaussians.last(2)) else None
        )

    def _halve_each(self) -> None:
        i = 0
        while i < self.mixture.n_pieces:
            if halved := self.halve(i):  # The halves go to the end, and get their turn there.
                self.mixture, self.score = self._refit(halved, _NO_FIT)
            else:
                i += 1

    def _refit(self, mixture: Mixture, effort: Effort = _TRIAL_FIT) -> _Trial:
        mixture, likelihood = self.sample.em(mixture, effort)
        return _Trial(mixture, likelihood - float(mixture.gaussians.costs(self.table).sum()))

    def _try(self, *parts: Gaussians, effort: Effort = _TRIAL_FIT) -> _Trial:
        return self._refit(self.mixture.with_gaussians(Gaussians.join(parts)), effort)

    def _gains(self, trial: _Trial, penalty: float) -> bool:
        return bool(trial.score - self.score > _LEAST_GAIN + penalty)

    def _extra_penalty(self, piece: Gaussians, without: Mixture, with_it: Mixture) -> float:
        """What a piece must gain beyond its cost, for the rows that it takes from other pieces.

        Rows from the noise do not count, and for a thin piece neither do those from round ones.
        """
        taken = piece.sizes.sum() - (without.noise_size - with_it.noise_size)
        if piece.are_thin().all():
            taken -= max(_rows_in_round_pieces(without) - _rows_in_round_pieces(with_it), 0)
        per_row = _GAIN_PER_ROW + _COST_AGAIN * piece.costs(self.table) / piece.sizes
        return float(per_row.sum() * max(taken, 0))

    def _add(self, proposals: Gaussians) -> None:
        """Try the proposals in order of promise, and keep those that pay."""
        failures, untried = 0, np.ones(proposals.n_pieces, dtype=bool)
        prospects = None
        while failures < _FAILURES and untried.any():
            if prospects is None:  # The mixture has changed.
                proposals, untried = proposals.take(untried), untried[untried]
                prospects = self._prospects(proposals)
            best = int(np.argmax(np.where(untried, prospects.promise, -np.inf)))
            untried &= ~self._twins_of(best, prospects)
            untried[best] = False
            trial = self._try(self.mixture.gaussians, proposals.take([best]))
            new = trial.mixture.gaussians.last(1)
            if self._gains(trial, self._extra_penalty(new, self.mixture, trial.mixture)):
                self.mixture, self.score = trial
                prospects = None
            else:
                failures += 1

    def _prospects(self, proposals: Gaussians) -> _Prospects:
        weights = self.sample.weights
        owners, rival = self.mixture.posterior(self.sample.terms)
        odds = log_odds(self.sample, proposals, rival)
        shares = expit(odds)
        sizes = shares @ weights
        in_thin_pieces = self.mixture.gaussians.are_thin() @ owners[:-1]
        taken_from_thin = shares @ (weights * in_thin_pieces)
        # The gain if a proposal takes its rows' weight from the components that hold them.
        gain = np.logaddexp(0, odds) @ weights - sizes
        penalty = proposals.costs(self.table) + _GAIN_PER_ROW * taken_from_thin
        return _Prospects(shares, sizes, gain - penalty)

    def _twins_of(self, one: int, prospects: _Prospects) -> Bools:
        in_common = np.minimum(prospects.shares, prospects.shares[one]) @ self.sample.weights
        return in_common >= _TWINS * np.maximum(prospects.sizes, prospects.sizes[one])

    def _split(self) -> None:
        """Try each piece as two, cut across its widest directions."""
        i = 0
        while i < self.mixture.n_pieces:
            # The halves go to the end, and get their turn there.
            if trial := self._paying_split(i):
                self.mixture, self.score = trial
            else:
                i += 1

    def _paying_split(self, i: int) -> _Trial | None:
        size = round(self.mixture.gaussians.sizes[i])
        if size in self.sizes_cut:
            return None
        self.sizes_cut.add(size)
        trial = self._try_cut(i, range(len(self.sample.blur))[-_DIRECTIONS_TO_CUT:])
        if trial is None:
            return None
        halves = trial.mixture.gaussians.last(2)
        smaller = halves.take([int(halves.sizes.argmin())])
        pays = self._gains(trial, self._extra_penalty(smaller, self.mixture, trial.mixture))
        return trial if pays else None

    def _try_cut(self, i: int, directions: range, force: bool = False) -> _Trial | None:
        """The mixture with a piece's best halves, found by EM on that piece's own rows.

        None if the halves do not last or, unless `force`, if they promise too little.
        """
        pieces = self.mixture.gaussians
        if pieces.sizes[i] < 2 * self.sample.min_size:
            return None
        own = self.sample.weighted(self.mixture.posterior(self.sample.terms)[0][i])
        alone = Mixture(pieces.take([i]), 1.0, _NO_NOISE)
        best, to_beat = None, -np.inf
        if not force:
            cost = alone.gaussians.costs(self.table)[0]
            to_beat = own.em(alone, _ONE_STEP)[1] + _PROMISING_CUT * cost
        for direction in directions:
            start = alone.with_gaussians(pieces.halves(i, direction))
            fitted, likelihood = own.em(start, _CUT_FIT)
            if fitted.n_pieces == 2 and likelihood > to_beat:
                best, to_beat = fitted.gaussians, likelihood
        if best is None:
            return None
        trial = self._try(pieces.without(i), best)
        return trial if trial.mixture.n_pieces > pieces.n_pieces else None

    def _prune(self) -> None:
        """Remove the pieces that no longer pay, now that the others can take their rows."""
        for i in reversed(range(self.mixture.n_pieces)):
            pieces = self.mixture.gaussians
            if i >= pieces.n_pieces:  # EM has dropped others meanwhile.
                continue
            glance = self._try(pieces.without(i), effort=_GLANCE)
            if self.score - glance.score > pieces.sizes[i]:
                continue  # More steps will not make up for a nat on each of its rows.
            trial = self._refit(glance.mixture)
            penalty = self._extra_penalty(pieces.take([i]), trial.mixture, self.mixture)
            if self.score - trial.score < penalty:
                self.mixture, self.score = trial


def _rows_in_round_pieces(mixture: Mixture) -> float:
    return float(mixture.gaussians.sizes @ ~mixture.gaussians.are_thin())


def _are_side_by_side(two: Gaussians) -> bool:
    """Whether they lie apart in their thinnest direction, and not in the others."""
    variances, axes = np.linalg.eigh(two.covariances().mean(axis=0))
    apart = np.abs((two.means[0] - two.means[1]) @ axes) / np.sqrt(variances)
    return bool(apart[0] > _APART_ACROSS and np.linalg.norm(apart[1:]) < _APART_ALONG)
