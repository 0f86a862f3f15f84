"""The scores of a comparison. They depend on the labels and edges alone, whoever made them."""

from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.metrics import adjusted_mutual_info_score

from corrlab._bits import Background
from corrlab._input.labels import numbered_classes
from corrlab._input.validation import check_data
from corrlab._matching import Found, agreement
from corrlab._runtime.threads import serial_blas
from corrlab.datasets import Dataset
from corrlab.metrics import edge_f1, flat_angle, matched_accuracy
from corrlab.search._engine.fits import Fit, described
from corrlab.search._runs import Row

OwnScores = Mapping[str, Callable[[Any, Any], float]]

#: The scores that every comparison has, and whether more is better.
SCORES = {
    "ARI": True,
    "AMI": True,
    "accuracy": True,
    "flats found": True,
    "angle": False,
    "seconds": False,
    "edge F1": True,
}
BITS = "bits saved"


class Scorer:
    """Scores fits on one sample. A score of the user's that fails is empty, and costs no other."""

    def __init__(self, data: Dataset, own: OwnScores, complaints: list[str]) -> None:
        self._data, self._own, self._complaints = data, own, complaints
        self._truth = numbered_classes(data.labels)

    @cached_property
    def _background(self) -> Background:
        return Background.of(check_data(self._data.X))

    def __call__(self, names: Collection[str], fit: Fit) -> Row:
        assert fit.found
        row: Row = {"seconds": fit.seconds}
        if {"ARI", "flats found"}.intersection(names):
            row |= agreement(self._truth, fit.found.labels)
        return row | {name: self._score(name, fit.found) for name in names if name not in row}

    def _score(self, name: str, found: Found) -> float:
        truth, labels = self._truth, found.labels
        if name == BITS:
            with serial_blas:
                return self._background.bits_saved(labels)
        if name == "AMI":
            is_vacuous = (truth < 0).all() != (labels < 0).all()  # as for the ARI
            return 0.0 if is_vacuous else float(adjusted_mutual_info_score(truth, labels))
        if name == "accuracy":
            return matched_accuracy(truth, labels)
        if name == "angle":
            return flat_angle(self._data, labels)
        if name == "edge F1":
            return edge_f1(self._data, found)
        try:
            return float(self._own[name](truth.copy(), labels.copy()))
        except Exception as error:
            self._complaints.append(
                f"The score {name!r} is empty where it failed: {described(error)}"
            )
            return np.nan
