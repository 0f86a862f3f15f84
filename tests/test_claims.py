import json

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from corrlab.claims import (
    Record,
    above,
    at_least,
    below,
    equal,
    exactly,
    load_results,
    standing,
    within,
)


@pytest.mark.parametrize(
    ("paper", "ours", "rule", "verdict"),
    [
        (7, np.int64(7), equal(), "reproduced"),
        (7, 5, equal(), "partly"),
        (7, 3, equal(), "differs"),
        (7, 6, exactly(), "differs"),
        ("1-D", "2-D", equal(), "differs"),
        (1.0, [0.95, 0.91], within(), "reproduced"),
        (1.0, [0.95, 0.2], within(), "partly"),
        (1.0, [0.8, 0.75], within(), "partly"),
        (1.0, [0.95, np.nan], within(), "partly"),
        (1.0, np.nan, within(), "differs"),
        (0, 0, above(), "differs"),
        (0, 0, at_least(), "reproduced"),
        (2, 1, below(), "reproduced"),
    ],
)
def test_the_verdict_is_computed(tmp_path, paper, ours, rule, verdict):
    record = Record("demo", tmp_path)
    record.claim("a claim", paper, ours, rule)
    assert record.verdicts()["verdict"].tolist() == [verdict]


def test_stand_in_data_proves_nothing(tmp_path):
    Record("demo", tmp_path, seed=4, stand_in=True).claim("a claim", 2, [1, 3], equal())
    stored = json.loads((tmp_path / "demo/claims.json").read_text("utf-8"))
    (claim,) = stored["claims"]
    assert (claim["verdict"], claim["outcome"], claim["ours"]) == ("stand-in data", "partly", 2)
    assert (stored["seed"], stored["versions"]["numpy"]) == (4, np.__version__)


def test_quick_as_text_is_refused(tmp_path):
    with pytest.raises(ValueError, match="quick"):
        Record("demo", tmp_path, quick="false")


@pytest.mark.parametrize(
    ("ours", "tried", "support", "word"),
    [
        (3, None, None, "holds"),
        (3, [3, 3, 2], [2, 3], "holds"),
        (3, [3, np.nan], [1, 2], "conditional"),
        (2, [3, 2], [1, 2], "conditional"),
        ([3, 2], None, None, "conditional"),
        (2, [1, 2], [0, 2], "fails"),
    ],
)
def test_support_is_counted_by_the_claims_own_rule(tmp_path, ours, tried, support, word):
    Record("demo", tmp_path, basis="searched").claim("a claim", 3, ours, exactly(), tried=tried)
    (claim,) = json.loads((tmp_path / "demo/claims.json").read_text("utf-8"))["claims"]
    assert (claim["basis"], claim["support"], standing(claim)) == ("searched", support, word)


@pytest.mark.parametrize("bad", [{"basis": "guessed"}, {"support": [3, 2]}, {"main": True}])
def test_a_bad_claim_is_refused(tmp_path, bad):
    record = Record("demo", tmp_path)
    record.claim("first", 1, 1, exactly(), main=True)
    with pytest.raises(ValueError, match=next(iter(bad))):
        record.claim("second", 1, 1, exactly(), **bad)


