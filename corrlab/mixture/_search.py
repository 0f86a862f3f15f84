"""The search for pieces of density that describe the table briefly: add, split, prune.

A mixture's score is its log likelihood less the cost of stating its Gaussians.
"""

import numpy as np
from scipy.special import expit

from corrlab._runtime.threads import Workers
from corrlab.mixture._flats import GAP
from corrlab.mixture._gaussians import APART, STEPS, Gaussians, Mixture, Sample
from corrlab.mixture._proposals import log_odds, propose

#: A piece that takes its rows from other pieces must also gain this much for each, and this share
#: of its cost once more. Merely patching up a Gaussian's misfit earns less.
_GAIN_PER_ROW, _COST_AGAIN = 0.25, 0.5
_GAIN_SIDE_BY_SIDE = 0.03  # per row, for two parallel pieces in place of one
_FAILURES = 3  # rejected proposals that end a round
_ROUNDS, _PROGRESS = 10, 5.0  # A round must gain so many nats to count.
_TWINS = 0.7  # Proposals that share so many of their rows are tried once.


class Search:
    """Greedy changes to `mixture`, on one sample."""

    def __init__(self, sample: Sample, mixture: Mixture) -> None:
        self.sample = sample
        self.table = np.atleast_2d(np.cov(sample.points.T, bias=True))
        self.tried: set[int] = set()  # the sizes of the pieces that a split has met
        self.mixture, self.score = self._refit(mixture)

    def run(self, n_proposals: int, random: np.random.RandomState, workers: Workers) -> Mixture:
        """Rounds of fresh proposals, until two rounds in a row gain nothing."""
        idle, enough = 0, _PROGRESS
        for _ in range(_ROUNDS):
            before = self.score
            self._add(propose(self.sample, self.mixture, n_proposals, random, workers))
            if self.score < before + enough:
                self._split()
            if self.score != before:
                self.mixture, self.score = self._refit(self.mixture)
                self._prune()
            idle = 0 if self.score > before + enough else idle + 1
            if idle == 2:
                break
        i = 0
        while i < len(self.mixture.gaussians.sizes):
            if halved := self.halve(i):
                self.mixture, self.score = self._refit(halved, 0)
            else:
                i += 1
        return self.mixture

    def split_into(self, count: int) -> Mixture:
        """Make the best splits, at any price, until there are `count` pieces or no more."""
        directions = range(len(self.sample.blur))
        while (before := len(self.mixture.gaussians.sizes)) < count:
            trials = [self._try_split(i, directions, force=True) for i in range(before)]
            if not any(trials):
                break
            self.mixture, self.score = max(filter(None, trials), key=lambda trial: trial[1])
        return self.mixture

    def halve(self, i: int) -> Mixture | None:
        """The mixture with one piece as two parallel ones, if that pays."""
        if i >= len(self.mixture.gaussians.sizes):
            return None
        found = self._try_split(i, range(1))
        price = 1 + _GAIN_SIDE_BY_SIDE * self.mixture.gaussians.sizes[i]
        pays = found and found[1] - self.score > price
        return (
            found[0]
            if found and pays and _side_by_side(found[0].gaussians.take([-2, -1]))
            else None
        )

    def _refit(self, mixture: Mixture, steps: int = STEPS) -> tuple[Mixture, float]:
        mixture, likelihood = self.sample.em(mixture, steps)
        return mixture, likelihood - float(mixture.gaussians.costs(self.table).sum())

    def _try(self, *parts: Gaussians, steps: int = STEPS) -> tuple[Mixture, float]:
        return self._refit(self.mixture.with_gaussians(Gaussians.join(parts)), steps)

    def _surcharge(self, piece: Gaussians, without: Mixture, with_it: Mixture) -> float:
        """Rows from the noise are free of it, and for a thin piece so are those from round ones."""
        taken = piece.sizes.sum() - (without.noise_size - with_it.noise_size)
        if piece.are_thin().all():
            before, after = (
                m.gaussians.sizes @ ~m.gaussians.are_thin() for m in (without, with_it)
            )
            taken -= max(before - after, 0)
        per_row = _GAIN_PER_ROW + _COST_AGAIN * piece.costs(self.table) / piece.sizes
        return float(per_row.sum() * max(taken, 0))

    def _add(self, proposals: Gaussians) -> None:
        """Try the proposals in order of promise, and keep those that pay."""
        weights, failures, changed = self.sample.weights, 0, True
        untried = np.ones(len(proposals.sizes), dtype=bool)
        while failures < _FAILURES and untried.any():
            pieces = self.mixture.gaussians
            if changed:
                proposals, untried = proposals.take(untried), untried[untried]
                owners, rival = self.mixture.posterior(self.sample.terms)
                odds = log_odds(self.sample, proposals, rival)
                shares = expit(odds)
                sizes, taken = (
                    shares @ weights,
                    shares @ (weights * (pieces.are_thin() @ owners[:-1])),
                )
                # The gain if a proposal takes its rows' weight from the components that hold them.
                promise = np.logaddexp(0, odds) @ weights - sizes
                promise -= proposals.costs(self.table) + _GAIN_PER_ROW * taken
            best = int(np.argmax(np.where(untried, promise, -np.inf)))
            trial, score = self._try(pieces, proposals.take([best]))
            new = trial.gaussians.take(np.arange(len(trial.gaussians.sizes))[-1:])
            if changed := score - self.score > 1 + self._surcharge(new, self.mixture, trial):
                self.mixture, self.score = trial, score
            failures += not changed
            untried &= np.minimum(shares, shares[best]) @ weights < _TWINS * np.maximum(
                sizes, sizes[best]
            )
            untried[best] = False

    def _split(self) -> None:
        """Try each piece as two, cut along its widest directions."""
        i, d = 0, len(self.sample.blur)
        while i < len((pieces := self.mixture.gaussians).sizes):
            size = round(pieces.sizes[i])
            found = None if size in self.tried else self._try_split(i, range(d)[-4:])
            self.tried.add(size)
            if found:
                smaller = found[0].gaussians.take([int(found[0].gaussians.sizes[-2:].argmin()) - 2])
                if found[1] - self.score > 1 + self._surcharge(smaller, self.mixture, found[0]):
                    self.mixture, self.score = found
                    continue
            i += 1

    def _try_split(
        self, i: int, directions: range, force: bool = False
    ) -> tuple[Mixture, float] | None:
        """The best halves of a piece by EM on its own rows, if they promise to pay."""
        pieces = self.mixture.gaussians
        if pieces.sizes[i] < 2 * self.sample.min_size:
            return None
        own = self.sample.weighted(self.mixture.posterior(self.sample.terms)[0][i])
        alone = Mixture(pieces.take([i]), 1.0, -1e3)
        best, top = (
            None,
            -np.inf if force else own.em(alone, 1)[1] + alone.gaussians.costs(self.table)[0] / 2,
        )
        for direction in directions:
            start = alone.with_gaussians(pieces.halves(i, direction))
            fitted, likelihood = own.em(start, 2 * STEPS, APART)
            if len(fitted.gaussians.sizes) == 2 and likelihood > top:
                best, top = fitted.gaussians, likelihood
        trial = self._try(pieces.without(i), best) if best else None
        return trial if trial and len(trial[0].gaussians.sizes) > len(pieces.sizes) else None

    def _prune(self) -> None:
        """Remove the pieces that no longer pay, now that the others can take their rows."""
        for i in reversed(range(len(self.mixture.gaussians.sizes))):
            pieces = self.mixture.gaussians
            if i >= len(pieces.sizes):
                continue
            rest, payer = pieces.without(i), pieces.take([i])
            trial, score = self._try(rest, steps=2)
            if self.score - score > pieces.sizes[i]:
                continue  # More steps will not make up for that.
            trial, score = self._refit(trial)
            if self.score - score < self._surcharge(payer, trial, self.mixture):
                self.mixture, self.score = trial, score


def _side_by_side(two: Gaussians) -> bool:
    """Whether they lie apart in their thinnest direction, and not in the others."""
    variances, axes = np.linalg.eigh(two.covariances().mean(axis=0))
    apart = np.abs((two.means[0] - two.means[1]) @ axes) / np.sqrt(variances)
    return bool(apart[0] > GAP and np.linalg.norm(apart[1:]) < APART / 2)
