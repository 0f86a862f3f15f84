"""One job of a comparison: some settings of one method on one sample, with their scores."""

import warnings
from contextlib import nullcontext
from functools import cached_property
from typing import Any

from sklearn.metrics import adjusted_mutual_info_score

from corrlab._bits import Background
from corrlab._input.labels import numbered, numbered_classes
from corrlab._input.validation import check_data
from corrlab._runtime.route import prefer_kernels
from corrlab.datasets import Dataset
from corrlab.local_pca import reuse_local_pca
from corrlab.metrics import flat_angle, matched_accuracy, scores
from corrlab.search._fits import Fit, Setting, described, fit_each, parameters_of

Row = dict[str, Any]


def try_settings(
    estimator: Any, settings: list[Setting], data: Dataset, seed: int, wanted: str, rows_in_all: int
) -> list[Row]:
    """It returns plain values, since an estimator or its error may not pickle."""
    names = [name for name in parameters_of(estimator) if name.split("__")[-1] == "random_state"]
    seeded = [dict.fromkeys(names, seed) | setting for setting in settings]
    # A scored run shares no local PCA, or its seconds would leave that out.
    sharing = reuse_local_pca() if len(settings) > 1 else nullcontext()
    with sharing, prefer_kernels(rows_in_all), warnings.catch_warnings(action="ignore"):
        measure = _Measure(data, wanted)
        return [
            {"setting": repr(setting)} | measure(fit)
            for setting, fit in zip(settings, fit_each(estimator, seeded, data.X), strict=True)
        ]


class _Measure:
    """The `wanted` scores of fits on one sample: "all", or what tuning goes by."""

    def __init__(self, data: Dataset, wanted: str) -> None:
        self.data, self.wanted = data, wanted

    @cached_property
    def background(self) -> Background:
        return Background.of(check_data(self.data.X))

    def __call__(self, fit: Fit) -> Row:
        if fit.error is not None:
            return {"error": described(fit.error)}
        try:
            return self.scores(numbered(fit.model.labels_)) | {"seconds": fit.seconds}
        except Exception as error:  # as of labels that cannot be sorted
            return {"error": described(error)}

    def scores(self, labels: Any) -> Row:
        if self.wanted == "bits saved":
            return {"bits saved": self.background.bits_saved(labels)}
        found, truth = scores(self.data, labels), numbered_classes(self.data.labels)
        if self.wanted == "ARI":
            return found
        is_vacuous = (truth < 0).all() != (labels < 0).all()  # as for the ARI in `scores`
        return found | {
            "AMI": 0.0 if is_vacuous else adjusted_mutual_info_score(truth, labels),
            "accuracy": matched_accuracy(truth, labels),
            "angle": flat_angle(self.data, labels),
        }
