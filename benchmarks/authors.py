"""Run the authors' own programs of 2006 and 2007. docs/authors.md has what they give."""

import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: Each program is a commit of github.com/elki-project/elki, in a file named NAME-COMMIT.jar.
COMMITS = {"HiCO": "5de692b02d", "COPAC": "67824d0e09", "ERiC": "4470eb54e0"}

_PACKAGE = "de.lmu.ifi.dbs"
_OPTIONS = {
    "HiCO": "wrapper.HiCoWrapper -k {n_neighbors} -minpts {min_samples} -alpha {alpha}"
    " -delta {delta}",
    "COPAC": "wrapper.COPACWrapper -k {n_neighbors} -minpts {min_samples} -epsilon {eps}",
    # Its one delta is both our eps and our delta.
    "ERiC": "wrapper.ERiCWrapper -k {n_neighbors} -minpts {min_samples} -epsilon 0 -delta {delta}",
}
#: What HiCO's wrapper passes on, but for the scaling, which it cannot turn off.
_UNSCALED_HICO = (
    f"algorithm.KDDTask -algorithm {_PACKAGE}.algorithm.clustering.OPTICS -epsilon inf"
    f" -distancefunction {_PACKAGE}.distance.CorrelationDistanceFunction"
    f" -preprocessor {_PACKAGE}.preprocessing.KnnQueryBasedCorrelationDimensionPreprocessor"
    " -k {n_neighbors} -minpts {min_samples} -alpha {alpha} -delta {delta}"
)


def command(name: str, parameters: dict[str, Any], folder: Path) -> list[str]:
    """`parameters` are corrlab's, and `folder` holds the jars."""
    is_scaled = parameters["scale"] == "minmax"
    if not is_scaled and name != "HiCO":
        raise ValueError(f"The authors' {name} scales its columns.")
    main, *options = (_OPTIONS[name] if is_scaled else _UNSCALED_HICO).format(**parameters).split()
    jar = folder / f"{name.lower()}-{COMMITS[name]}.jar"
    return ["java", "-cp", str(jar), f"{_PACKAGE}.{main}", *options, "-in", "table", "-out", "out"]


def run(name: str, parameters: dict[str, Any], X: NDArray[Any], folder: Path) -> dict[str, Any]:
    """HiCO's `order` with the `levels` of its steps; or the others' `labels`."""
    with tempfile.TemporaryDirectory() as work:
        # A word at the end of a line is its label, by which the row is found again.
        lines = [" ".join(map(repr, row)) + f" row{i}\n" for i, row in enumerate(X.tolist())]
        Path(work, "table").write_text("".join(lines), "utf-8")
        arguments = command(name, parameters, folder.resolve())
        done = subprocess.run(arguments, cwd=work, capture_output=True, encoding="utf-8")
        out = Path(work, "out")
        if not out.exists():
            raise RuntimeError(f"The authors' {name} gave no result:\n{done.stdout}{done.stderr}")
        return _walk(out) if name == "HiCO" else {"labels": _labels(out, len(X))}


def _walk(file: Path) -> dict[str, Any]:
    steps = re.findall(r"(?m)^\d+ (\d+) .*row(\d+)", file.read_text("latin-1"))
    levels, order = zip(*steps, strict=True)
    return {"order": [*map(int, order)], "levels": [*map(int, levels)]}


def _labels(folder: Path, n: int) -> list[int]:
    """They write a file for each cluster."""
    labels = np.full(n, -1)
    clusters = [f for f in sorted(folder.rglob("*")) if f.is_file() and "noise" not in f.name]
    for label, file in enumerate(clusters):
        labels[[int(row) for row in re.findall(r"row(\d+)", file.read_text("latin-1"))]] = label
    return [int(label) for label in labels]
