"""ORCLUS's merge step, from counts, means and covariance matrices alone."""

import math
from typing import NamedTuple

import numpy as np

from corrlab._input.types import Floats, Ints
from corrlab._runtime.threads import Workers

_GROUP = 16  # unions computed in one call: NumPy lets other threads run only during a large one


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
        covariances = np.einsum("ki,kj->kij", share[:, None] * step, step)
        covariances += self.covariances[a]
        covariances *= (1 - share)[:, None, None]
        covariances += share[:, None, None] * self.covariances[b]
        return Moments(total, self.means[a] + share[:, None] * step, covariances)

    def find_vectors(self, n_tight: int) -> Floats:
        """Each cluster's `n_tight` eigenvectors of least spread, as rows."""
        return np.linalg.eigh(self.covariances)[1].transpose(0, 2, 1)[:, :n_tight]

    def energies(self, n_tight: int) -> Floats:
        """The mean squared spread of each cluster in its own `n_tight` tightest directions."""
        return np.asarray(np.linalg.eigvalsh(self.covariances)[:, :n_tight].sum(axis=1))

    def least_energies(self, n_tight: int) -> Floats:
        """For every pair, a lower bound on the energy of its union.

        It takes the mean and the variance of the eigenvalues, which are the trace and the sum
        of squares of the matrix that `unions` would form.
        """
        (k, d), flat = self.means.shape, self.covariances.reshape(len(self.means), -1)
        apart, along = np.empty((2, k, k))
        for a in range(k):
            steps = self.means - self.means[a]
            apart[a] = (steps**2).sum(axis=1)
            along[a] = (steps @ self.covariances[a] * steps).sum(axis=1)
        share = self.counts[:, None] / (self.counts[:, None] + self.counts)
        products, both = flat @ flat.T, share * share.T
        trace = share * np.einsum("kii->k", self.covariances)[:, None] + both * apart / 2
        squares = share**2 * products.diagonal()[:, None] + both * (products + 2 * share * along)
        mean = (trace + trace.T) / d
        variance = (squares + squares.T + (both * apart) ** 2) / d - mean**2
        reach = np.sqrt(n_tight * (d - n_tight) * (np.abs(variance) + 1e-12 * mean**2))
        return np.asarray(n_tight * mean - reach)


def merge(clusters: Moments, target: int, n_tight: int, floor: float, workers: Workers) -> Moments:
    """Merge the pair whose union has the least energy, until `target` clusters are left.

    Energies below `floor` are rounding error and count as tied; the lowest pair wins a tie.
    `clusters` is used up.

    The table starts with lower bounds, and an entry is computed only when it comes up as the
    least. However a union is cut in two, its energy is at least the weighted mean of the parts'.
    """
    (k, d), counts = clusters.means.shape, clusters.counts
    own, alive = clusters.energies(n_tight), np.ones(k, dtype=bool)
    table, exact = np.full((k, k), np.inf), np.zeros((k, k), dtype=bool)

    def bound(a: Ints, b: Ints, least: Floats) -> None:
        table[a, b] = np.maximum(least * (1 - 1e-9) - 2 * floor, floor)
        exact[a, b] = counts[a] + counts[b] - 1 <= d - n_tight  # too few points to have energy

    def compute(a: Ints, b: Ints) -> None:
        def work(start: int, stop: int) -> None:
            i, j = a[start * _GROUP : stop * _GROUP], b[start * _GROUP : stop * _GROUP]
            table[i, j] = np.maximum(clusters.unions(i, j).energies(n_tight), floor)

        workers.run(work, math.ceil(len(a) / _GROUP), "merging", largest=max(1, 5000 // d**2))
        exact[a, b] = True

    def with_others(x: int, y: int, others: Ints) -> Floats:
        """The summed energy of x with each other cluster, and of y beside them."""
        pairs = table[np.minimum(x, others), np.maximum(x, others)]
        return np.asarray((counts[x] + counts[others]) * pairs + counts[y] * own[y])

    i, j = np.triu_indices(k, 1)
    parts = (counts[i] * own[i] + counts[j] * own[j]) / (counts[i] + counts[j])
    bound(i, j, np.maximum(parts, clusters.least_energies(n_tight)[i, j]))
    for _ in range(k - target):
        batch = _GROUP
        while not exact.flat[least := int(table.argmin())]:
            best = np.where(exact, table, np.inf).argmin()
            known = table.flat[best] if exact.flat[best] else np.finfo(float).max
            due = np.flatnonzero(~exact & (table <= known))
            due = due[(table.flat[due] < known) | (due < best)]
            compute(*np.divmod(due[np.argsort(table.flat[due], kind="stable")[:batch]], k))
            batch *= 3
        a, b = divmod(least, k)
        alive[b] = False
        others = np.flatnonzero(alive & (np.arange(k) != a))
        summed = np.maximum(with_others(a, b, others), with_others(b, a, others))
        own[a] = table[a, b]
        union = clusters.unions(np.array([a]), np.array([b]))
        for whole, part in zip(clusters, union, strict=True):
            whole[a] = part[0]
        summed = np.maximum(summed, counts[a] * own[a] + counts[others] * own[others])
        table[b, :] = table[:, b] = np.inf
        bound(np.minimum(a, others), np.maximum(a, others), summed / (counts[a] + counts[others]))
    return Moments(*(array[alive] for array in clusters))
