"""The papers' generated sets, as the notebooks use them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from corrlab._input.parameters import check_choice
from corrlab._input.rows import Scaling
from corrlab.datasets._dataset import Dataset
from corrlab.datasets._papers import (
    make_copac_set,
    make_eric_ds1,
    make_eric_sample,
    make_hico_ds1,
    make_models_ds1,
    make_models_ds3,
    make_nested,
    make_scalability,
)
from corrlab.models import CorrelationModel

_MAKERS: dict[str, Callable[..., Dataset]] = {
    "HiCO's DS1": partial(make_hico_ds1, 1000, 0.0, 500, n_per_line=500, authors=True),
    "models' DS1": partial(make_models_ds1, 1000, authors=True),
    "models' DS3": partial(make_models_ds3, 2, authors=True),
    "COPAC's set": partial(make_copac_set, 1000),
    "ERiC's sample 1": partial(make_eric_sample, 1, 1000, n_per_line=1000),
    "ERiC's sample 2": partial(make_eric_sample, 2, 1000, n_per_line=1000),
    "ERiC's DS1": partial(make_eric_ds1, 1000, n_per_line=1000),
    "nested flats": partial(make_nested, 10, n_per_flat=1000),
    "nine flats": partial(make_scalability, 2000),
}


def paper_sets(names: Iterable[str] | None = None) -> dict[str, Callable[[int], Dataset]]:
    """By name, a function from a seed to a sample of each of the papers' sets of several flats.

    They have the sizes that the notebooks use, and columns that are scaled to [0, 1], as in the
    authors' programs. "nested flats" is our set for ERiC's claim about higher dimensions, and
    "nine flats" that of the run-time experiments. Both have ten columns. `names` picks some.

    Examples
    --------
    >>> data = paper_sets()["ERiC's DS1"](0)
    >>> data.X.shape, len(data.models)
    ((7100, 3), 7)
    """
    names = list(_MAKERS) if names is None else [names] if isinstance(names, str) else list(names)
    for name in names:
        check_choice("A data set's name", name, list(_MAKERS))
    return {name: partial(_scaled_sample, name) for name in names}


def _scaled_sample(name: str, seed: int = 0) -> Dataset:
    data = _MAKERS[name](random_state=seed)
    scaling = Scaling.fit(np.asarray(data.X), "minmax")

    def scaled(flat: CorrelationModel) -> CorrelationModel:
        corners = np.vstack([flat.centroid, flat.centroid + flat.basis])
        return CorrelationModel.from_points(scaling.apply(corners), dim=flat.dim)

    models = {label: scaled(flat) for label, flat in data.models.items()}
    return replace(data, X=scaling.apply(np.asarray(data.X)), models=models)
