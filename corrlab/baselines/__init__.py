"""Rivals from outside the papers' line of work. Each file is one short estimator."""

from corrlab.baselines.kflats import KFlats
from corrlab.baselines.least_squares import LeastSquaresSubspaces
from corrlab.baselines.ransac import SequentialRANSAC
from corrlab.baselines.refined import Refined

__all__ = ["KFlats", "LeastSquaresSubspaces", "Refined", "SequentialRANSAC"]
