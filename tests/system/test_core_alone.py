"""The papers' code needs no other tier, and no compiler."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import corrlab
from corrlab.datasets import make_flats
from tests.helpers import PATIENCE

#: Importing any of these then fails, as if it were not installed.
WITHOUT = "import sys; sys.modules.update(dict.fromkeys({!r}))\n"
HIGHER_LIBRARIES = ["matplotlib", "plotly", "jinja2", "papermill", "nbformat", "python_calamine"]
METHODS = ["COPAC", "ERiC", "HiCO", "FourC", "ORCLUS", "CASH"]
FIT_ALL = f"""
import corrlab, json, numpy, sys
X = numpy.load(sys.argv[1])
print(json.dumps([getattr(corrlab, name)().fit(X).labels_.tolist() for name in {METHODS}]))
"""


def python(code, *arguments, **environment):
    env = {name: value for name, value in os.environ.items() if name != "CORRLAB_ROUTE"}
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code, *arguments]
    done = subprocess.run(
        command, timeout=PATIENCE, env=env | environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    return done


def assert_same_labels(done, X):
    expected = [getattr(corrlab, name)().fit(X).labels_.tolist() for name in METHODS]
    assert json.loads(done.stdout) == expected
    assert all(max(labels) >= 0 for labels in expected)


def test_the_core_fits_and_shows_itself_without_the_other_tiers():
    code = """
from corrlab import COPAC, CorrelationClassifier, derive_models
X = [[t, 2 * t] for t in range(30)]
assert "x2 = 2 x1" in COPAC().fit(X)._repr_html_()
derive_models(X, [0] * 30), CorrelationClassifier().fit(X, [0, 1] * 15)
print(*(name.split(".")[1] for name in sys.modules if name.startswith("corrlab.")))
"""
    loaded = set(python(WITHOUT.format([*HIGHER_LIBRARIES, "numba"]) + code).stdout.split())
    core = {"cluster", "models", "classifier", "_geometry", "_input", "_runtime", "_text"}
    assert loaded == core | {"_released"}


@pytest.mark.parametrize(
    ("name", "own", "other"),
    [("FlatMixture", "mixture", "equations"), ("EquationFinder", "equations", "mixture")],
)
def test_an_extension_needs_only_the_core(name, own, other):
    code = f"import corrlab; corrlab.{name}().fit([[t, 2 * t] for t in range(30)]); "
    done = python(WITHOUT.format([*HIGHER_LIBRARIES, "numba"]) + code + "print(*sys.modules)")
    loaded = done.stdout.split()
    assert f"corrlab.{own}" in loaded
    assert not {f"corrlab.{other}", "corrlab._reader", "corrlab.datasets"} & set(loaded)


def test_flat_mixtures_released_paths_load_it_when_asked():
    python("""
import corrlab.cluster, sys
assert "corrlab.mixture" not in sys.modules
first = corrlab.cluster.flat_mixture.FlatMixture
from corrlab.cluster.flat_mixture import FlatMixture as second
from corrlab.cluster import *
assert first is second is FlatMixture is corrlab.FlatMixture is corrlab.mixture.FlatMixture
""")


@pytest.mark.parametrize(
    ("prelude", "environment", "cause"),
    [
        (WITHOUT.format(["numba"]), {}, "numba cannot be imported"),
        ("", {"NUMBA_DISABLE_JIT": "1"}, "NUMBA_DISABLE_JIT is set"),
    ],
    ids=["no numba", "no JIT"],
)
def test_a_large_table_gets_the_same_labels_without_a_compiler(
    prelude, environment, cause, tmp_path
):
    np.save(tmp_path / "X.npy", X := make_flats([1, 2], 3, 500, 0.002, 100).X)
    done = python(prelude + FIT_ALL, tmp_path / "X.npy", **environment)
    assert_same_labels(done, X)
    assert done.stderr.count("it is slow") == done.stderr.count(cause) == 1


def test_a_student_can_step_through_the_kernels(tmp_path):
    np.save(tmp_path / "X.npy", X := make_flats([1, 2], 3, 35, 0.002, 5).X)
    done = python(FIT_ALL, tmp_path / "X.npy", NUMBA_DISABLE_JIT="1", CORRLAB_ROUTE="compiled")
    assert_same_labels(done, X)
    assert done.stderr == ""