@pytest.mark.parametrize("kind", ["svg", "pdf"])
def test_a_figure_is_a_png_whatever_the_settings(tmp_path, kind):
    with mpl.rc_context({"savefig.format": kind}):
        Record("demo", tmp_path).figure(plt.subplots()[1], "empty", "Nothing.")
    assert (tmp_path / "demo/empty.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("kind", "start"), [("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_a_vector_figure_repeats_to_the_byte(tmp_path, kind, start):
    for folder in "ab":
        Record(folder, tmp_path, figure_format=kind).figure(plt.subplots()[1], "f", "")
    first, second = ((tmp_path / folder / f"f.{kind}").read_bytes() for folder in "ab")
    assert first == second and first.startswith(start) and (tmp_path / "a/f.png").is_file()
    with pytest.raises(ValueError, match="figure_format"):
        Record("a", tmp_path, figure_format="jpg")


def test_a_table_keeps_an_index_that_says_something(tmp_path):
    record, frame = Record("a", tmp_path), pd.DataFrame({"method": ["x"], "ARI": [0.5]})
    for each in (frame, frame.set_index("method")):
        record.table("t", each)
        assert (tmp_path / "a/t.csv").read_bytes() == b"method,ARI\nx,0.5\n"


def test_a_blind_result_is_judged_by_the_main_rule_and_changes_no_verdict(tmp_path):
    record = Record("a", tmp_path)
    with pytest.raises(ValueError, match="main claim first"):
        record.blind(1, {})
    record.claim("c", 1.0, 1.0, within(), main=True)
    assert [record.blind(x, {"k": 2})["outcome"] for x in (0.95, 0.1)] == ["reproduced", "differs"]
    assert record.verdicts()["verdict"].tolist() == ["reproduced"]


def test_results_are_read_back(tmp_path):
    with pytest.raises(ValueError, match="holds no results"):
        load_results(tmp_path)
    for seed, name in enumerate("ab"):
        Record(name, tmp_path, seed).claim("c", 1, 1 - seed, equal())
    table = load_results(tmp_path)[["experiment", "seed", "ours", "verdict"]]
    assert table.to_numpy().tolist() == [["a", 0, 1, "reproduced"], ["b", 1, 0, "differs"]]
    assert len(load_results(tmp_path / "a")) == 1


def test_a_saved_table_runs_no_formula(tmp_path):
    table = pd.DataFrame({"=a": ["@b", "-1.5"], "n": [-1, 2]}, pd.Index(["=1+1", "x"], name="+m"))
    Record("r", tmp_path).table("t", table)
    assert (tmp_path / "r/t.csv").read_bytes() == b"'+m,'=a,n\n'=1+1,'@b,-1\nx,-1.5,2\n"


@pytest.mark.parametrize("order", [(False, True, True), (True, False), (True, False, True, False)])
def test_a_quick_run_never_replaces_or_mixes_with_a_full_one(tmp_path, order):
    for quick in order:
        record = Record("r", tmp_path, quick=quick)
        for name in ("runs", "quick" if quick else "full"):
            record.table(name, pd.Series([quick], name="quick"))
    for folder, own, value in (("r", "full", False), ("r-quick", "quick", True)):
        assert {path.stem for path in (tmp_path / folder).glob("*.csv")} == {"runs", own}
        assert pd.read_csv(tmp_path / folder / "runs.csv")["quick"].item() is value


def test_a_blind_miss_says_whether_its_grid_held_a_passing_setting(tmp_path):
    record = Record("r", tmp_path)
    record.claim("count", 3, 3, exactly(), main=True)
    assert record.blind(2, {}, tried=[2, 3, np.nan]).tolist()[-3:] == ["differs", 1, 3]


@pytest.mark.parametrize(
    ("ours", "other", "verdict"),
    [
        (3, 4, "reproduced"),
        (3, 0.5, "partly"),
        (0.5, 3, "partly"),
        (1.5, 1.2, "partly"),
        (0.5, 0.9, "differs"),
    ],
)
def test_a_verdict_is_partly_if_another_program_disagrees(tmp_path, ours, other, verdict):
    record = Record("a", tmp_path)
    record.claim("lead", 2, ours, above(partly=1), also={"ELKI": other})
    (row,) = record.verdicts().to_dict("records")
    assert (row["paper"], row["verdict"], row["beside it"]) == ("> 2", verdict, f"ELKI: {other}")


def test_a_control_is_named_and_changes_no_verdict(tmp_path):
    record = Record("a", tmp_path)
    record.claim("purity", 1, 0.995, within(0.01), controls={"DBSCAN": 0.999, "k-means": 0.7})
    (row,) = record.verdicts().to_dict("records")
    assert row["verdict"] == "reproduced"
    assert row["beside it"] == "DBSCAN meets it too: 0.999; k-means does not meet it: 0.7"
