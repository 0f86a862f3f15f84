"""The cache of compiled kernels is never stale, and never fails a fit."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.helpers import PATIENCE, ROOT

pytestmark = pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning")


def test_a_first_fit_of_a_small_table_compiles_nothing(tmp_path):
    code = (
        "from corrlab import *; X = __import__('corrlab.datasets').datasets.make_flats("
        "[1, 2], 3, 450, 0.003, 100, 0).X\n"
        "EquationFinder().fit(X)\n"
        "for m in COPAC(), ERiC(), FourC(), HiCO(), ORCLUS(2, 1), FlatMixture():\n"
        "    m.fit(X)"
    )
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "CORRLAB_ROUTE": ""}
    done = subprocess.run(
        [sys.executable, "-c", code], timeout=PATIENCE, env=env, capture_output=True
    )
    assert done.returncode == 0 and b"compiling" not in done.stderr
    assert not list(tmp_path.rglob("*.nbi"))


RADII = (
    "import numpy as np; from corrlab.local_pca import local_pca\n"
    "print(local_pca(np.random.default_rng(0).normal(size=(500, 3)), 10).radii.sum().round(6))"
)


@pytest.fixture
def run(tmp_path):
    """Run code on a copy of the package. Gives the result, and whether it had to compile."""
    shutil.copytree(ROOT / "corrlab", tmp_path / "corrlab", ignore=shutil.ignore_patterns("__py*"))
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    env["CORRLAB_ROUTE"] = "compiled"

    def run(before=""):
        command = [sys.executable, "-B", "-c", before + RADII]
        done = subprocess.run(
            command, timeout=PATIENCE, cwd=tmp_path, env=env, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, done.stderr
        return float(done.stdout), "compiling" in done.stderr

    return run


def test_a_constant_in_another_file_and_a_damaged_cache(run, tmp_path):
    expected, compiled = run()
    assert expected > 0 and compiled
    assert run() == (expected, False)

    n_kernels = len(list(tmp_path.rglob("*.nbi")))
    tree = tmp_path / "corrlab/_geometry/tree.py"
    assert "LEAF = 64" in tree.read_text("utf-8")
    tree.write_text(tree.read_text("utf-8").replace("LEAF = 64", "LEAF = 128"), "utf-8")
    assert run() == (expected, True)
    index, *others = tmp_path.rglob("*.nbi")
    assert 1 + len(others) == n_kernels  # The stale ones are gone.

    index.write_bytes(index.read_bytes()[:40])
    assert run() == (expected, True)
    assert run() == (expected, False)


@pytest.mark.skipif(sys.platform == "win32", reason="limits the size of files")
def test_a_full_disk_costs_a_recompile(run, tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (5000, -1))\n"
    expected, _ = run(full)
    assert expected > 0 and not list(tmp_path.rglob("*.nbc"))
    assert run() == (expected, True)
