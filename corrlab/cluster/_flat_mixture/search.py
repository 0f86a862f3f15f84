"""The search for FlatMixture's components: propose, grow, add, prune."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit

from corrlab._input.rows import TIE
from corrlab._input.types import Floats
from corrlab._runtime.threads import Workers
from corrlab.cluster._flat_mixture.gaussians import Gaussians, Mixture, Sample

#: What a component must add to the log likelihood for each of its rows, beyond BIC's penalty.
#: Patching up a Gaussian's misfit to an evenly filled flat earns less; a new flat earns more.
_GAIN_PER_ROW = 0.5
_GROWTH_STEPS = 12
_TRIAL_STEPS = 15
_FAILURES = 4  # rejected proposals that end a round
_ROUNDS = 12
_BATCH = 12  # proposals that grow together


class Search:
    """Greedy model selection on one sample."""

    def __init__(self, sample: Sample, random: np.random.RandomState, workers: Workers) -> None:
        self.sample, self.random, self.workers = sample, random, workers
        self.penalty = sample.terms.shape[1] * np.log(sample.total) / 2

    def run(self, mixture: Mixture, n_proposals: int) -> Mixture:
        """Rounds of fresh proposals, until two rounds in a row add nothing."""
        mixture, score = self._refit(mixture)
        idle = 0
        for _ in range(_ROUNDS):
            before = score
            mixture, score = self._add(mixture, score, self._propose(mixture, n_proposals))
            if score != before:
                mixture, score = self._prune(*self._refit(mixture))
            idle = 0 if score > before + self.penalty else idle + 1
            if idle == 2:
                break
        return mixture

    def _refit(self, mixture: Mixture) -> tuple[Mixture, float]:
        mixture, likelihood = self.sample.em(mixture, _TRIAL_STEPS, 0.5)
        return mixture, likelihood - self.penalty * len(mixture.gaussians.sizes)

    def _propose(self, mixture: Mixture, count: int) -> Gaussians:
        """Local PCA at three neighbourhood sizes, each grown against the present mixture."""
        sample = self.sample
        n = len(sample.points)
        shares, log_density = mixture.posterior(sample.terms)
        # Seeds fall evenly on the components, so that small ones and noise get their turn.
        chance = (shares / (shares @ sample.weights + sample.min_size)[:, None]).sum(axis=0)
        chance = sample.weights * (chance / (chance @ sample.weights) + 1 / sample.total)
        seeds = self.random.choice(n, count, p=chance / chance.sum())
        sizes = np.geomspace(sample.min_size, max(2 * sample.min_size, n / 20), 3).astype(int)
        grown = dict.fromkeys(range(0, count, _BATCH), mixture.gaussians)

        def grow(start: int, stop: int) -> None:
            for first in list(grown)[start:stop]:
                chosen = seeds[first : first + _BATCH]
                distances = cdist(sample.points[chosen], sample.points)
                turn = np.arange(len(chosen))
                radii = np.sort(distances)[turn, np.minimum(sizes[turn % 3], n) - 1]
                near = distances <= radii[:, None] * (1 + TIE)
                local = Gaussians.from_sums((near * sample.weights) @ sample.terms, sample.blur)
                for i in turn[turn % 4 > 0]:  # The others stay round, to account for blobs.
                    _stretch(local.variances[i])
                grown[first] = self._grow(local, log_density)

        self.workers.run(grow, len(grown), "proposals")
        proposals = Gaussians.join(list(grown.values()))
        return proposals.take(proposals.sizes > sample.min_size - 0.5)

    def _log_odds(self, sizes: Floats) -> Floats:
        share = np.clip(sizes / self.sample.total, 1e-9, 0.99)
        return np.log(share / (1 - share))[:, None]

    def _grow(self, proposals: Gaussians, rival: Floats) -> Gaussians:
        """EM for each proposal alone, against a rival density that stays as it is."""
        sample = self.sample
        for _ in range(_GROWTH_STEPS):
            odds = proposals.log_densities(sample.terms) - rival + self._log_odds(proposals.sizes)
            shares = sample.weights / (1 + np.exp(np.clip(-odds, -200, 200)))
            proposals = Gaussians.from_sums(shares @ sample.terms, sample.blur)
        return proposals

    def _add(self, mixture: Mixture, score: float, proposals: Gaussians) -> tuple[Mixture, float]:
        """Try the proposals in order of promise, and keep those that pay."""
        sample, failures = self.sample, 0
        densities = proposals.log_densities(sample.terms)
        while failures < _FAILURES and len(densities):
            odds = densities - mixture.posterior(sample.terms)[1] + self._log_odds(proposals.sizes)
            shares = expit(odds)
            sizes = shares @ sample.weights
            # The gain if a proposal takes its rows' weight from the components that hold them.
            promise = np.logaddexp(0, odds) @ sample.weights - (1 + _GAIN_PER_ROW) * sizes
            best = int(np.argmax(np.where(sizes > sample.min_size / 2, promise, -np.inf)))
            joined = Gaussians.join([mixture.gaussians, proposals.take([best])])
            trial, trial_score = self._refit(mixture.with_gaussians(joined))
            if trial_score - score > _GAIN_PER_ROW * trial.gaussians.sizes[-1:].sum() + 1:
                mixture, score = trial, trial_score
            else:
                failures += 1
            common = np.minimum(shares, shares[best]) @ sample.weights
            others = common < 0.7 * np.maximum(sizes, sizes[best])
            others[best] = False
            proposals, densities = proposals.take(others), densities[others]
        return mixture, score

    def _prune(self, mixture: Mixture, score: float) -> tuple[Mixture, float]:
        """Remove the components that no longer pay, now that the others can take their rows."""
        for i in reversed(range(len(mixture.gaussians.sizes))):
            sizes = mixture.gaussians.sizes
            if i >= len(sizes):
                continue
            rest = mixture.gaussians.take(np.arange(len(sizes)) != i)
            trial, trial_score = self._refit(mixture.with_gaussians(rest))
            # An heir that was smaller is the one that has to pay: that is the rule for adding.
            payer = sizes[i]
            if len(trial.gaussians.sizes) == len(rest.sizes) > 0:
                growth = trial.gaussians.sizes - rest.sizes
                if growth.max() > sizes[i] / 2:
                    payer = min(payer, rest.sizes[growth.argmax()])
            if score - trial_score < _GAIN_PER_ROW * payer:
                mixture, score = trial, trial_score
        return mixture, score


def _stretch(variances: Floats) -> None:
    """Widen the directions above the largest gap to the data's extent; level those below."""
    if len(variances) > 1:
        n_weak = int(np.argmax(variances[1:] / variances[:-1])) + 1
        variances[:n_weak] = variances[:n_weak].mean()
        variances[n_weak:] = np.maximum(variances[n_weak:], 0.1)
