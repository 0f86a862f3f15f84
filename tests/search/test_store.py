import json
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import KMeans
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from corrlab import ERiC
from corrlab.datasets import make_eric_sample
from corrlab.search import compare
from corrlab.search._engine.fingerprint import fingerprint
from tests.search.guests import Spy, cross


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Gives a stored comparison's table, and the number of fits that it made."""

    def run(values=(5, 20), methods=None, data=cross, **options):
        monkeypatch.setattr(Spy, "fits", [])
        options = {"grids": {"spy": {"a": values}}, "seeds": 2, "store": tmp_path} | options
        return compare({"spy": Spy()} | (methods or {}), data, **options).table, len(Spy.fits)

    return run


def test_only_new_fits_are_made(run):
    first, made = run()
    again, none = run()
    assert (made, none) == (2 * 2 + 2, 0)
    pd.testing.assert_frame_equal(again, first)
    assert run(seeds=3)[1] == 1 and run((5, 20, 1))[1] == 2
    assert run(methods={"other": Spy(a=3)})[1] == 2
    table, made = run(scores={"rows": lambda truth, found: len(found)})
    assert made == 0 and table["rows"].tolist() == [130, 130]
    assert run(data=lambda seed: cross(seed, 61))[1] == 6


def test_an_interrupt_loses_only_the_fit_under_way(run, monkeypatch):
    class Tripwire(list):
        def append(self, fit):
            if len(self) == 3:
                raise KeyboardInterrupt
            super().append(fit)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(monkeypatch, "setattr", lambda *_: patch.setattr(Spy, "fits", Tripwire()))
        run()
    assert run()[1] == 6 - 3


@pytest.mark.parametrize("damage", ["empty", "cut", "a bit", "another's"])
def test_a_damaged_entry_is_made_again(run, tmp_path, damage):
    first, (file, other, *_) = run()[0], sorted(tmp_path.glob("fits/*"))
    content = bytearray(file.read_bytes())
    content[content.index(b"labels.npy") + 60] ^= 1
    damaged = {"empty": b"", "cut": file.read_bytes()[:-30], "a bit": content}
    file.write_bytes(damaged.get(damage, other.read_bytes()))
    table, made = run()
    assert (made, run()[1]) == (1, 0) and table["ARI"].equals(first["ARI"])


def test_the_edges_are_kept(tmp_path):
    data = make_eric_sample(1, 300, n_per_line=300)
    first, again = (compare({"m": ERiC()}, data, budget=4, seeds=1, store=tmp_path) for _ in "12")
    assert first.table["edge F1"].item() > 0.5 and again.table.equals(first.table)


def test_a_later_format_or_a_file_is_refused(run, tmp_path):
    run()
    mark = tmp_path / "corrlab-store.json"
    assert json.loads(mark.read_bytes()) == {"format": 1}
    with pytest.raises(ValueError, match="cannot be written"):
        run(store=mark)
    mark.write_bytes(b'{"format": 2}')
    with pytest.raises(ValueError, match="has the format 2"):
        run()


CODE = """
__version__, LIMIT, LOG = "1", 0.5, []
def helper(x): return x > LIMIT
class Base:
    def side(self, X): return helper(X[:, 0])
class Mine(Base):
    calls, column = 0, 0
    def __init__(self, width=1): self.width = width
    @staticmethod
    def noise(): return -1
    def fit_predict(self, X):
        Mine.calls += 1
        LOG.append(1)
        return [int(each) + self.column for each in self.side(X)]
"""


def defined(code, monkeypatch):
    monkeypatch.setitem(sys.modules, "mine", module := type(sys)("mine"))
    exec(code, vars(module))
    return module.Mine()


@pytest.mark.parametrize(
    "change",
    [
        ('"1"', '"2"'),
        ("0.5", "0.6"),
        ("x >", "x <"),
        (":, 0", ":, 1"),
        ("0, 0", "0, 1"),
        ("width=1", "width=2"),
        ("-1", "-2"),
        ("int(each)", "abs(each)"),
    ],
    ids=str,
)
def test_a_change_of_code_or_version_is_seen(change, monkeypatch):
    before = fingerprint(defined(CODE, monkeypatch))
    assert fingerprint(defined(CODE.replace(*change), monkeypatch)) != before


def test_comments_counters_and_other_code_are_no_change(monkeypatch):
    before = fingerprint(defined(CODE, monkeypatch))
    used = defined(f"# A comment.\nclass Other: pass\n{CODE}", monkeypatch)
    used.fit_predict(np.ones((2, 2)))
    assert fingerprint(used) == before


def test_functions_among_the_parameters_are_seen():
    def with_factor(factor):
        return fingerprint(make_pipeline(FunctionTransformer(lambda X: factor * X), KMeans()))

    assert with_factor(2) == with_factor(2) != with_factor(3)
