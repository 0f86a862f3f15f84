"""A data set with what is known about it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from corrlab._input.labels import numbered_classes
from corrlab._input.types import Matrix
from corrlab.cluster import Hierarchy
from corrlab.models import CorrelationModel, derive_models


@dataclass(frozen=True, eq=False)
class Dataset:
    """Rows and their true labels. It unpacks as `X, labels = dataset`.

    Attributes
    ----------
    X : ndarray or DataFrame of shape (n, d)
    labels : ndarray of shape (n,)
        In generated data, each row's flat, and -1 for noise. In real data, its class.
    models : dict of CorrelationModel, by label
        The true equations of generated data.
    hierarchy : Hierarchy or None
        How the true flats of generated data nest.
    group : str or None
        Tables of one group, such as cuts of one video, are not independent. In `compare` they never
        tune each other, and they count once in a test.
    """

    X: Matrix = field(repr=False)
    labels: Any = field(repr=False)
    models: dict[int, CorrelationModel] = field(default_factory=dict)
    hierarchy: Hierarchy | None = None
    group: str | None = None

    def with_true_models(self, noise: Any = "noise", scale: str | None = None) -> "Dataset":
        """Labelled rows in the form of generated ones: numbered classes, each with its flat.

        Rows of the class `noise` get -1, as do those with a negative label or none.
        """
        labels = numbered_classes(self.labels, noise)
        return Dataset(self.X, labels, derive_models(self.X, labels, scale=scale), group=self.group)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.X, self.labels))
