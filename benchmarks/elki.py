"""Run Debian's ELKI (`apt-get install elki`) on an array."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

JAR = Path(os.environ.get("ELKI_JAR", "/usr/share/java/elki.jar"))

_OPTIONS = {
    "COPAC": "-copac.knn {n_neighbors} -dbscan.minpts {min_samples} -dbscan.epsilon {eps}",
    "ERiC": "-eric.k {n_neighbors} -dbscan.minpts {min_samples} -ericdf.tau {eps}"
    " -ericdf.delta {delta}",
    "FourC": "-dbscan.epsilon {eps} -dbscan.minpts {min_samples} -predecon.lambda {max_dim}"
    " -pca.filter.delta {delta} -predecon.kappa {kappa}",
    "HiCO": "-hico.k {n_neighbors} -hico.mu {min_samples} -hico.alpha {alpha} -hico.delta {delta}",
    "ORCLUS": "-projectedclustering.k {n_clusters} -projectedclustering.l {subspace_dim}"
    " -projectedclustering.k_i {seeds_each} -orclus.seed 0",
    "CASH": "-cash.minpts {min_samples} -cash.jitter {jitter} -cash.maxlevel {maxlevel}"
    " -cash.mindim {min_dim} -cash.adjust",
}
#: In ELKI 0.7.1 this is "erfc", for COPAC too.
_WEIGHTED = " -pca.covariance WeightedCovarianceMatrixBuilder -pca.weight ErfcWeight"
_RULES = {
    "relative": " -pca.filter RelativeEigenPairFilter",
    "progressive": " -pca.filter ProgressiveEigenPairFilter",
}


class Measurement(NamedTuple):
    """One run of either program."""

    seconds: float
    megabytes: float
    labels: NDArray[np.int64] | None


def check_installed() -> None:
    if not (JAR.is_file() and shutil.which("java")):
        raise SystemExit(f"No Java or no {JAR}: run `apt-get install elki`, or set ELKI_JAR.")


def command(name: str, parameters: dict[str, Any], file: str, index: bool = True) -> list[str]:
    """The jar is called directly because the `elki-cli` wrapper fails on Java 17."""
    handler = "DiscardResultHandler" if name == "HiCO" else "ClusteringVectorDumper"
    options = "-db.index tree.spatial.kd.SmallMemoryKDTree " if index else ""
    options += f"-time -evaluator NoAutomaticEvaluation -resulthandler {handler} "
    options += f"-algorithm clustering.correlation.{name} "
    options += _OPTIONS[name].format(**_in_its_terms(name, parameters))
    if name in ("COPAC", "ERiC") and "alpha" in parameters:
        options += f" -pca.filter.alpha {parameters['alpha']}"
    if parameters.get("weights") == "erfc":
        options += _WEIGHTED
    options += _RULES.get(parameters.get("dimension_rule", ""), "")
    main = "de.lmu.ifi.dbs.elki.application.KDDCLIApplication"
    return ["java", "-cp", str(JAR), main, "-dbc.in", file, *options.split()]


def _in_its_terms(name: str, given: dict[str, Any]) -> dict[str, Any]:
    if name == "ORCLUS":
        return given | {"seeds_each": max(2, round(given["n_seeds"] / given["n_clusters"]))}
    return {"alpha": 0.85, "delta": 0.25} | given if name == "HiCO" else given


def run_measured(arguments: list[str]) -> tuple[str, float]:
    """A command's output and its peak resident memory in MB (Linux)."""
    # A child inherits its parent's peak, so a small launcher stands in between.
    launcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print('\\n', resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    child = subprocess.run(
        [sys.executable, "-c", launcher, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    if child.returncode:
        raise RuntimeError(f"{arguments[0]} failed:\n{child.stdout[-2000:]}")
    output, peak = child.stdout.rsplit(maxsplit=1)
    return output, int(peak) * 1024 / 1e6


def run(
    name: str, parameters: dict[str, Any], X: NDArray[np.float64], index: bool = True
) -> Measurement:
    """ELKI's own algorithm time, without start-up and loading. Noise is an ordinary label."""
    if name == "CASH":  # ELKI halves each of the d - 1 angles maxlevel + 1 times.
        parameters = parameters | {"maxlevel": parameters["max_level"] // (X.shape[1] - 1) - 1}
    with tempfile.TemporaryDirectory() as folder:
        file = str(Path(folder, "data.txt"))
        np.savetxt(file, X, fmt="%.15f")  # ELKI reads longer numbers as text.
        output, megabytes = run_measured(command(name, parameters, file, index))
    runtime = re.search(rf"{name}\.runtime: (\d+) ms", output)
    if runtime is None:
        raise RuntimeError(f"ELKI gave no result:\n{output[:2000]}")
    labels = None
    if name != "HiCO":
        labels = np.array(output.splitlines()[-1].split()[: len(X)], dtype=int)
    return Measurement(int(runtime[1]) / 1000, megabytes, labels)
