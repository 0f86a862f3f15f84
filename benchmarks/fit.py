"""Time corrlab in a process of its own, so that the peak memory is that of one case."""

import json
import os
import sys
import time
import warnings
from contextlib import nullcontext
from unittest import mock

import numpy as np
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score

import corrlab
from benchmarks.elki import Measurement, run_measured
from benchmarks.workloads import Case
from corrlab.datasets import make_scalability
from corrlab.search import choose_setting
from corrlab.search._methods import METHODS

_REPEATS, _ENOUGH_SECONDS = 5, 10


def run(case: Case, n_jobs: int) -> Measurement:
    """The median of warm fits."""
    script = "from benchmarks.fit import main; main()"
    output, megabytes = run_measured([sys.executable, "-c", script, json.dumps([case, n_jobs])])
    seconds, labels = json.loads(output.splitlines()[-1])
    return Measurement(seconds, megabytes, np.array(labels))


def main() -> None:
    os.environ["CORRLAB_ROUTE"] = "compiled"
    warnings.simplefilter("ignore", corrlab.NoClustersWarning)
    fields, n_jobs = json.loads(sys.argv[1])
    case = Case(*fields)
    X = case.load()
    times: list[float] = []
    model = getattr(corrlab, case.algorithm)(**case.parameters, n_jobs=n_jobs)
    model.fit(X[:: max(1, len(X) // 10_000)] if case.algorithm != "HiCO" else X[:100])
    while len(times) < _REPEATS and sum(times) < _ENOUGH_SECONDS:
        began = time.perf_counter()
        model.fit(X)
        times.append(time.perf_counter() - began)
    print(json.dumps([float(np.median(times)), model.labels_.tolist()]))


def choose(algorithm: str, n: int, how: str) -> None:
    """Print the seconds and ARI of a "fit" at the defaults, a "search", or one on "all rows"."""
    estimator, (X, truth) = getattr(corrlab, algorithm)(), make_scalability(n)
    clone(estimator).fit(X[:5000])  # It loads the kernels.
    began = time.perf_counter()
    if how == "fit":
        fitted = estimator.fit(X)
    else:
        whole = mock.patch.object(METHODS[algorithm], "most_rows", n)
        with whole if how == "all rows" else nullcontext():
            fitted = choose_setting(estimator, X, verbose=False).best
    print(time.perf_counter() - began, adjusted_rand_score(truth, fitted.labels_))
