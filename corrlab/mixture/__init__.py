"""FlatMixture, our own extension: clusters with nothing to tune.

`_finder.py` has the steps: choose `_columns`, `_search` for Gaussian pieces, form their `_unions`,
and `_judge` which of those are flats. Each threshold stands above the code that uses it, and has
one job. Lengths are in scaled units, in which the middle 90% of a column has length 1, and costs
and gains are in nats. docs/flat-mixture.md explains the method.

The search fits a Gaussian mixture by EM, and chooses its size by minimum description length;
`corrlab.equations` cites that principle. A *piece* is one component of the mixture, and it *pays*
if it shortens the description by more than its own cost. A column's *blur* is the least variance
that its rounding allows.
"""

from corrlab.mixture._estimator import FlatMixture

__all__ = ["FlatMixture"]
