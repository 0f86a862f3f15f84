"""Generators, bundled and fetched tables, and the reader for users' files."""

from corrlab._reader.table import Table, open_table
from corrlab.datasets._benchmarks import (
    fetch_adelaide,
    fetch_copac_set,
    fetch_el_nino,
    fetch_hopkins155,
)
from corrlab.datasets._bundled import (
    bundled_path,
    load_breast_cancer,
    load_crabs,
    load_dystrophy,
    load_pendigits,
    load_tao,
    load_wages,
    load_whiteside,
    load_yeast,
)
from corrlab.datasets._dataset import Dataset
from corrlab.datasets._files import TableWarning, read_dataset, read_table
from corrlab.datasets._flats import Patch, make_flats
from corrlab.datasets._paper_sets import paper_sets
from corrlab.datasets._papers import (
    make_copac_set,
    make_eric_ds1,
    make_eric_sample,
    make_hico_ds1,
    make_metabolites,
    make_models_ds1,
    make_models_ds2,
    make_models_ds3,
    make_nested,
    make_scalability,
)

__all__ = [
    "Dataset",
    "Patch",
    "Table",
    "TableWarning",
    "bundled_path",
    "fetch_adelaide",
    "fetch_copac_set",
    "fetch_el_nino",
    "fetch_hopkins155",
    "load_breast_cancer",
    "load_crabs",
    "load_dystrophy",
    "load_pendigits",
    "load_tao",
    "load_wages",
    "load_whiteside",
    "load_yeast",
    "make_copac_set",
    "make_eric_ds1",
    "make_eric_sample",
    "make_flats",
    "make_hico_ds1",
    "make_metabolites",
    "make_models_ds1",
    "make_models_ds2",
    "make_models_ds3",
    "make_nested",
    "make_scalability",
    "open_table",
    "paper_sets",
    "read_dataset",
    "read_table",
]
