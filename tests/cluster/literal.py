"""The definitions, written as plainly as possible and sharing no code with corrlab."""

import numpy as np

TIE = 1 + 1e-9


def pca(points):
    """Eigenvalues and eigenvectors (as columns), largest first."""
    centred = points - points[0] - (points - points[0]).mean(axis=0)
    values, vectors = np.linalg.eigh(centred.T @ centred / len(points))
    return np.maximum(values[::-1], 0), vectors[:, ::-1]


def dimension(values, alpha):
    if values.sum() == 0:
        return 0
    return next(
        r for r in range(1, len(values) + 1) if values[:r].sum() * TIE >= alpha * values.sum()
    )


def local_models(X, k, alpha):
    """Each point's dimension and eigenvectors, from its k nearest and all ties."""
    models = []
    for p in X:
        squared = ((X - p) ** 2).sum(axis=1)
        values, vectors = pca(X[squared <= np.sort(squared)[k - 1] * TIE])
        models.append((dimension(values, alpha), vectors))
    return models


def quadratic(steps, matrix):
    return np.einsum("...i,ij,...j->...", steps, matrix, steps)


def weak_matrix(dim, vectors):
    return vectors @ np.diag(np.arange(len(vectors)) >= dim) @ vectors.T


def dbscan(X, neighbors, core):
    labels = np.full(len(X), -1)
    for seed in np.flatnonzero(core):
        if labels[seed] == -1:
            labels[seed], stack = seed, [seed]
            while stack:
                reached = np.flatnonzero(neighbors[stack.pop()] & core & (labels == -1))
                labels[reached] = seed
                stack.extend(reached)
    for p in np.flatnonzero(~core):
        if len(options := np.flatnonzero(neighbors[p] & core)):
            nearest = min(options, key=lambda q: (((X[p] - X[q]) ** 2).sum(), tuple(X[q])))
            labels[p] = labels[nearest]
    return labels, np.flatnonzero(core)


def copac_or_eric(X, k, mu, eps, delta=None, alpha=0.85):
    """Labels, core points and local dimensions; of ERiC if `delta` is given."""
    models = local_models(X, k, alpha)
    dims = np.array([dim for dim, _ in models])
    one_way = np.zeros((len(X), len(X)), dtype=bool)
    for q, model in enumerate(models):
        matrix = weak_matrix(*model)
        one_way[q] = (quadratic(X - X[q], matrix) <= eps**2 * TIE) & (dims == dims[q])
        for p in np.flatnonzero(one_way[q]) if delta else []:
            one_way[q, p] = (quadratic(models[p][1].T[: dims[p]], matrix) <= delta**2).all()
    neighbors = one_way & one_way.T & (dims < X.shape[1])
    return *dbscan(X, neighbors, neighbors.sum(axis=1) >= mu), dims


def eric_edges(X, labels, dims, eps, delta):
    """(parent, child) pairs without grandparents; the root is -1."""
    flats = {c: (X[labels == c].mean(axis=0), pca(X[labels == c])[1]) for c in dims}
    ranks = {c: np.linalg.matrix_rank(X[labels == c] - flats[c][0], tol=1e-9) for c in dims}
    spanned = {c: min(dims[c], ranks[c]) for c in dims}

    def lies_in(a, b):
        matrix = weak_matrix(spanned[b], flats[b][1])
        parallel = (quadratic(flats[a][1].T[: spanned[a]], matrix) <= delta**2).all()
        return (
            dims[a] < dims[b]
            and parallel
            and quadratic(flats[a][0] - flats[b][0], matrix) <= eps**2
        )

    above = {a: {b for b in dims if lies_in(a, b)} for a in dims}

    def ancestors(a):
        return above[a].union(*map(ancestors, above[a]))

    return {(b, a) for a in dims for b in above[a].difference(*map(ancestors, above[a])) or {-1}}


def fourc(X, eps, mu, max_dim, delta, kappa):
    one_way, dims = [], []
    for p in X:
        values, vectors = pca(X[((X - p) ** 2).sum(axis=1) <= eps**2 * TIE])
        strong = values > delta * values[0]
        matrix = vectors @ np.diag(np.where(strong, 1, kappa)) @ vectors.T
        one_way.append(quadratic(X - p, matrix) <= eps**2 * TIE)
        dims.append(strong.sum())
    neighbors, dims = np.array(one_way) & np.array(one_way).T, np.array(dims)
    return *dbscan(X, neighbors, (neighbors.sum(axis=1) >= mu) & (dims <= max_dim)), dims


def hico(X, k, mu, delta, alpha=0.85):
    """The ordering, and each row's predecessor and reachability (dimension, distance)."""
    n, d = X.shape
    strong = [list(vectors.T[:dim]) for dim, vectors in local_models(X, k, alpha)]

    def joined(own, other):
        span = list(own)
        for x in other:
            if x @ x - sum((v @ x) ** 2 for v in span) > delta**2:
                rest = x - sum((v @ x) * v for v in span)
                span.append(rest / np.linalg.norm(rest))
        return len(span)

    one_way = [[joined(p, q) for q in strong] for p in strong]
    apart = np.sqrt(((X[:, None] - X) ** 2).sum(axis=2)).tolist()
    distance = [
        [(max(one_way[p][q], one_way[q][p]), apart[p][q]) for q in range(n)] for p in range(n)
    ]
    reach, predecessor, ordering = [(d, np.inf)] * n, [-1] * n, []
    waiting = list(range(n))
    while waiting:
        o = min(waiting, key=lambda p: (reach[p], p))
        waiting.remove(o)
        ordering.append(o)
        core = sorted(distance[o])[mu - 1]
        for p in waiting:
            if max(core, distance[o][p]) < reach[p]:
                reach[p], predecessor[p] = max(core, distance[o][p]), o
    return ordering, predecessor, reach


def orclus(X, seeds, k, tight):
    """One start, merging whole point sets rather than their moments."""
    d = X.shape[1]
    spaces = [np.eye(d)] * len(seeds)

    def assign():
        return np.argmin(
            [(((X - s) @ e) ** 2).sum(axis=1) for s, e in zip(seeds, spaces, strict=True)], axis=0
        )

    rounds, target = max(1, int(np.ceil(np.log2(len(seeds) / k)))), len(seeds)
    for done in range(1, rounds + 1):
        labels = assign()
        clusters = [X[labels == c] for c in np.unique(labels)]
        target = max(k, -(-target // 2))
        count = round(d * (tight / d) ** (done / rounds))
        while len(clusters) > target:
            _, a, b = min(
                (pca(np.vstack([clusters[a], clusters[b]]))[0][-count:].sum(), a, b)
                for b in range(len(clusters))
                for a in range(b)
            )
            clusters[a] = np.vstack([clusters[a], clusters.pop(b)])
        seeds = [c.mean(axis=0) for c in clusters]
        spaces = [pca(c)[1][:, -count:] for c in clusters]
    return assign()
