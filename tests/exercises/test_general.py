"""Each check passes right answers in several styles, refuses wrong ones, and hints only truly."""

import math
import re
from itertools import groupby

import nbformat
import networkx as nx
import numpy as np
import pytest
from numpy.linalg import eigvalsh, norm, svd
from scipy.spatial.distance import cdist
from scipy.special import softmax
from scipy.stats import norm as gaussian
from sklearn.preprocessing import minmax_scale

from corrlab._storage.resources import bundled
from corrlab.exercises import check
from corrlab.exercises._mistakes import MISTAKES
from corrlab.exercises._worked import PLAIN
from tests.exercises.mutants import mutants

pytestmark = pytest.mark.filterwarnings("ignore")


def shares(values):
    return values / values.sum()


def across(points):
    centred = points - points.mean(axis=0)
    return norm(centred @ svd(centred)[2][1:].T, axis=1)


def runs(flags):
    return [len(list(run)) for flag, run in groupby(flags) if flag]


def both(p, weak_p, q, weak_q):
    return np.array([norm(weak_p @ (q - p)), norm(weak_q @ (q - p))])


def from_first(points, metric="euclidean"):
    return cdist(points[:1], points[1:], metric)[0]


RIGHT = {
    "line_sigma": [
        lambda P: np.sqrt(np.mean(across(P) ** 2)),
        lambda P: eigvalsh(np.cov(P.T, bias=True))[:-1].sum() ** 0.5,
        lambda P: norm(svd(P - P.mean(axis=0))[1][1:]) / math.sqrt(len(P)),
    ],
    "count_strong": [
        lambda v, a: int(np.argmax(np.cumsum(shares(v)) >= a)) + 1 if v.any() else 0,
        lambda v, a: next(r for r in range(len(v) + 1) if sum(v[:r]) >= a * sum(v)),
    ],
    "flat_distance": [
        lambda x, c, T: math.hypot(*(np.dot(t, x - c) for t in T)),
        lambda x, c, T: np.sqrt((c - x) @ T.T @ T @ (c - x)),
    ],
    "are_neighbours": [
        lambda p, P, q, Q, eps: (both(p, P, q, Q) <= eps).all(),
        lambda p, P, q, Q, eps: all((p - q) @ W.T @ W @ (p - q) <= eps**2 for W in (P, Q)),
    ],
    "valley_lengths": [
        lambda s, level: np.array(runs(np.array(s) <= level)),
        lambda s, level: tuple(map(len, "".join(" x"[d <= level] for d in s).split())),
    ],
    "direct_edges": [
        lambda edges: nx.transitive_reduction(nx.DiGraph(list(edges))).edges,
        lambda E: [(a, b) for a, b in E if all((a, c) not in E for c, d in E if d == b)],
    ],
    "posterior": [
        lambda d, s: list(shares(gaussian.pdf(d, scale=s))),
        lambda d, s: softmax(-np.log(s) - d * d / (2 * s * s)),
    ],
    "minmax": [minmax_scale, lambda t: np.nan_to_num((t - t.min(axis=0)) / np.ptp(t, axis=0))],
    "saving": [
        lambda f, g, cost: np.mean(np.log(g) - np.log(f)) / np.log(2) - cost / f.size,
        lambda f, g, cost: (math.log2(g.prod() / f.prod()) - cost) / len(g),
    ],
    "change_interval": [
        lambda b, hb, a, ha: a - b + np.array([-1, 1]) * (hb**2 + ha**2) ** 0.5,
        lambda b, hb, a, ha: [a - b + sign * norm([hb, ha]) for sign in (-1, 1)],
    ],
    "fullest_slice": [
        lambda o, w: max(np.searchsorted(np.sort(o), np.sort(o) + w, "right") - np.arange(len(o))),
        lambda o, w: max(sum(0 <= high - x <= w for x in o) for high in o),
    ],
    "contrast": [
        lambda P: np.ptp(from_first(P)) / from_first(P).min(),
        lambda P: (d := np.sort(norm(P - P[0], axis=1)))[-1] / d[1] - 1,
    ],
}
#: Usual mistakes as students write them, some with a degenerate input forgotten too.
WRITTEN = [
    ("line_sigma", lambda P: eigvalsh(np.cov(P.T))[:-1].sum() ** 0.5, "not by n - 1"),
    ("count_strong", lambda v, a: np.argmax(np.cumsum(shares(v)) >= a), "Add 1"),
    ("count_strong", lambda v, a: np.searchsorted(np.cumsum(shares(v)), a), "Add 1"),
    ("count_strong", lambda v, a: np.argmax(np.cumsum(shares(v)) >= a) + 1, "Identical points"),
    ("count_strong", lambda v, a: (0 not in v) * (1 + sum(v.cumsum() < a * sum(v))), "all eigen"),
    ("are_neighbours", lambda p, P, q, Q, eps: math.dist(p, q) < eps, "the plain distance"),
    ("are_neighbours", lambda p, P, q, Q, eps: any(both(p, P, q, Q) < eps), "One slab"),
    ("posterior", lambda d, s: softmax(d**2 / (2 * s**2) - np.log(s)), "minus sign"),
    ("posterior", lambda d, s: gaussian.pdf(d, scale=s), "Divide them by their sum"),
    ("minmax", lambda t: np.transpose([(c - min(c)) / np.ptp(c) for c in t.T]), "constant column"),
    ("contrast", lambda P: (d := cdist(P[:1], P)).max() / d.min() - 1, "Leave out the first row"),
]
#: Wrong answers that none of the hints describes.
UNUSUAL = [
    ("line_sigma", lambda P: np.median(across(P))),
    ("count_strong", lambda v, a: 1 + np.sum(v.cumsum() < a * v.sum()) if v.sum() > 1 else 0),
    ("flat_distance", lambda x, c, T: norm(T @ abs(x - c))),
    ("are_neighbours", lambda *_: False),
    ("are_neighbours", lambda *_: True),
    ("are_neighbours", lambda p, P, q, Q, eps: both(p, P, q, Q).sum() <= eps * 2**0.5),
    ("are_neighbours", lambda p, P, q, Q, eps: both(0, P, q, Q).max() <= eps),
    ("valley_lengths", lambda s, level: runs(d <= level and d < max(s) for d in s)),
    ("direct_edges", lambda E: set({child: (parent, child) for parent, child in E}.values())),
    ("posterior", lambda d, s: shares(np.exp(-0.5 * (d / s.mean()) ** 2) / s)),
    ("posterior", lambda d, s: shares(np.exp((d / s) ** 2) / s)),
    ("minmax", lambda t: minmax_scale(abs(t))),
    ("minmax", lambda t: minmax_scale(t) if np.ptp(t, axis=0).all() else 0 * t),
    ("saving", lambda f, g, cost: np.log2(g / f).mean() - cost / 2),
    ("change_interval", lambda b, hb, a, ha: abs(a - b) + np.array([-1, 1]) * math.hypot(hb, ha)),
    ("fullest_slice", lambda o, w: np.sum(o <= o.min() + w)),
    ("contrast", lambda P: np.ptp(d := from_first(P[:3])) / d.min()),
]
#: Changes of a lesson's solution after which it is still right.
HARMLESS = {
    "return np.sqrt(variances(points)[1:].sum())",
    "return np.sqrt(max(variances(points)[1:].sum(), -1))",
    "if values.mean() == 0:",
    "return (table - table.min(axis=0)) / np.where(ranges > 0, ranges, 2)",
    "return (np.log2(after / before).sum() - cost) / len(after)",
}


