"""The papers' clusterers, their two baselines and their successor, one file each.

Read `copac.py`, `eric.py` and `hico.py`, each from its method `_cluster`. `fourc.py` and
`orclus.py` are the baselines, and `cash.py` is the same group's method of 2008.
The fourth paper is `corrlab/models.py`.
"""

import importlib as _importlib
import typing as _typing

from corrlab.cluster._base import NoClustersWarning
from corrlab.cluster.cash import CASH
from corrlab.cluster.copac import COPAC
from corrlab.cluster.eric import ERiC
from corrlab.cluster.fourc import FourC
from corrlab.cluster.hico import HiCO
from corrlab.cluster.hierarchy import Hierarchy
from corrlab.cluster.orclus import ORCLUS

if _typing.TYPE_CHECKING:
    from corrlab.mixture import FlatMixture

__all__ = [
    "CASH",
    "COPAC",
    "ORCLUS",
    "ERiC",
    "FlatMixture",
    "FourC",
    "HiCO",
    "Hierarchy",
    "NoClustersWarning",
]


def __getattr__(name: str) -> _typing.Any:
    """FlatMixture was released here. It lives in `corrlab.mixture`, and loads when asked for."""
    if name == "FlatMixture":
        return _importlib.import_module("corrlab.mixture").FlatMixture
    if name == "flat_mixture":
        return _importlib.import_module("corrlab.cluster.flat_mixture")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
