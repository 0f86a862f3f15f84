from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import pytest
from sklearn.cluster import HDBSCAN, KMeans
from sklearn.exceptions import FitFailedWarning
from sklearn.metrics import v_measure_score
from sklearn.mixture import GaussianMixture
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from corrlab import COPAC
from corrlab.datasets import Dataset, load_crabs, make_eric_sample, make_flats, paper_sets
from corrlab.search import compare
from tests.search.guests import Slopes, Spy, cross


@pytest.fixture
def fits(monkeypatch):
    monkeypatch.setattr(Spy, "fits", [])
    return Spy.fits


def test_anything_with_fit_predict_gets_the_same_budget():
    methods = {
        "ours": COPAC(),
        "plain": Slopes(),
        "mixture": GaussianMixture(),
        "density": HDBSCAN(copy=True),
        "pipeline": make_pipeline(StandardScaler(), KMeans()),
    }
    grids = {"plain": {"width": np.linspace(0.01, 0.03, 50)}}
    result = compare(methods, {"cross": cross}, grids=grids, budget=3, seeds=2)
    assert result.table["error"].isna().all() and len(result.table) == 10
    assert set(result.table["settings tried"]) == {3} and len(result.tuning) == 5 * 3 * 2
    plain = result.table.query("method == 'plain'")
    assert plain[["ARI", "AMI", "accuracy"]].min(axis=None) > 0.75 and plain["angle"].max() < 1
    assert result.ranks().index[0] == "plain" and set(plain["flats found"]) == {2}


def test_tuning_sees_other_samples_than_scoring_and_the_seed_varies(fits):
    result = compare({"spy": Spy()}, cross, grids={"spy": {"a": [1, 20, 900]}}, seeds=3)
    tuning, scored = fits[:-3], fits[-3:]
    assert scored == [(20, seed, cross(seed).X[0, 0]) for seed in range(3)]
    samples = {sample for _, _, sample in tuning}
    assert len(samples) == 2 and samples.isdisjoint(sample for _, _, sample in scored)
    assert set(result.table["tuned on"]) == {"other samples"}


@pytest.mark.parametrize("source", [cross(), lambda seed: cross()], ids=["table", "function"])
def test_one_table_is_said_to_be_tuned_on(source):
    methods = {"tuned": Slopes(), "as given": Slopes()}
    result = compare(methods, source, grids={"tuned": {"width": [0.01, 0.02]}}, seeds=1)
    assert ["tuned on it" in text for text in result.summary()["data"]] == [True, False]
    assert result.to_latex().count(r"\dag") == 2


def test_labels_may_be_words():
    X, labels = cross()
    words = Dataset(X, np.array(["up", "down", "noise"])[labels])
    table = compare({"m": Slopes()}, [words, cross()], seeds=1).table
    scores = table[["ARI", "AMI", "accuracy", "flats found", "angle"]].to_numpy()
    assert scores[0] == pytest.approx(scores[1])
    assert compare({"m": COPAC()}, load_crabs(), budget=2, seeds=1).table["error"].isna().all()


def test_tuning_by_bits_never_sees_the_truth():
    def mislabelled(seed):
        return Dataset(cross(seed).X, np.random.default_rng(seed).integers(3, size=130))

    methods, grids = {"m": Slopes(), "ours": COPAC()}, {"m": {"width": [0.001, 0.015, 1]}}
    run = partial(compare, methods, grids=grids, budget=3, seeds=1, tune_by="bits saved")
    right, wrong = (run(source).table["setting"].tolist() for source in (cross, mislabelled))
    assert right == wrong and right[0] == "{'width': 0.015}"


def test_a_failure_is_recorded_and_the_rest_goes_on():
    methods = {"partly": Slopes(), "always": Slopes(-1)}
    with pytest.warns(FitFailedWarning, match="'always' on 'data'"):
        result = compare(methods, cross, grids={"partly": {"width": [-1, 0.02]}}, seeds=1)
    assert result.table["error"].isna().tolist() == [True, False]
    assert result.table["error"][1] == result.tuning["error"][0] == "RuntimeError: a negative width"
    assert result.summary()["data"]["always"] == "failed"


