"""Parameter searches and fair comparisons between methods."""

from corrlab.search._comparisons import evaluate, lead, over_conditions, spread, time_fits
from corrlab.search._grids import equal_grids
from corrlab.search._ransac import SequentialRANSAC
from corrlab.search._tuning import Search, grid_search, nearest_setting, tune

__all__ = [
    "Search",
    "SequentialRANSAC",
    "equal_grids",
    "evaluate",
    "grid_search",
    "lead",
    "nearest_setting",
    "over_conditions",
    "spread",
    "time_fits",
    "tune",
]
