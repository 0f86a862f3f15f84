"""Write what the run-time notebooks read from the package: settings, ELKI's times, the full scale.

The parts take about 10, 20 and 30 minutes, and the last two need an idle machine. The first two
go on from the rows that their file has, so delete those rows to measure anew.
"""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import minmax_scale

from benchmarks import elki
from corrlab._storage.files import write_whole
from corrlab.search._engine.fits import configured
from corrlab.search._full_scale import HICO_ROWS, full_scale_times
from corrlab.search._scalability import TIMED, Point, search_anew, tuned

PUBLISHED = Path(__file__).parent.parent / "corrlab/search/published"
#: Those of the notebooks, and the third figure of ERiC's paper at the size that it states.
_POINTS = [
    *(Point("rows", n, 10) for n in (1000, 2000, 5000, 10_000)),
    *(Point("columns", 1000, d) for d in (10, 20, 30)),
    *(Point("clusters", n, 10, c) for n in (2000, 10_000) for c in (3, 9, 18)),
]
_WIDEST = Point("columns", 1000, 100)  # for the full scale


def cases(points: list[Point]) -> Iterator[tuple[Point, str]]:
    for point in points:
        for method in TIMED:
            is_slow = method == "HiCO" and point.rows > HICO_ROWS
            if not is_slow and (method != "COPAC" or point.varied != "clusters"):
                yield point, method


def setting(point: Point, method: str) -> dict[str, Any]:
    return {"setting": repr(search_anew(method, point))}


def by_elki(point: Point, method: str) -> dict[str, Any]:
    model, data = configured(TIMED[method], tuned(method, point)), point.sample(0)
    run = elki.run(type(model).__name__, model.get_params(), minmax_scale(data.X), index=False)
    ari = None if run.labels is None else adjusted_rand_score(data.labels, run.labels)
    return {"seconds": run.seconds, "ARI": ari}


def write(name: str, table: pd.DataFrame) -> None:
    text = table.to_csv(index=False, float_format="%.4g", lineterminator="\n")
    write_whole(PUBLISHED / f"{name}.csv", text.encode())


def fill(name: str, points: list[Point], measure: Callable[[Point, str], dict[str, Any]]) -> None:
    rows = pd.read_csv(PUBLISHED / f"{name}.csv").to_dict("records")
    for point, method in cases(points):
        key = point._asdict() | {"method": method}
        if not any(key.items() <= row.items() for row in rows):
            rows.append(key | measure(point, method))
            print(*rows[-1].values(), flush=True)
            write(name, pd.DataFrame(rows))


def main() -> None:
    parts: dict[str, Callable[[], None]] = {
        "settings": lambda: fill("settings", [*_POINTS, _WIDEST], setting),
        "elki": lambda: fill("elki", _POINTS, by_elki),
        "full-scale": lambda: write("full-scale", full_scale_times(run=True).reset_index()),
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scalability", description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    for part in parser.parse_args().parts:
        parts[part]()


if __name__ == "__main__":
    main()
