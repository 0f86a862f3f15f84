"""The real tables that ship with corrlab. `data/README.md` has their sources and terms."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from corrlab._input.parameters import check_choice, check_int
from corrlab._storage.resources import bundled
from corrlab.datasets._dataset import Dataset

#: Of the categories in the wages data, those for which StatLib's codes are not alphabetical.
_STATLIB = {
    "ethnicity": {"other": 1, "hispanic": 2, "cauc": 3},
    "gender": {"male": 0, "female": 1},
    "occupation": {
        "management": 1,
        "sales": 2,
        "office": 3,
        "services": 4,
        "technical": 5,
        "worker": 6,
    },
    "sector": {"other": 0, "manufacturing": 1, "construction": 2},
}


def bundled_path(name: str) -> Path:
    """The CSV file of a bundled table, such as "wages"."""
    paths = {path.stem: path for path in sorted(bundled("data").glob("*.csv"))}
    check_choice("name", name, list(paths))
    return paths[name]


def _read(name: str) -> pd.DataFrame:
    return pd.read_csv(bundled_path(name))


def _labelled(table: pd.DataFrame, label: str, columns: Sequence[str] | None = None) -> Dataset:
    X = table.drop(columns=label) if columns is None else table[list(columns)]
    complete = X.notna().all(axis=1)
    return Dataset(X[complete].reset_index(drop=True), table.loc[complete, label].to_numpy())


def load_wages(
    all_columns: bool = False, coded: bool = True, *, codes: str = "alphabetical"
) -> pd.DataFrame:
    """534 workers of the 1985 Current Population Survey: education, experience, age and wage.

    `all_columns` adds the seven categories: as numbers in alphabetical order of their values,
    or as text if not `coded`. With `codes="statlib"`, the numbers are those of StatLib's file
    CPS_85_Wages, which the papers name. The table has no classes, so this returns a DataFrame.
    """
    check_choice("codes", codes, ["alphabetical", "statlib"])
    table = _read("wages")
    if not all_columns:
        return table[["education", "experience", "age", "wage"]]
    if coded:
        for name in table.columns[4:]:
            alphabetical = {value: i for i, value in enumerate(sorted(set(table[name])))}
            own = _STATLIB.get(name, alphabetical) if codes == "statlib" else alphabetical
            table[name] = table[name].map(own)
    return table


def load_breast_cancer(missing: str = "drop") -> Dataset:
    """The original Wisconsin data: the scores A1 to A9, benign or malignant.

    683 rows are complete. With `missing="zero"` it has all 699, and a gap is 0.
    """
    check_choice("missing", missing, ["drop", "zero"])
    table = _read("breast_cancer")
    return _labelled(table if missing == "drop" else table.fillna(0), "class")


def load_pendigits() -> Dataset:
    """The 7,494 training rows of pendigits: 16 pen coordinates from 0 to 100, and the digit."""
    return _labelled(_read("pendigits"), "digit")


def load_dystrophy() -> Dataset:
    """194 complete blood samples: four serum markers, carrier or normal."""
    return _labelled(_read("dystrophy"), "class")


def load_tao() -> Dataset:
    """565 complete readings of Pacific buoys, in 8 columns, labelled by the buoy's position."""
    table = _read("tao")
    buoy = table["Latitude"].astype(str) + ", " + table["Longitude"].astype(str)
    return _labelled(table.assign(buoy=buoy), "buoy")


def load_yeast(n_times: int = 5) -> Dataset:
    """Yeast genes at the first `n_times` of 18 time points, labelled by cell-cycle phase.

    Of the 800 genes, those with a missing value among these time points are left out.
    """
    table = _read("yeast")
    return _labelled(
        table, "phase", list(table.columns[1 : 1 + check_int("n_times", n_times, 1, 18)])
    )


def load_whiteside() -> Dataset:
    """56 weeks of one house: outside temperature and gas used, before and after insulation."""
    return _labelled(_read("whiteside"), "Insul")


def load_crabs() -> Dataset:
    """200 crabs: five lengths in mm, labelled by species (B or O) and sex."""
    table = _read("crabs")
    table["kind"] = table.pop("sp") + " " + table.pop("sex")
    return _labelled(table, "kind")
