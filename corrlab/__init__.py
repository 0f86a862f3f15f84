"""Correlation clustering: groups of rows on a common line, plane or hyperplane."""

import importlib as _importlib
import typing as _typing

from corrlab._storage.released import register_moved_modules as _register_moved_modules

if _typing.TYPE_CHECKING:
    from corrlab.classifier import CorrelationClassifier
    from corrlab.cluster import (
        COPAC,
        ORCLUS,
        ERiC,
        FlatMixture,
        FourC,
        HiCO,
        Hierarchy,
        NoClustersWarning,
    )
    from corrlab.equations import Equation, EquationFinder
    from corrlab.local_pca import reuse_local_pca
    from corrlab.models import CorrelationModel, derive_models

__version__ = "0.4.0"

__all__ = [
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

_HOMES = ("cluster", "models", "classifier", "local_pca", "equations")


def __getattr__(name: str) -> _typing.Any:
    """Import a name on its first use: the numerical libraries take seconds to load."""
    if name in __all__ or name in _HOMES:
        for home in _HOMES:
            module = _importlib.import_module(f"corrlab.{home}")
            globals().update({n: getattr(module, n) for n in module.__all__ if n in __all__})
        return globals()[name]
    raise AttributeError(f"module 'corrlab' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, *_HOMES})


_register_moved_modules()
