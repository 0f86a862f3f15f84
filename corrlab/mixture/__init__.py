"""FlatMixture, our own extension: clusters with nothing to tune."""

from corrlab.mixture._estimator import FlatMixture

__all__ = ["FlatMixture"]
