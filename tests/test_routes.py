"""Small tables need no compiler, and get the same labels without it."""

import os
import subprocess
import sys

import numpy as np
import pytest
from sklearn.base import clone

from corrlab import COPAC, ORCLUS, ERiC, FlatMixture, FourC, HiCO, datasets
from corrlab._runtime import route

pytestmark = pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning")
TABLES = {
    "wages": datasets.load_wages,
    "whole numbers": lambda: np.random.default_rng(0).integers(0, 5, (400, 4)),
    "flats": lambda: datasets.make_flats([1, 2, 3], 6, 150, 0.003, 60, 0).X,
    "wide": lambda: datasets.make_flats([1, 4], 30, 80, 0.003, 40, 1).X,
}
METHODS = [COPAC(), ERiC(), FourC(), HiCO(), ORCLUS(3, 2, random_state=0), FlatMixture()]


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("method", METHODS, ids=lambda method: type(method).__name__)
def test_both_routes_give_the_same_labels(method, table, monkeypatch):
    labels = []
    for name in ("plain", "compiled"):
        monkeypatch.setenv("CORRLAB_ROUTE", name)
        labels.append(clone(method).fit_predict(TABLES[table]()))
    np.testing.assert_array_equal(*labels)


def test_a_first_fit_of_a_small_table_compiles_nothing(tmp_path):
    code = (
        "from corrlab import *; X = __import__('corrlab.datasets').datasets.make_flats("
        "[1, 2], 3, 450, 0.003, 100, 0).X\n"
        "EquationFinder().fit(X)\n"
        "for m in COPAC(), ERiC(), FourC(), HiCO(), ORCLUS(2, 1), FlatMixture():\n"
        "    m.fit(X)"
    )
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "CORRLAB_ROUTE": ""}
    done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True)
    assert done.returncode == 0 and b"compiling" not in done.stderr
    assert not list(tmp_path.rglob("*.nbi"))


def test_many_small_fits_and_large_ones_take_the_kernels(monkeypatch):
    class Kernel:
        signatures, _cache = (), None

    def is_plain(n):
        with route.route(n, Kernel) as plain:
            return plain

    monkeypatch.delenv("CORRLAB_ROUTE", raising=False)
    monkeypatch.setattr(route, "_spent", 0.0)
    assert is_plain(1000) and not is_plain(1001)
    with route.compiled_only():
        assert not is_plain(10)
    monkeypatch.setattr(route, "_spent", 60.0)
    assert not is_plain(10)