def test_a_parameter_that_was_set_stays():
    table = compare({"m": COPAC(eps=0.01)}, cross, budget=2, seeds=1).table
    assert "eps" not in table["setting"][0] and "n_neighbors" in table["setting"][0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"methods": {"m": KMeans}}, r"Give KMeans\(\)"),
        ({"methods": {"m": StandardScaler()}}, "no fit_predict"),
        ({"grids": {"M": {}}}, "no method of that name"),
        ({"grids": {"m": {"wdith": [1]}}}, "'wdith', which is no parameter"),
        ({"datasets": {"d": np.ones((3, 2))}}, r"Give a Dataset\(X, labels\)"),
        ({"datasets": Dataset(np.ones((3, 2)), [0])}, "one label for each"),
        ({"budget": 0}, "budget"),
    ],
)
def test_bad_input_is_refused_at_once(arguments, message):
    with pytest.raises(ValueError, match=message):
        compare(**{"methods": {"m": Slopes()}, "datasets": cross} | arguments)


def test_the_papers_sets_are_scaled_with_their_flats():
    for make in paper_sets().values():
        data = make(1)
        assert np.allclose(np.ptp(data.X, axis=0), 1) and not np.array_equal(data.X, make(2).X)
        for label, flat in data.models.items():
            assert np.median(flat.distance(data.X[data.labels == label])) < 0.1
    with pytest.raises(ValueError, match="COPAC's set"):
        paper_sets(["COPAC"])


def test_a_grid_may_swap_a_step_and_is_still_seeded(fits):
    pipeline = Pipeline([("scale", "passthrough"), ("last", KMeans())])
    grid = [{"last": [Spy()], "last__a": [20]}, {"last": [HDBSCAN(copy=True)]}]
    result = compare({"m": pipeline}, cross, grids={"m": grid}, seeds=2)
    assert result.tuning["error"].isna().all() and [seed for _, seed, _ in fits] == [
        1000,
        1001,
        0,
        1,
    ]


def test_own_scores_and_settings_as_values():
    def picky(truth, found):
        found[:] = 0
        raise ValueError("undefined")

    own, grids = {"picky": picky, "V": v_measure_score}, {"m": {"width": [0.001, 0.02]}}
    with pytest.warns(FitFailedWarning, match="'picky' is empty"):
        result = compare({"m": Slopes()}, cross, grids=grids, scores=own, tune_by="V", seeds=1)
    assert result.means("V").iat[0, 0] == v_measure_score(
        cross().labels, Slopes().fit_predict(cross().X)
    )
    assert result.table["picky"].isna().all() and result.table["error"].isna().all()
    assert result.settings().iat[0, 0] == {"width": 0.02}


def test_a_table_is_tuned_on_other_groups_alone():
    def table(jitter, group):
        return replace(make_flats(["x2 = x1", "x2 = 1 - x1"], 2, 60, jitter, 120), group=group)

    sets = {f"thick {i}": table(0.02, "one video") for i in range(3)} | {"thin": table(1e-4, None)}
    run = partial(compare, {"m": Slopes()}, grids={"m": {"width": [0.001, 0.06]}}, seeds=1)
    own, others = (run(sets, tune_on=on) for on in ("other samples", "other tables"))
    assert [each["width"] for each in own.settings().loc["m"]] == [0.06] * 3 + [0.001]
    assert [each["width"] for each in others.settings().loc["m"]] == [0.001] * 3 + [0.06]
    assert set(others.table["tuned on"]) == {"other tables"}
    with pytest.raises(ValueError, match="at least two groups"):
        run([sets["thick 0"], sets["thick 1"]], tune_on="other tables")


class Told:
    """It knows the rows, and numbers its clusters from 10."""

    def __init__(self, labels, edges):
        self.labels, self.edges = labels, edges

    def fit_predict(self, X):
        self.hierarchy_ = nx.DiGraph([(a + 10, b + 10) for a, b in self.edges])
        return np.where(self.labels < 0, -1, self.labels + 10)


def test_edge_f1_judges_any_hierarchy_and_is_empty_without_one():
    data = make_eric_sample(2, 40, n_per_line=40)
    true = [edge for edge in data.hierarchy.edges() if edge[0] >= 0]
    edges = {"all": true, "one": true[:1], "turned": [(b, a) for a, b in true], "none": []}
    methods = {name: Told(data.labels, own) for name, own in edges.items()} | {"flat": KMeans(2)}
    result = compare(methods, [data, replace(data, hierarchy=None)], budget=1, seeds=1)
    means = result.means("edge F1")
    assert means["data 1"].tolist()[:4] == [1, 0.5, 0, 0] and means.count().sum() == 4
    assert result.ranks("edge F1").to_dict() == {"all": 1, "one": 2, "turned": 3.5, "none": 3.5}
