"""Opening the pickles of earlier releases.

A pickle names the module of each class in it, and holds each object's attributes as they were.
When a private class moves or an estimator gains an attribute, the step goes here.
"""

import importlib
import sys
from types import ModuleType
from typing import Any

#: For each module that is gone, where its classes are now.
_MOVED = {
    "corrlab._flat": {"Flat": "corrlab._geometry.flat"},
    "corrlab._rows": {"Scaling": "corrlab._input.rows"},
    "corrlab.cluster._valleys": {"Valley": "corrlab.cluster._hico.valleys"},
    "corrlab.cluster._mixture": {
        "Gaussians": "corrlab.cluster._flat_mixture.gaussians",
        "Mixture": "corrlab.cluster._flat_mixture.gaussians",
    },
    "corrlab.datasets._table": {"Table": "corrlab.datasets", "TableWarning": "corrlab.datasets"},
}


class _MovedModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in _MOVED[self.__name__]:
            raise AttributeError(name)
        return getattr(importlib.import_module(_MOVED[self.__name__][name]), name)


def register_moved_modules() -> None:
    """Let pickle find the old names. It imports `corrlab` first, which calls this."""
    sys.modules.update({name: _MovedModule(name) for name in _MOVED})


class Upgradable:
    """Mixed into estimators, to fill in what an earlier release did not store."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "models_" in state and "_flats" not in state:  # 0.1.0 kept them in the models only.
            state["_flats"] = {label: vars(m)["_flat"] for label, m in state["models_"].items()}
        if "n_proposals" in state:  # The FlatMixture of 0.1.0 had none of these.
            state = {"n_clusters": "auto", "dim": "auto", "scale": "auto", "_axes": None} | state
        if "labels_" in state:  # Before 0.3.0, advice was only given as a warning.
            state = {"advice_": ""} | ({"rejected_": []} if "n_proposals" in state else {}) | state
        super().__setstate__(state)  # type: ignore[misc]