def is_right(name, answer):
    def function(*arguments):
        return answer(*arguments)

    function.__name__ = name
    return check(function)


@pytest.mark.parametrize("name", PLAIN)
def test_right_answers_pass(name):
    assert [is_right(name, answer) for answer in RIGHT[name]] == [True] * len(RIGHT[name])


@pytest.mark.parametrize("name", PLAIN)
def test_each_usual_mistake_is_refused_with_its_own_hint(name, capsys):
    for hint, mistake in MISTAKES[name].items():
        assert not is_right(name, mistake), hint
        assert capsys.readouterr().out.endswith(f". {hint}\n")


@pytest.mark.parametrize(("name", "answer", "said"), WRITTEN)
def test_a_mistake_is_known_however_it_is_written(name, answer, said, capsys):
    assert not is_right(name, answer)
    assert said in capsys.readouterr().out


@pytest.mark.parametrize(("name", "answer"), UNUSUAL)
def test_any_other_mistake_is_shown_both_answers_and_no_hint(name, answer, capsys):
    assert not is_right(name, answer)
    said = capsys.readouterr().out
    assert "but should give" in said and not any(hint in said for hint in MISTAKES[name])


@pytest.fixture(scope="module")
def solutions():
    books = [nbformat.read(path, 4) for path in bundled("notebooks").glob("course/*.ipynb")]
    text = "\n".join(cell.source for book in books for cell in book.cells)
    found = re.findall(r"(?s)```python\n(def (\w+)[^`]*?)assert check\(", text)
    return {name: source for source, name in found}


@pytest.mark.parametrize("name", PLAIN)
def test_every_small_change_of_the_lessons_solution_is_noticed(name, solutions):
    def passes(source):
        space = {"np": np, "variances": lambda P: eigvalsh(np.cov(P.T, bias=True))[::-1]}
        exec(source, space)
        return check(space[name])

    changed = dict(mutants(solutions[name]))
    assert passes(solutions[name]) and len(changed) > 3
    assert {line for line, source in changed.items() if passes(source)} <= HARMLESS
