"""Correlation clustering: groups of rows on a common line, plane or hyperplane."""

from corrlab._storage.released import register_moved_modules as _register_moved_modules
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
from corrlab.local_pca import reuse_local_pca
from corrlab.models import CorrelationModel, derive_models

__version__ = "0.2.0"

__all__ = [
    "COPAC",
    "ORCLUS",
    "CorrelationClassifier",
    "CorrelationModel",
    "ERiC",
    "FlatMixture",
    "FourC",
    "HiCO",
    "Hierarchy",
    "NoClustersWarning",
    "derive_models",
    "reuse_local_pca",
]

_register_moved_modules()
