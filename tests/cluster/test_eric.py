import numpy as np
import pytest

from corrlab import (
    ERiC,
)
from corrlab.datasets import load_pendigits, load_wages, make_eric_sample, make_flats, make_nested
from tests.cluster import literal
from tests.cluster.problems import assert_same, on_both_routes, problem

pytestmark = pytest.mark.filterwarnings("ignore::corrlab.NoClustersWarning")


@pytest.mark.parametrize("seed", range(24))
def test_eric(seed):
    X, random = problem(seed)
    k, mu = random.integers(8, 25), random.integers(2, 12)
    eps, delta = random.uniform(0.01, 0.08), random.uniform(0.05, 0.5)
    assert_same(ERiC(k, mu, eps, delta), X, literal.copac_or_eric(X, k, mu, eps, delta))


@pytest.mark.parametrize("data", [make_nested(), make_nested(7), make_eric_sample(2)])
def test_eric_hierarchy(data):
    for model in on_both_routes(ERiC(15, 10, 0.02, 0.15), data.X):
        dims = {label: m.dim for label, m in model.models_.items()}
        assert set(model.hierarchy_.edges()) == literal.eric_edges(
            data.X, model.labels_, dims, 0.02, 0.15
        )
        assert max(len(model.hierarchy_.parents(label)) for label in dims) == 2


def test_eric_hierarchy_tests_only_the_directions_that_a_cluster_spans():
    X = np.asarray(load_pendigits().X)[:1500] / 100
    for model in on_both_routes(ERiC(15, 2, 0.5, 0.6), X):
        dims = {label: m.dim for label, m in model.models_.items()}
        assert sum(m.size <= m.dim for m in model.models_.values()) > 10
        assert set(model.hierarchy_.edges()) == literal.eric_edges(X, model.labels_, dims, 0.5, 0.6)


def test_the_wages_clusters_and_their_hierarchy():
    eric = ERiC(5, 4, 0.01, 0.01, scale="minmax").fit(load_wages())
    assert eric.summary()["dimension"].tolist() == [1, 1, 2, 2, 2, 2, 3]
    assert eric.models_[6].equations() == ["education + experience - age = -6"]
    assert eric.models_[2].equations() == ["education = 12", "experience - age = -18"]
    assert eric.hierarchy_.edges() == [(-1, 6), (2, 0), (2, 1), (6, 2), (6, 3), (6, 4), (6, 5)]


def test_delta_may_be_one_and_no_more():
    X = make_flats([1, 2], 3, 100, 0.002, 20).X
    labels = ERiC(delta=1).fit_predict(X)
    assert labels.max() >= 0 and (labels == ERiC(delta=1 - 1e-9).fit_predict(X)).all()
    with pytest.raises(ValueError, match=r"delta must be a number in \(0, 1\]"):
        ERiC(delta=1.01).fit(X)
