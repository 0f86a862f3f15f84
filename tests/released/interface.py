"""The public interface of the installed corrlab, as plain data."""

import argparse
import importlib
import inspect

import numpy as np
import pandas as pd

import corrlab
from corrlab.batch._catalog import catalog
from corrlab.cli import _parser
from corrlab.datasets import make_flats
from corrlab.exercises._worked import PLAIN

MODULES = [
    *(
        "baselines",
        "claims",
        "classifier",
        "cli",
        "cluster",
        "datasets",
        "equations",
        "exercises",
        "local_pca",
        "metrics",
        "mixture",
        "models",
    ),
    *("plotting", "search", "tables", "cluster.copac", "cluster.eric", "cluster.flat_mixture"),
    *("cluster.fourc", "cluster.hico", "cluster.hierarchy", "cluster.orclus", "cluster.cash"),
]
ESTIMATORS = ["COPAC", "ERiC", "HiCO", "FourC", "ORCLUS", "FlatMixture", "CorrelationClassifier"]


def example():
    """Two lines in a plane, and noise, with named columns."""
    plane = "x3 = 0.25 x1 + 0.25 x2 + 0.25"
    flats = [f"{plane}; x2 = 0.05", f"{plane}; x1 = 0.5 x2 + 0.5", plane]
    X, labels = make_flats(flats, 3, 60, 0.001, 15)
    return pd.DataFrame(X.round(5), columns=["a", "b", "c"]), labels


def orders(seed=0):
    """A product, a sum with two typos, a rate for each region, two loose lines and a trend."""
    random, n = np.random.default_rng(seed), 150
    table = pd.DataFrame({"region": random.choice(["north", "south"], n)})
    table["price"] = random.uniform(1, 90, n).round(2)
    table["quantity"] = random.integers(1, 30, n)
    table["net"] = (table["price"] * table["quantity"]).round(2)
    table["tax"] = (table["net"] * np.where(table["region"] == "north", 0.07, 0.19)).round(2)
    table["postage"] = random.uniform(2, 20, n).round(2)
    table["total"] = (table["net"] + table["tax"] + table["postage"]).round(2)
    table.loc[[11, 47 + seed], "total"] += 100
    table["miles"] = random.uniform(10, 500, n).round()
    hours = table["miles"] / np.where(table["region"] == "north", 20, 60)
    table["hours"] = (hours + random.normal(0, 0.3, n)).round(2)
    table["age"] = random.uniform(20, 70, n).round(1)
    table["income"] = (3 * table["age"] + random.normal(0, 9, n)).round(1)
    return table


def ledger(seed=0):
    """Rules of the form "formula", with every kind of node, and a curve."""
    random, n = np.random.default_rng(seed), 150
    table = pd.DataFrame(random.integers(20, 500, (n, 3)), columns=["a", "b", "c"])
    table["share"] = (table["a"] / (table["a"] + table["b"])).round(4)
    table["apart"] = (table["b"] - table["c"]).abs()
    table["deposit"] = random.lognormal(4, 1, n).round(2)
    table["balance"] = (900 + table["deposit"].cumsum()).round(2)
    table["rain"] = random.gamma(2, 9, n).round(1)
    table["smooth"] = table["rain"].rolling(7).mean().round(2)
    table["angle"] = random.uniform(0, 6, n).round(3)
    table["wave"] = (np.sin(table["angle"]) + random.normal(0, 0.05, n)).round(3)
    table.loc[20 + seed, "apart"] += 40
    return table


def signature(function):
    """Each public parameter as [name, kind, default]."""

    def default(value):
        if value is inspect.Parameter.empty:
            return None
        return "a function" if callable(value) else repr(value)

    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, default(p.default)] for p in parameters if p.name[0] != "_"]


def names():
    """Every public name, with its signature if it is a function or a class of ours."""
    found = {}
    for module in map(importlib.import_module, ["corrlab", *(f"corrlab.{m}" for m in MODULES)]):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_warning = inspect.isclass(value) and issubclass(value, Warning)
            found[path] = signature(value) if callable(value) and not is_warning else []
            if inspect.isclass(value):
                found |= {f"{value.__name__}.{k}": v for k, v in _members(value).items()}
    return found


def _members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("corrlab")]
    public = {n for base in ours for n in vars(base) if n[0] != "_" and not n.endswith("_request")}
    members = {name: getattr(cls, name) for name in sorted(public)}
    methods = {name for name, m in members.items() if inspect.isroutine(m) and callable(m)}
    return {name: signature(m) if name in methods else [] for name, m in members.items()}


def attributes():
    """What an estimator has after `fit`, and what a model has."""
    fitted = {name: getattr(corrlab, name)().fit(*example()) for name in [*ESTIMATORS, "CASH"]}
    fitted["CorrelationModel"] = fitted["COPAC"].models_[0]
    fitted["EquationFinder"] = corrlab.EquationFinder().fit(orders())
    fitted["Equation"] = fitted["EquationFinder"].equations_[0]
    return {name: sorted(k for k in vars(x) if k[0] != "_") for name, x in fitted.items()}


def flags():
    """For each command, its flags and positional arguments, with how many values each takes."""

    def of(parser):
        return {f: a.nargs for a in parser._actions for f in a.option_strings or [a.dest]}

    parser = _parser()
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    return {"corrlab": of(parser)} | {name: of(sub) for name, sub in commands.choices.items()}


def notebooks():
    return {f"{book.group}/{book.name}": list(book.defaults) for book in catalog()}


def exercises():
    """The functions that `check` knows, each with its number of arguments."""
    return {name: len(cases[0].arguments) for name, cases in PLAIN.items()}


def interface():
    return {part.__name__: part() for part in (names, attributes, flags, notebooks, exercises)}
