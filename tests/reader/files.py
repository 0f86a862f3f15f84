import zipfile

import numpy as np
import pandas as pd
import pytest

VALUES = [[1.5, -2, 1200.25], [2.5, 4, 3], [0.125, 6, 4], [7, 8, 5]]


def saved(book, tmp_path, change=lambda name, xml: xml):
    """`change` rewrites the parts of the file."""
    book.save(tmp_path / "plain.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "plain.xlsx") as old,
        zipfile.ZipFile(tmp_path / "t.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name).decode()))
    return tmp_path / "t.xlsx"


short_and_long = pytest.mark.parametrize("n", [12, 400])


def frame(n, seed=0):
    values = np.random.default_rng(seed).uniform(1, 90, (n, 2)).round(2)
    return pd.DataFrame({"name": [f"n{i}" for i in range(n)], "x": values[:, 0], "y": values[:, 1]})


def text(rows, **options):
    return rows.to_csv(index=False, lineterminator="\n", **options)


def assert_has(found, rows):
    assert found.data.to_dict("list") == rows[["x", "y"]].to_dict("list")
