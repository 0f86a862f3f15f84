"""Parameter searches and fair comparisons between methods.

All of them stand on three parts. `_methods.py` describes each method that we know, and `_plans.py`
makes the settings to try from that. `_engine/` fits them. `_runs.py` scores the fits, picks the
winner and reports the failures. Each public function only says what to try next.
"""

from corrlab.baselines import SequentialRANSAC
from corrlab.search._choose import choose_setting
from corrlab.search._compare import compare
from corrlab.search._comparison import Comparison
from corrlab.search._evaluation import evaluate, lead, over_conditions, spread, time_fits
from corrlab.search._evidence import evidence
from corrlab.search._full_scale import full_scale_times
from corrlab.search._guests import Guests
from corrlab.search._plans import equal_grids, shrunk
from corrlab.search._published import compare_as_published, published
from corrlab.search._scalability import time_programs
from corrlab.search._tuning import Search, grid_search, grids_tried, nearest_setting, tune

__all__ = [
    "Comparison",
    "Guests",
    "Search",
    "SequentialRANSAC",
    "choose_setting",
    "compare",
    "compare_as_published",
    "equal_grids",
    "evaluate",
    "evidence",
    "full_scale_times",
    "grid_search",
    "grids_tried",
    "lead",
    "nearest_setting",
    "over_conditions",
    "published",
    "shrunk",
    "spread",
    "time_fits",
    "time_programs",
    "tune",
]
