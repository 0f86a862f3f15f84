"""ORCLUS's merge step, from counts, means and covariance matrices alone."""

from typing import NamedTuple

import numpy as np

from corrlab._input.types import Floats, Ints
from corrlab._runtime.threads import Workers


class Moments(NamedTuple):
    """Some clusters, each reduced to what merging needs."""

    counts: Floats  # (k,)
    means: Floats  # (k, d)
    covariances: Floats  # (k, d, d)

    @classmethod
    def of(cls, points: Floats, weights: Ints, labels: Ints) -> "Moments":
        """Of the clusters that have any points, in the order of their labels."""
        order = np.argsort(labels, kind="stable")
        counts, means, covariances = [], [], []
        for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
            counts.append(float(weights[rows].sum()))
            share = weights[rows] / counts[-1]
            means.append(share @ points[rows])
            centred = points[rows] - means[-1]
            covariances.append((centred.T * share) @ centred)
        return cls(np.array(counts), np.array(means), np.array(covariances))

    def unions(self, a: Ints, b: Ints) -> "Moments":
        """Of the union of cluster `a[i]` with cluster `b[i]`, for every i."""
        total = self.counts[a] + self.counts[b]
        share, step = self.counts[b] / total, self.means[b] - self.means[a]
        s = share[:, None, None]
        between = s * step[:, :, None] * step[:, None, :]
        covariances = (1 - s) * (self.covariances[a] + between) + s * self.covariances[b]
        return Moments(total, self.means[a] + share[:, None] * step, covariances)

    def find_vectors(self, n_tight: int) -> Floats:
        """Each cluster's `n_tight` eigenvectors of least spread, as rows."""
        return np.linalg.eigh(self.covariances)[1].transpose(0, 2, 1)[:, :n_tight]

    def energies(self, n_tight: int) -> Floats:
        """The mean squared spread of each cluster in its own `n_tight` tightest directions."""
        return np.asarray(np.linalg.eigvalsh(self.covariances)[:, :n_tight].sum(axis=1))

    def least_energies(self, n_tight: int) -> Floats:
        """A lower bound on `energies`, from the mean and the variance of the eigenvalues."""
        d = self.means.shape[1]
        mean = np.einsum("kii->k", self.covariances) / d
        variance = np.einsum("kij,kij->k", self.covariances, self.covariances) / d - mean**2
        reach = np.sqrt(n_tight * (d - n_tight) * (np.abs(variance) + 1e-12 * mean**2))
        return np.asarray(n_tight * mean - reach)


def merge(clusters: Moments, target: int, n_tight: int, floor: float, workers: Workers) -> Moments:
    """Merge the pair whose union has the least energy, until `target` clusters are left.

    Energies below `floor` are rounding error and count as tied; the lowest pair wins a tie.
    `clusters` is used up.

    A union's energy is at least the weighted mean of its parts' energies, and at least its
    `least_energies`. So the table starts with these bounds, and an entry is computed only when
    it comes up as the least.
    """
    k = len(clusters.counts)
    own, alive = clusters.energies(n_tight), np.ones(k, dtype=bool)
    table, exact = np.full((k, k), np.inf), np.zeros((k, k), dtype=bool)

    def bound(a: Ints, b: Ints) -> None:
        def work(start: int, stop: int) -> None:
            i, j = a[start:stop], b[start:stop]
            unions = clusters.unions(i, j)
            parts = (clusters.counts[i] * own[i] + clusters.counts[j] * own[j]) / unions.counts
            least = np.maximum(parts, unions.least_energies(n_tight))
            table[i, j] = np.maximum(least * (1 - 1e-9) - floor, floor)

        workers.in_order().run(work, len(a), "bounds")
        exact[a, b] = False

    def compute(a: Ints, b: Ints) -> None:
        def work(start: int, stop: int) -> None:
            i, j = a[start:stop], b[start:stop]
            table[i, j] = np.maximum(clusters.unions(i, j).energies(n_tight), floor)

        workers.run(work, len(a), "merging")
        exact[a, b] = True

    bound(*np.triu_indices(k, 1))
    for _ in range(k - target):
        while not exact.flat[least := int(table.argmin())]:
            known = table[exact].min(initial=np.inf)
            due = np.flatnonzero(~exact & (table <= min(known, np.finfo(float).max)))
            due = due[np.argsort(table.flat[due], kind="stable")[: 8 * k]]
            compute(*np.divmod(due, k))
        a, b = divmod(least, k)
        own[a] = table[a, b] if table[a, b] > floor else 0.0
        union = clusters.unions(np.array([a]), np.array([b]))
        for whole, part in zip(clusters, union, strict=True):
            whole[a] = part[0]
        alive[b] = False
        table[b, :] = table[:, b] = np.inf
        others = np.flatnonzero(alive & (np.arange(k) != a))
        bound(np.minimum(a, others), np.maximum(a, others))
    return Moments(*(array[alive] for array in clusters))
