"""Print FlatMixture's scores and a Gaussian mixture's, on a folder of labelled files.

A file is COLLECTION-NAME.csv, with a header. Its column `label` has each row's true class, and -1
for noise. Files without that column are skipped. Each figure is a collection's mean ARI.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import multivariate_normal
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture
from sklearn.preprocessing import scale as standardised

from benchmarks.markdown import header, row
from corrlab import FlatMixture, NoClustersWarning
from corrlab._input.labels import numbered
from corrlab._input.types import Floats, Ints

_MOST_COMPONENTS = 8
_LEAST_VARIANCE = 1e-6  # keeps the Gaussian of an exact class proper


def gaussian_mixture(X: Floats) -> Ints:
    """On standardised columns, with the number of components that has the best BIC."""
    X = standardised(X)
    counts = range(1, _MOST_COMPONENTS + 1)
    fits = [GaussianMixture(count, random_state=0).fit(X) for count in counts]
    return np.asarray(min(fits, key=lambda fit: fit.bic(X)).predict(X))


def ceiling(X: Floats, truth: Ints) -> Ints:
    """Each row's likeliest class, by Gaussians fitted to the true classes and uniform noise."""
    X = standardised(X)
    classes, densities = np.unique(truth), []
    for label in classes:
        rows = X[truth == label]
        if label == -1:
            density = np.full(len(X), -np.log(np.ptp(X, axis=0)).sum())
        else:
            covariance = np.cov(rows.T, bias=True) + _LEAST_VARIANCE * np.eye(X.shape[1])
            density = multivariate_normal(rows.mean(axis=0), covariance).logpdf(X)
        densities.append(np.log(len(rows)) + density)
    return classes[np.argmax(densities, axis=0)]


def labelled_files(folder: Path) -> Iterator[tuple[str, Floats, Ints]]:
    """The collection, the rows and the classes of each."""
    for path in sorted(folder.glob("*.csv")):
        if "label" in (table := pd.read_csv(path)):
            X = table.drop(columns="label").to_numpy(float)
            yield path.stem.partition("-")[0], X, numbered(table["label"])


def score_file(X: Floats, truth: Ints, shared_unit: bool, rivals: bool) -> dict[str, float]:
    count, scale = len(set(truth) - {-1}), None if shared_unit else "auto"
    labels = {
        "FlatMixture": FlatMixture(scale=scale).fit_predict(X),
        "told `n_clusters`": FlatMixture(scale=scale, n_clusters=count).fit_predict(X),
    }
    scores = {name: adjusted_rand_score(truth, found) for name, found in labels.items()}
    if rivals:
        scores["Gaussian mixture"] = adjusted_rand_score(truth, gaussian_mixture(X))
        scores["ceiling"] = adjusted_rand_score(truth, ceiling(X, truth))
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scores", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--shared-unit",
        nargs="+",
        default=[],
        metavar="COLLECTION",
        help="collections to fit with scale=None",
    )
    parser.add_argument("--no-rivals", action="store_true", help="score FlatMixture alone")
    args = parser.parse_args()
    warnings.simplefilter("ignore", NoClustersWarning)
    rows = []
    for collection, X, truth in labelled_files(args.folder):
        scores = score_file(X, truth, collection in args.shared_unit, not args.no_rivals)
        rows.append({"collection": collection, **scores})
    if not rows:
        parser.error(f"{args.folder} has no .csv file with a column named label")
    names = list(rows[0])
    header(names[0], "files", *names[1:])
    for collection, own in pd.DataFrame(rows).groupby("collection"):
        means = [f"{own[name].mean():z.2f}" for name in names[1:]]
        row(collection, len(own), *means)


if __name__ == "__main__":
    main()
