"""What a release promised still holds: its interface, and everything that it stored."""

import json
import pickle
from functools import cache
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from corrlab.cli import main
from corrlab.search import SequentialRANSAC, compare
from tests.released import interface
from tests.released.freeze import (
    answers,
    finder_answers,
    formula_answers,
    lines,
    search_answers,
    search_columns,
    searched,
    variant_answers,
    write_tables,
)
from tests.released.frozen import each_release, releases_with

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


def load(path):
    return joblib.load(path) if path.suffix == ".joblib" else pickle.loads(path.read_bytes())


@cache
def current(part):
    return getattr(interface, part)()


@pytest.fixture(scope="module")
def run_once(tmp_path_factory):
    """Gives a command's exit code and folder. Releases whose files are the same share a run."""
    done = {}

    def run_once(*arguments):
        key = tuple(each.read_bytes() if isinstance(each, Path) else each for each in arguments)
        if key not in done:
            out = tmp_path_factory.mktemp("out")
            done[key] = main([*map(str, arguments), "--out", str(out)]), out
        return done[key]

    return run_once


def frozen(release, part):
    return json.loads((release / "interface.json").read_text("utf-8"))[part]


@each_release
def test_names_and_parameters(release):
    now = current("names")
    for name, before in frozen(release, "names").items():
        assert name in now
        positional = [p for p in before if p[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[name][: len(positional)] == positional, name
        assert [p for p in before if p not in now[name]] == [], name
        added = [p for p in now[name] if p not in before and not p[1].startswith("VAR_")]
        assert [p for p in added if p[2] is None] == [], f"{name} has a new required parameter"


@each_release
@pytest.mark.parametrize("part", ["attributes", "notebooks"])
def test_attributes_and_notebook_parameters(release, part):
    now = current(part)
    for owner, names in frozen(release, part).items():
        assert set(names) <= set(now[owner]), owner


@each_release
def test_flags(release):
    now = interface.flags()
    for command, flags in frozen(release, "flags").items():
        assert flags.items() <= now[command].items(), command


@each_release
@pytest.mark.parametrize("file", ["fitted.pickle", "fitted.joblib"])
def test_pickles_load_and_give_the_answers_that_they_gave(release, file):
    stored, (X, y) = load(release / file), interface.example()
    for version in (stored, pickle.loads(pickle.dumps(stored))):
        said = answers(version, X[::4])
        for name, expected in json.loads((release / "answers.json").read_text("utf-8")).items():
            np.testing.assert_allclose(said[name], expected, atol=1e-9, err_msg=name)
    for name in interface.ESTIMATORS:
        assert set(frozen(release, "attributes")[name]) <= set(vars(stored[name]))
        assert all(model.equations() for model in stored[name].models_.values() if model.dim < 3)
        assert clone(stored[name]).fit(X, y).models_
    assert stored["HiCO"].hierarchy_.edges() and stored["HiCO"].valleys_[0].dim == 1
    assert stored["model"].solve_for("c").equations()[0].startswith("c - 0.25")


@each_release
@pytest.mark.parametrize("file", ["labels.csv", "models.csv"])
def test_the_cluster_command_keeps_its_columns(release, run_once, file):
    code, out = run_once("cluster", release / "table.csv")
    assert code == 0
    before, after = pd.read_csv(release / "cluster" / file), pd.read_csv(out / file)
    assert list(after.dtypes.items())[: before.shape[1]] == list(before.dtypes.items())


def stored_finder(path):
    if int(pd.__version__.partition(".")[0]) < 3:
        pytest.skip("the file holds tables of pandas 3, which older versions cannot open")
    return load(path)


@releases_with("finder.json")
@pytest.mark.parametrize("file", ["finder.pickle", "finder.joblib"])
def test_a_stored_finder_checks_new_rows_as_it_did(release, file):
    finder = stored_finder(release / file)
    expected = json.loads((release / "finder.json").read_text("utf-8"))
    for version in (finder, pickle.loads(pickle.dumps(finder))):
        assert finder_answers(version) == expected
    assert set(frozen(release, "attributes")["Equation"]) <= set(vars(finder.equations_[0]))
    net, table = finder.equations_[0], interface.orders()
    assert net.predict(table).tolist() == pytest.approx(table["net"].tolist())


@releases_with("finder.json")
def test_a_stored_finder_shows_its_report_and_fits_again(release):
    finder = stored_finder(release / "finder.pickle")
    assert "total = net + tax + postage" in finder._repr_html_()
    assert clone(finder).fit(interface.orders()).equations_


@releases_with("equations")
def test_the_equations_command_keeps_its_columns(release, run_once):
    code, out = run_once("equations", release / "orders.csv", "--check", release / "new_orders.csv")
    assert code == 1
    for file in ("equations.csv", "exceptions.csv", "check.csv"):
        before, after = pd.read_csv(release / "equations" / file), pd.read_csv(out / file)
        assert list(after.dtypes.items())[: before.shape[1]] == list(before.dtypes.items())


@releases_with("variants.json")
@pytest.mark.parametrize("file", ["variants.pickle", "variants.joblib"])
def test_cash_weights_and_dimension_rules_open_and_fit_again(release, file):
    stored, (X, _) = load(release / file), interface.example()
    expected = json.loads((release / "variants.json").read_text("utf-8"))
    assert variant_answers(stored, X[::4]) == expected
    assert set(frozen(release, "attributes")["CASH"]) <= set(vars(stored["CASH"]))
    assert all(clone(model).fit(X).models_ for model in stored.values())


@releases_with("formulas.json")
@pytest.mark.parametrize("file", ["formulas.pickle", "formulas.joblib"])
def test_stored_formulas_and_curves_check_and_predict_as_they_did(release, file):
    expected = json.loads((release / "formulas.json").read_text("utf-8"))
    assert set(expected["forms"]) == {"formula", "curve"}
    assert formula_answers(stored_finder(release / file)) == expected


@releases_with("variants.json")
def test_the_exercises_keep_their_names_and_arguments(release):
    assert frozen(release, "exercises").items() <= interface.exercises().items()


@releases_with("searches.json")
@pytest.mark.parametrize("file", ["searches.pickle", "searches.joblib"])
def test_stored_searches_and_comparisons_open_and_work(release, file):
    stored = stored_finder(release / file)
    expected = json.loads((release / "searches.json").read_text("utf-8"))
    assert search_answers(stored) == expected["answers"]
    old = stored["comparison"]
    assert old.settings().loc["mine", "lines"].keys() == {"n_clusters"}
    new = compare({"new": SequentialRANSAC(eps=0.02)}, {"lines": lines}, budget=1, seeds=2)
    assert len(old.join(new).ranks()) == 4 and "mean rank" in old.to_latex(ranks=True)
    assert "mine" in stored["guests"].tune({}, lines(0), quick=True)


@releases_with("searches.json")
def test_a_released_program_of_searches_gives_what_it_gave(release, tmp_path):
    now, expected = searched(), json.loads((release / "searches.json").read_text("utf-8"))
    assert search_answers(now) == expected["answers"]
    for name, columns in search_columns(now).items():
        assert columns[: len(expected["columns"][name])] == expected["columns"][name]
    write_tables(now, tmp_path)
    for file in (release / "tables").glob("*.csv"):
        assert (tmp_path / "tables" / file.name).read_bytes() == file.read_bytes()
