"""What several test files use."""

import math
import os
import subprocess
import sysconfig
import time
import venv
from contextlib import contextmanager, suppress
from pathlib import Path

import nbformat
import numpy as np
import psutil
from nbformat.v4 import new_code_cell, new_notebook

from corrlab import CASH, COPAC, ORCLUS, ERiC, FlatMixture, FourC, HiCO
from corrlab.datasets import make_flats

ROOT = Path(__file__).parent.parent
PATIENCE = 300  # seconds that a test waits for a process
CLUSTERERS = [COPAC, ERiC, HiCO, FourC, ORCLUS, FlatMixture, CASH]


def draws(count):
    """The seeds of a slow test. To save time these are the first third, unless ALL_SEEDS is set."""
    return range(count if os.environ.get("ALL_SEEDS") else math.ceil(count / 3))


def same_partition(a, b):
    """Equal up to the clusters' numbers, with the same noise."""
    a, b = np.asarray(a), np.asarray(b)
    pairs = set(zip(a.tolist(), b.tolist(), strict=True))
    return np.array_equal(a == -1, b == -1) and len(pairs) == len(set(a)) == len(set(b))


def make(cls, n_clusters=2, **parameters):
    """A clusterer with its defaults. Only ORCLUS has to be told how many clusters there are."""
    return cls(n_clusters=n_clusters, **parameters) if cls is ORCLUS else cls(**parameters)


def two_lines(jitter=0.001, n=150):
    lines = ["x1 - x3 = 0; x2 - 0.1 x3 = 0.1", "x1 + x3 = 1; x2 + 0.1 x3 = 0.9"]
    return make_flats(lines, 3, n, jitter)


def write_notebook(path, parameters, *cells):
    first = new_code_cell(parameters, metadata={"tags": ["parameters"]})
    book = new_notebook(cells=[first, *map(new_code_cell, cells)])
    book.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(book, path)
    return str(path)


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@contextmanager
def running(command, **options):
    """A process that is killed, with its children, if it still runs when the block ends."""
    with subprocess.Popen(command, **options) as child:
        try:
            yield child
        finally:
            with suppress(psutil.Error):
                family = (
                    psutil.Process(child.pid).children(recursive=True)
                    if child.poll() is None
                    else []
                )
                for process in family:
                    with suppress(psutil.Error):
                        process.kill()
            child.kill()
            child.wait(PATIENCE)


def new_environment(folder):
    """A virtual environment that borrows our dependencies, but not our editable corrlab.

    Returns its folder of programs, and that of packages.
    """
    venv.create(folder)
    paths = sysconfig.get_paths("venv", {"base": str(folder), "platbase": str(folder)})
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"), "utf-8")
    return Path(paths["scripts"]), Path(paths["purelib"])
