"""Write elki.json and flats.csv: `python -m tests.data.freeze_elki`, with ELKI 0.7.1."""

import json
from pathlib import Path

import numpy as np

from benchmarks import elki
from corrlab.datasets import make_flats

VARIANTS = [
    {"weights": "erfc"},
    {"dimension_rule": "relative"},
    {"weights": "erfc", "dimension_rule": "relative"},
    {"weights": "erfc", "dimension_rule": "progressive"},
]
RUNS = [
    ("COPAC", {"n_neighbors": 20, "min_samples": 15, "eps": 0.01}),
    ("COPAC", {"n_neighbors": 40, "min_samples": 30, "eps": 0.02}),
    ("ERiC", {"n_neighbors": 20, "min_samples": 15, "eps": 0.02, "delta": 0.1}),
    ("ERiC", {"n_neighbors": 30, "min_samples": 10, "eps": 0.05, "delta": 0.2}),
    ("FourC", {"eps": 0.2, "min_samples": 10, "max_dim": 2, "delta": 0.1, "kappa": 50}),
    ("FourC", {"eps": 0.15, "min_samples": 12, "max_dim": 1, "delta": 0.2, "kappa": 20}),
    *(
        ("COPAC", {"n_neighbors": 30, "min_samples": 15, "eps": 0.02} | option)
        for option in VARIANTS
    ),
    *(
        ("ERiC", {"n_neighbors": 30, "min_samples": 15, "eps": 0.02, "delta": 0.15} | option)
        for option in VARIANTS
    ),
]

if __name__ == "__main__":
    X = make_flats([1, 1, 2, 2], 4, 200, 0.002, 100).X.round(6)
    np.savetxt(Path(__file__).with_name("flats.csv"), X, "%.6f", ",")
    runs = [
        {
            "algorithm": name,
            "parameters": parameters,
            "command": " ".join(elki.command(name, parameters, "flats.csv")),
            "labels": " ".join(map(str, elki.run(name, parameters, X).labels)),
        }
        for name, parameters in RUNS
    ]
    Path(__file__).with_name("elki.json").write_text(json.dumps(runs, indent=1) + "\n")
