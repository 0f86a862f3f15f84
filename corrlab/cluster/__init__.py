"""The clusterers, one file each, beside the DBSCAN and the hierarchy that they share."""

from corrlab.cluster._base import NoClustersWarning
from corrlab.cluster.copac import COPAC
from corrlab.cluster.eric import ERiC
from corrlab.cluster.flat_mixture import FlatMixture
from corrlab.cluster.fourc import FourC
from corrlab.cluster.hico import HiCO
from corrlab.cluster.hierarchy import Hierarchy
from corrlab.cluster.orclus import ORCLUS

__all__ = [
    "COPAC",
    "ORCLUS",
    "ERiC",
    "FlatMixture",
    "FourC",
    "HiCO",
    "Hierarchy",
    "NoClustersWarning",
]
