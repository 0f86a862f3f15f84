import multiprocessing
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from corrlab import CASH
from corrlab._runtime.threads import Workers
from corrlab.datasets import make_scalability
from tests.helpers import CLUSTERERS, make


def fit(cls, n_jobs=2):
    X = make_scalability(1200, 3, 2).X if cls is CASH else make_scalability(1200, 5, 3).X
    return make(cls, n_jobs=n_jobs).fit(X).labels_


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("cls", CLUSTERERS)
def test_the_same_from_two_threads_and_after_a_fork(cls):
    expected, blas = fit(cls, n_jobs=1), threadpool_info()
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(fit, [cls] * 4))
    assert threadpool_info() == blas
    how = "fork" if sys.platform == "linux" else "spawn"
    with multiprocessing.get_context(how).Pool(1) as pool:
        results.append(pool.apply_async(fit, [cls]).get(120))
    assert expected.max() > 0
    for labels in results:
        np.testing.assert_array_equal(labels, expected)


def test_an_interrupt_leaves_the_other_chunks_undone():
    done = []

    def work(start, stop):
        if start <= 40 < stop:
            raise KeyboardInterrupt
        time.sleep(0.002 * (stop - start))
        done.extend(range(start, stop))

    with pytest.raises(KeyboardInterrupt):
        Workers(2).run(work, 10_000, "")
    assert len(done) < 1000
