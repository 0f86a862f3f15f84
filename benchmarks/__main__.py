"""Print Markdown tables of corrlab beside ELKI."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Sequence
from functools import partial
from itertools import product
from pathlib import Path
from timeit import repeat

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from benchmarks import elki, fit, steps
from benchmarks.markdown import header, row
from benchmarks.workloads import (
    GROWTH,
    LARGE_HICO,
    MAIN,
    OTHER,
    WIDE,
    Case,
    cash_parameters,
    hyperplanes_in_noise,
)
from corrlab import CASH, COPAC, HiCO
from corrlab.baselines import KFlats, SequentialRANSAC
from corrlab.datasets import TableWarning, make_scalability, paper_sets, read_table
from corrlab.search import compare

_FIRST_FIT = (
    "import time; began = time.perf_counter(); "
    "from corrlab import {0}; from corrlab.datasets import make_flats; "
    "{0}().fit(make_flats([1, 2, 3, 4], 10, 250).X); print(time.perf_counter() - began)"
)
_EQUATIONS = (
    "import time; from corrlab import EquationFinder; "
    "from benchmarks.workloads import ordinary_table; "
    "table = ordinary_table({}, {}); began = time.perf_counter(); "
    "found = EquationFinder().fit(table).equations_; "
    "print(time.perf_counter() - began, sum(equation.exact for equation in found))"
)


def side_by_side(cases: Sequence[Case]) -> None:
    header(
        *("data", "algorithm", "n", "ELKI, s", "corrlab, s", "ratio", "one-core ratio"),
        *("ELKI, MB", "corrlab, MB", "label ARI"),
    )
    for case in cases:
        theirs = elki.run(case.algorithm, case.parameters, case.load())
        ours, alone = fit.run(case, 2), fit.run(case, 1)
        agreement = "no labels"
        if theirs.labels is not None:
            agreement = f"{adjusted_rand_score(theirs.labels, ours.labels):.3f}"
        row(
            *(case.data, case.algorithm, f"{case.n:,}", f"{theirs.seconds:.1f}"),
            *(f"{ours.seconds:.2f}", f"{theirs.seconds / ours.seconds:.0f}"),
            *(f"{theirs.seconds / alone.seconds:.0f}", f"{theirs.megabytes:,.0f}"),
            *(f"{ours.megabytes:,.0f}", agreement),
        )


def growth() -> None:
    header("algorithm", "n", "corrlab, s", "corrlab, MB", "ratio to a tenth of the rows")
    for cases in GROWTH:
        before = None
        for case in cases:
            ours = fit.run(case, 2)
            ratio = f"{ours.seconds / before.seconds:.1f}" if before else ""
            row(
                case.algorithm,
                f"{case.n:,}",
                f"{ours.seconds:.2f}",
                f"{ours.megabytes:,.0f}",
                ratio,
            )
            before = ours


def wide() -> None:
    header("data", "algorithm", "n", "corrlab, s", "corrlab, MB")
    for case in WIDE:
        ours = fit.run(case, 2)
        row(
            case.data,
            case.algorithm,
            f"{case.n:,}",
            f"{ours.seconds:.1f}",
            f"{ours.megabytes:,.0f}",
        )


def hico() -> None:
    header("algorithm", "n", "corrlab, s")
    row("HiCO", f"{LARGE_HICO.n:,}", f"{fit.run(LARGE_HICO, 2).seconds:.1f}")


def weights() -> None:
    header("algorithm", "n", "uniform, s", "erfc, ratio", "erfc-mean, ratio")
    for case in MAIN[:3]:
        names = ("uniform", "erfc", "erfc-mean")
        kinds = [case._replace(parameters=case.parameters | {"weights": name}) for name in names]
        # The least of three turns, since the machine's own variation is as large as the cost.
        plain, *others = np.min([[fit.run(kind, 2).seconds for kind in kinds] for _ in range(3)], 0)
        row(case.algorithm, f"{case.n:,}", f"{plain:.2f}", *(f"{t / plain:.2f}" for t in others))


def choosing() -> None:
    """A whole search: beside one fit at the defaults, and beside ELKI's time for one setting."""
    header(
        *("algorithm", "n", "search, s", "ratio to a fit", "memory, ratio to a fit"),
        *("ARI, defaults", "ARI, chosen", "ARI, all rows searched", "ratio to ELKI"),
    )
    for case, n in product(MAIN[:2], (10_000, 200_000)):
        fit_seconds, fit_ari, fit_memory = _choose(case, n, "fit")
        seconds, ari, memory = _choose(case, n, "search")
        cells = [f"{seconds:.1f}", f"{seconds / fit_seconds:.1f}", f"{memory / fit_memory:.2f}"]
        cells += [f"{fit_ari:.3f}", f"{ari:.3f}", "", ""]
        if n == case.n:
            theirs = elki.run(case.algorithm, case.parameters, case.load()).seconds
            cells[-2:] = f"{_choose(case, n, 'all rows')[1]:.3f}", f"{seconds / theirs:.2f}"
        row(case.algorithm, f"{n:,}", *cells)


def _choose(case: Case, n: int, how: str) -> tuple[float, float, float]:
    """Seconds, ARI and megabytes, from a process of its own."""
    script = f"from benchmarks.fit import choose; choose({case.algorithm!r}, {n}, {how!r})"
    output, megabytes = elki.run_measured([sys.executable, "-c", script])
    seconds, ari = map(float, output.split()[-2:])
    return seconds, ari, megabytes


