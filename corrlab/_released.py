"""Keeping the import paths and the pickles of earlier releases alive.

A pickle names the module of each class in it, and holds each object's attributes as they were.
When a class moves or an estimator gains an attribute, the step goes here.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_GAUSSIANS = {"Gaussians": "corrlab.mixture._gaussians", "Mixture": "corrlab.mixture._gaussians"}
#: For each module that is gone, where its classes are now.
_MOVED = {
    "corrlab._flat": {"Flat": "corrlab._geometry.flat"},
    "corrlab._rows": {"Scaling": "corrlab._input.rows"},
    "corrlab.cluster._valleys": {"Valley": "corrlab.cluster._hico.valleys"},
    "corrlab.cluster._mixture": _GAUSSIANS,
    "corrlab.cluster._flat_mixture": {},
    "corrlab.cluster._flat_mixture.gaussians": _GAUSSIANS,
    "corrlab.cluster.flat_mixture": {"FlatMixture": "corrlab.mixture"},
    "corrlab.equations._apply": {"Family": "corrlab.equations._stored"},
    "corrlab.equations._rules": dict.fromkeys(["Rule", "Formula"], "corrlab.equations._stored"),
    "corrlab.search._ransac": {"SequentialRANSAC": "corrlab.baselines"},
    "corrlab.datasets._table": {"Table": "corrlab.datasets", "TableWarning": "corrlab.datasets"},
}


class _MovedModules:
    """An import hook, which builds a module that is gone when somebody asks for it."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in _MOVED:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """An ordinary empty module will do."""

    def exec_module(self, module: ModuleType) -> None:
        homes = _MOVED[module.__name__]
        for name, home in homes.items():
            setattr(module, name, getattr(importlib.import_module(home), name))
        vars(module)["__all__"] = list(homes)


def register_moved_modules() -> None:
    """Any import or pickle of ours imports `corrlab` first, which calls this."""
    sys.meta_path.insert(0, _MovedModules())


class Upgradable:
    """Mixed into estimators, to fill in what an earlier release did not store."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        added: dict[str, Any] = {}
        is_fitted, is_flat_mixture = "labels_" in state, "n_proposals" in state
        if "models_" in state:  # 0.1.0 kept the flats in the models only.
            added["_flats"] = {label: vars(m)["_flat"] for label, m in state["models_"].items()}
        if is_flat_mixture:  # That of 0.1.0 had none of these.
            added |= {"n_clusters": "auto", "dim": "auto", "scale": "auto", "_axes": None}
        if is_fitted:  # Before 0.3.0, advice was only given as a warning.
            added["advice_"] = ""
        if is_fitted and is_flat_mixture:
            added["rejected_"] = []
        super().__setstate__(added | state)  # type: ignore[misc]
