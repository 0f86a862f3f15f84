"""Time corrlab in a process of its own, so that the peak memory is that of one case."""

import json
import sys
import time
import warnings

import numpy as np

import corrlab
from benchmarks.elki import Measurement, run_measured
from benchmarks.workloads import Case

_REPEATS = 3


def run(case: Case, n_jobs: int) -> Measurement:
    """The median of three warm fits."""
    request = json.dumps([case, n_jobs])
    output, megabytes = run_measured([sys.executable, "-m", "benchmarks.fit", request])
    seconds, labels = json.loads(output.splitlines()[-1])
    return Measurement(seconds, megabytes, np.array(labels))


def _main() -> None:
    warnings.simplefilter("ignore", corrlab.NoClustersWarning)
    fields, n_jobs = json.loads(sys.argv[1])
    case = Case(*fields)
    X, times = case.load(), []
    model = getattr(corrlab, case.algorithm)(**case.parameters, n_jobs=n_jobs)
    model.fit(X[:2000] if case.algorithm != "HiCO" else X[:100])
    for _ in range(_REPEATS):
        began = time.perf_counter()
        model.fit(X)
        times.append(time.perf_counter() - began)
    print(json.dumps([float(np.median(times)), model.labels_.tolist()]))


if __name__ == "__main__":
    _main()
