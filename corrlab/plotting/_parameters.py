"""A picture for choosing k and eps."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np

from corrlab._geometry.pca import auto_eps, resolve_n_neighbors
from corrlab._input.rows import Scaling, negligible_length
from corrlab._input.types import Matrix
from corrlab._input.validation import check_data
from corrlab.local_pca import local_pca
from corrlab.plotting._style import INK, NOISE, new_axes, side_legend


def plot_parameters(
    X: Matrix,
    n_neighbors: int | str = "auto",
    alpha: float = 0.85,
    scale: str | None = None,
    axes: Sequence[Any] | None = None,
) -> Any:
    """Two panels for choosing `n_neighbors` and `eps`; returns both axes.

    Left: the share of rows with each local dimension, by k. Few neighbours make anything look
    flat, so the lowest dimensions mark no good k. Try several where the bands change slowly.
    Right: at `n_neighbors`, how thick the neighbourhoods of each dimension are. A plateau is
    the jitter of a real flat. Choose eps a few times above it, and below the steep rise.
    """
    values = check_data(X)
    points, (n, d) = Scaling.fit(values, scale).apply(values), values.shape
    k = resolve_n_neighbors(n_neighbors, n, d)
    left, right = new_axes((10, 3.6), 1, 2) if axes is None else axes

    ks = np.unique(np.geomspace(min(n, max(3, k / 5)), min(n, 5 * k), 10).round().astype(int))
    counts = [np.bincount(local_pca(points, j).dimensions(alpha), minlength=d + 1) for j in ks]
    shares = np.transpose(counts) / n
    seen = np.flatnonzero(shares.any(axis=1)).tolist()
    ramp = mpl.colormaps["viridis"](np.linspace(0.1, 0.85, max(1, len(set(seen) - {d}))))
    colors = dict(zip(seen, ramp, strict=False)) | {d: NOISE}
    names = [f"{dim}-D (noise)" if dim == d else f"{dim}-D" for dim in seen]
    left.stackplot(ks, shares[seen], labels=names, colors=[colors[dim] for dim in seen])
    left.axvline(k, color=INK, ls="--", label=f"k = {k}")
    left.set(xscale="log", xlabel="n_neighbors (k)", ylabel="share of rows", ylim=(0, 1))
    left.set_xticks(ks[::2], ks[::2])
    left.minorticks_off()
    left.margins(x=0)

    pca = local_pca(points, k)
    dims, thickness = pca.dimensions(alpha), pca.thickness(alpha)
    for dim in np.unique(dims[dims < d]).tolist():
        curve = np.maximum(np.sort(thickness[dims == dim]), negligible_length(points))
        right.plot(curve, color=colors.get(dim, INK), lw=2, label=f"{dim}-D")
    eps = auto_eps(pca.eigenvalues, dims, points)
    right.axhline(eps, color=INK, ls="--", label=f"auto eps = {eps:.2g}")
    right.set(yscale="log", xlabel="rows, thinnest first", ylabel="neighbourhood thickness")
    side_legend(left)
    side_legend(right)
    return np.array([left, right])
