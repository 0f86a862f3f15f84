"""The run-time experiments at today's sizes, on the compiled route and all cores."""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress

import numpy as np
import pandas as pd
import psutil

from corrlab._input.parameters import check_choice, check_real
from corrlab._runtime.progress import progress
from corrlab._runtime.route import on_route, prefer_kernels
from corrlab.metrics import scores
from corrlab.search._choose import carried_over
from corrlab.search._engine.fits import Fit, Job, Setting, configured, fit_one
from corrlab.search._engine.isolation import Processes
from corrlab.search._methods import description_of
from corrlab.search._runs import Row
from corrlab.search._scalability import TIMED, WARM_UP_ROWS, Point, recorded, tuned
from corrlab.search._tuning import Search

POINTS = {
    "rows": [Point("rows", n, 10) for n in (10_000, 30_000, 100_000, 300_000, 1_000_000)],
    "columns": [Point("columns", 10_000, d) for d in (10, 30, 100)],
}
_TUNED_ON = {"rows": 10_000, "columns": 1000}  # rows
HICO_ROWS = 2000  # It is tuned on no more, since its time grows with their square.
_GOOD_ARI = 0.95  # A second fit could gain too little to be worth its minutes.
_LOOK_SECONDS = 0.05  # between two looks at a fit's memory


def full_scale_times(
    methods: Sequence[str] = tuple(TIMED), *, run: bool = False, timeout: float = 180
) -> pd.DataFrame:
    """Seconds, memory and ARI up to a million rows and 100 columns.

    The index has what is varied, its value and the method. The runs are our recorded ones, unless
    `run` is true. Then they are made anew, which takes half an hour for all five methods.

    A method is tuned on a smaller set, and its setting is carried over as `choose_setting` does
    it, with neighbourhoods of the middle size. If the ARI is then below 0.95, the largest size is
    tried too, and the better fit counts. Each fit has a process of its own, and `MB` is the peak
    of that process. A fit is stopped after `timeout` seconds, with a note in the column `error`,
    and that method then skips the larger sets.
    """
    for name in methods:
        check_choice("A method's name", name, list(TIMED))
    if run:
        timeout = check_real("timeout", timeout, 0)
        series = [(name, points) for points in POINTS.values() for name in methods]
        each = progress(series, "full scale", len(series), verbose=True)
        table = pd.DataFrame(row for one in each for row in _as_far_as_it_gets(*one, timeout))
    else:
        table = recorded("full-scale")
    return table[table["method"].isin(methods)].set_index(["varied", "value", "method"])


def _as_far_as_it_gets(method: str, points: Sequence[Point], timeout: float) -> Iterator[Row]:
    for point in points:
        settings = _settings(method, point)
        middle, largest = settings[len(settings) // 2], settings[0]
        row = _measure(method, point, middle, timeout)
        if row["ARI"] < _GOOD_ARI and largest != middle:
            again = _measure(method, point, largest, timeout)
            row = again if again["ARI"] > row["ARI"] else row
        yield row
        if row["error"]:
            return


def _settings(method: str, point: Point) -> list[Setting]:
    """Tuned on fewer rows, and carried over. That with the largest neighbourhoods is first."""
    most = HICO_ROWS if method == "HiCO" else math.inf
    small = point._replace(rows=int(min(point.rows, _TUNED_ON[point.varied], most)))
    setting, description = tuned(method, small), description_of(TIMED[method])
    assert description
    with prefer_kernels():
        fitted = fit_one(TIMED[method], small.sample().X, setting).model
    search = Search(pd.DataFrame(), fitted, setting)
    return carried_over(description, search, point.rows / small.rows, kept=())


def _measure(method: str, point: Point, setting: Setting, timeout: float) -> Row:
    data = point.sample(0)
    job = Job(configured(TIMED[method], {"n_jobs": -1}), [setting], data.X)
    with closing(Processes(1)) as processes, _memory_of_new_children() as sizes:
        (fit,) = processes.fits(_after_a_warm_up, job, point.rows, timeout)
    return {
        "varied": point.varied,
        "value": getattr(point, point.varied),
        "method": method,
        "seconds": fit.seconds,
        "MB": np.nan if fit.error else max(sizes) / 1e6,
        "ARI": scores(data, fit.found.labels)["ARI"] if fit.found else np.nan,
        "setting": repr(setting),
        "error": fit.error and str(fit.error),
    }


def _after_a_warm_up(job: Job, rows_in_all: int) -> Iterator[Fit]:
    with on_route("compiled"):
        fit_one(job.estimator, job.X[:WARM_UP_ROWS, :10])
        yield from (fit.portable() for fit in job.fits())


@contextmanager
def _memory_of_new_children() -> Iterator[list[int]]:
    """Their sizes in bytes, again and again. No system call gives the peak on every system."""
    own, sizes, done = psutil.Process(), [0], threading.Event()
    earlier = set(own.children(recursive=True))

    def look() -> None:
        while not done.wait(_LOOK_SECONDS):
            with suppress(psutil.Error):
                children = set(own.children(recursive=True)) - earlier
                sizes.extend(child.memory_info().rss for child in children)

    threading.Thread(target=look, daemon=True).start()
    try:
        yield sizes
    finally:
        done.set()