def store() -> None:
    """A comparison with an empty store, and then again."""
    header("methods", "first run, s", "repeat, s", "ratio")
    methods = {"COPAC": COPAC(), "HiCO": HiCO(), "RANSAC": SequentialRANSAC(), "k-flats": KFlats()}
    sets = paper_sets(["HiCO's DS1", "nine flats"])
    compare(methods, sets, budget=1, seeds=1, verbose=False)  # It loads the kernels.
    with tempfile.TemporaryDirectory() as folder:
        run = partial(compare, methods, sets, budget=12, seeds=2, store=folder, verbose=False)
        first, again = repeat(run, number=1, repeat=2)
    row(", ".join(methods), f"{first:.1f}", f"{again:.1f}", f"{again / first:.3f}")


def _span(values: Sequence[float], style: str) -> str:
    return "–".join(dict.fromkeys(f"{end(values):{style}}" for end in (min, max) if values))


def cash() -> None:
    """Ranges over three samples, or one from five columns on. ELKI runs on two and three."""
    styles = {
        "ELKI, s": ".1f",
        "corrlab, s": ".2f",
        "ratio": ".0f",
        "ELKI's ARI": ".2f",
        "corrlab's ARI": ".2f",
        "million tests": ",.1f",
    }
    header("columns", *styles, "within the budget")
    for d in (2, 3, 4, 5):
        runs: dict[str, list[float]] = {name: [] for name in styles}
        for seed in range(3 if d < 5 else 1):
            data, model = hyperplanes_in_noise(d, seed), CASH(**cash_parameters(d))
            with warnings.catch_warnings(action="ignore"):
                seconds = min(
                    repeat(partial(model.fit, data.X), number=1, repeat=3 if d < 4 else 1)
                )
            runs["corrlab, s"].append(seconds)
            runs["corrlab's ARI"].append(adjusted_rand_score(data.labels, model.labels_))
            runs["million tests"].append(model.n_tests_ / 1e6)
            if d < 4:
                theirs = elki.run("CASH", cash_parameters(d), data.X)
                runs["ELKI, s"].append(theirs.seconds)
                runs["ratio"].append(theirs.seconds / seconds)
                runs["ELKI's ARI"].append(adjusted_rand_score(data.labels, theirs.labels))
        cells = (_span(runs[name], style) for name, style in styles.items())
        row(d, *cells, "yes" if model.is_complete_ else "no")


def command() -> None:
    def seconds(*arguments: str) -> float:
        run = partial(subprocess.run, [sys.executable, *arguments], capture_output=True, check=True)
        return min(repeat(run, number=1))

    header("command", "s", "ratio to `import pandas`")
    pandas = seconds("-c", "import pandas")
    for argument in ("--help", "--version", "list"):
        ours = seconds("-m", "corrlab", argument)
        row(f"`corrlab {argument}`", f"{ours:.2f}", f"{ours / pandas:.2f}")


def start_up() -> None:
    header("import and a 1,000-row fit", "empty compile cache, s", "afterwards, s")
    for name in ("COPAC", "ERiC", "HiCO", "FourC", "ORCLUS", "FlatMixture"):
        with tempfile.TemporaryDirectory() as cache:
            times = []
            for _ in range(2):
                child = subprocess.run(
                    [sys.executable, "-c", _FIRST_FIT.format(name)],
                    env=os.environ | {"NUMBA_CACHE_DIR": cache},
                    capture_output=True,
                    check=True,
                )
                times.append(f"{float(child.stdout):.1f}")
        row(name, *times)


def reading() -> None:
    header("100,000 rows of 10 columns", "pandas, s", "read_table, s", "ratio")
    table = pd.DataFrame(make_scalability(100_000).X).add_prefix("c")
    kinds = {"17 digits": table, "4 decimals": table.round(4), "whole": (1000 * table).astype(int)}
    kinds["with an id and a name"] = table.round(2).assign(
        id=table.index, name=table.index.map("item {}".format)
    )
    warnings.simplefilter("ignore", TableWarning)
    with tempfile.TemporaryDirectory() as folder:
        for kind, content in kinds.items():
            content.to_csv(path := Path(folder, "table.csv"), index=False)
            theirs, ours = (
                min(repeat(partial(f, path), number=1, repeat=9)) for f in (pd.read_csv, read_table)
            )
            row(kind, f"{theirs:.3f}", f"{ours:.3f}", f"{ours / theirs:.1f}")


def equations() -> None:
    header("rows", "columns", "s", "ratio to the first", "MB", "sums found")
    first = 0.0
    for n, d in ((1000, 15), (1_000_000, 20), (1000, 300)):
        output, megabytes = elki.run_measured([sys.executable, "-c", _EQUATIONS.format(n, d)])
        seconds, rules = map(float, output.split()[-2:])
        first = first or seconds
        ratio, found = f"{seconds / first:.0f}", f"{rules:.0f} of {d // 5}"
        row(f"{n:,}", d, f"{seconds:.1f}", ratio, f"{megabytes:,.0f}", found)


def main() -> None:
    suites = {
        "main": lambda: side_by_side(MAIN),
        "growth": growth,
        "profile": steps.profile,
        "wide": wide,
        "hico": hico,
        "weights": weights,
        "choosing": choosing,
        "store": store,
        "cash": cash,
        "other": lambda: side_by_side(OTHER),
        "start-up": start_up,
        "command": command,
        "reading": reading,
        "equations": equations,
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(suites)}; all by default")
    chosen = parser.parse_args().suites or list(suites)
    if unknown := set(chosen) - set(suites):
        parser.error(f"unknown suites: {', '.join(sorted(unknown))}")
    if set(chosen) & {"main", "other", "choosing", "cash"}:
        elki.check_installed()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in chosen:
        suites[name]()


if __name__ == "__main__":
    main()
