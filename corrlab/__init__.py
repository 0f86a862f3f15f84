"""Correlation clustering: groups of rows on a common line, plane or hyperplane.

The four papers are `cluster/copac.py`, `cluster/eric.py`, `cluster/hico.py` and `models.py` with
`classifier.py`. The first three start from `local_pca.py`. `mixture/` and `equations/` are our own
extensions, and the rest runs experiments. docs/architecture.md has the map.
"""

import importlib as _importlib
import typing as _typing

from corrlab._released import register_moved_modules as _register_moved_modules

if _typing.TYPE_CHECKING:
    from corrlab.classifier import CorrelationClassifier
    from corrlab.cluster import CASH, COPAC, ORCLUS, ERiC, FourC, HiCO, Hierarchy, NoClustersWarning
    from corrlab.equations import Equation, EquationFinder
    from corrlab.local_pca import reuse_local_pca
    from corrlab.mixture import FlatMixture
    from corrlab.models import CorrelationModel, derive_models

__version__ = "0.6.0"

__all__ = [
    "CASH",
    "COPAC",
    "ORCLUS",
    "CorrelationClassifier",
    "CorrelationModel",
    "ERiC",
    "Equation",
    "EquationFinder",
    "FlatMixture",
    "FourC",
    "HiCO",
    "Hierarchy",
    "NoClustersWarning",
    "derive_models",
    "reuse_local_pca",
]

_NAMES_BY_MODULE = {
    "cluster": [
        "COPAC",
        "ERiC",
        "HiCO",
        "FourC",
        "ORCLUS",
        "CASH",
        "Hierarchy",
        "NoClustersWarning",
    ],
    "models": ["CorrelationModel", "derive_models"],
    "classifier": ["CorrelationClassifier"],
    "local_pca": ["reuse_local_pca"],
    "mixture": ["FlatMixture"],
    "equations": ["Equation", "EquationFinder"],
}


def __getattr__(name: str) -> _typing.Any:
    """Import a name's own module, and no other, on its first use."""
    if name in _NAMES_BY_MODULE:
        return _importlib.import_module(f"corrlab.{name}")
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(_importlib.import_module(f"corrlab.{module}"), name)
    raise AttributeError(f"module 'corrlab' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, *_NAMES_BY_MODULE})


_register_moved_modules()
