"""Threads, forks, signals, memory and read-only installations."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import GridSearchCV
from threadpoolctl import threadpool_info

from corrlab import CASH, FlatMixture
from corrlab.datasets import make_scalability
from tests.helpers import CLUSTERERS, PATIENCE, ROOT, make, running, two_lines


def python(code, **options):
    done = subprocess.run(
        [sys.executable, "-c", code],
        timeout=PATIENCE,
        capture_output=True,
        encoding="utf-8",
        **options,
    )
    assert done.returncode == 0, done.stderr
    return done


def test_ctrl_c_stops_a_fit_that_would_take_an_hour():
    code = (
        "import signal, numpy as np, corrlab\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "X = np.random.default_rng(0).normal(size=(200_000, 8))\n"
        "corrlab.HiCO().fit(X[:200]); print(flush=True); corrlab.HiCO().fit(X)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with running([sys.executable, "-c", code], **pipes) as child:
        child.stdout.readline()
        time.sleep(2)
        child.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in child.communicate(timeout=60)[1]


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_100_000_points_on_one_line_take_under_a_gigabyte():
    done = python(
        "import numpy as np, corrlab\n"
        "X = np.outer(np.linspace(0, 1, 100_000), [1, 2, 3])\n"
        "for cls in corrlab.COPAC, corrlab.ERiC:\n"
        "    assert (cls(eps=0.01).fit(X).labels_ == 0).all()\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    assert int(done.stdout) * 1024 < 1e9


def test_with_nowhere_to_write_it_compiles_and_says_so(tmp_path):
    """Files stand where the cache folders would go, which stops root too."""
    shutil.copytree(ROOT / "corrlab", tmp_path / "corrlab", ignore=shutil.ignore_patterns("__py*"))
    for package in tmp_path.rglob("__init__.py"):
        (package.parent / "__pycache__").touch()
    (tmp_path / "home").touch()
    env = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    done = python(
        "import corrlab; print(corrlab.__file__)\n"
        "print(corrlab.COPAC().fit([[t, 2 * t] for t in range(30)]).models_[0].equations())",
        cwd=tmp_path,
        env=env | {"HOME": str(tmp_path / "home"), "CORRLAB_ROUTE": "compiled"},
    )
    assert str(tmp_path) in done.stdout
    assert "x1 - 0.5 x2 = 0" in done.stdout
    assert done.stderr.count("compiling") == 1
    assert not list(tmp_path.rglob("*.nbi"))


def test_the_data_sets_load_neither_matplotlib_nor_jupyter():
    loaded = python("import sys, corrlab, corrlab.datasets; print(*sys.modules)").stdout.split()
    assert not {"matplotlib", "IPython", "nbformat", "papermill"} & set(loaded)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_a_million_rows_take_under_a_gigabyte(tmp_path):
    block = pd.DataFrame(np.random.default_rng(0).normal(size=(1000, 10))).to_csv(
        index=False, header=False
    )
    (tmp_path / "t.csv").write_text("a,b,c,d,e,f,g,h,i,j\n" + block * 1000, "utf-8")
    code = (
        "from corrlab.datasets import read_table; assert read_table('t.csv').shape == (10**6, 10)\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    assert (
        int(subprocess.check_output([sys.executable, "-c", code], timeout=PATIENCE, cwd=tmp_path))
        * 1024
        < 1e9
    )


@pytest.mark.parametrize("cls", CLUSTERERS)
def test_grid_search_in_worker_processes(cls):
    X, y = two_lines()
    grid = {"random_state": [0, 1]} if cls is FlatMixture else {"scale": [None, "minmax"]}
    search = GridSearchCV(make(cls), grid, scoring="adjusted_rand_score", cv=2, n_jobs=2)
    assert search.fit(X, y).best_score_ > 0.95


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
