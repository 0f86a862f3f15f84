"""The run-time experiments. No test here depends on how long a fit takes."""

from types import SimpleNamespace

import numpy as np
import pytest
from sklearn.cluster import KMeans

from corrlab.cluster._dbscan import plain
from corrlab.plotting import plot_full_scale, plot_runtimes
from corrlab.search import Guests, _full_scale, _scalability, full_scale_times, time_programs
from corrlab.search._scalability import TIMED, Point, recorded, tuned


def test_only_the_plain_program_compares_all_pairs(monkeypatch):
    calls, label = [], plain.label
    monkeypatch.setattr(plain, "label", lambda *given: calls.append(1) or label(*given))
    monkeypatch.setenv("CORRLAB_ROUTE", "compiled")
    monkeypatch.setattr(_scalability, "_REPEATS", 1)
    table = time_programs(["COPAC"], "rows", [1000]).loc[1000, "COPAC"].droplevel("data set")
    assert list(table.index) == ["plain", "compiled", "ELKI"]
    assert 0 < len(calls) <= 10  # once for each partition of one fit
    assert table.at["plain", "ARI"] == table.at["compiled", "ARI"] > 0.8
    assert table.at["ELKI", "ARI"] == pytest.approx(table.at["plain", "ARI"], abs=0.01)


@pytest.mark.parametrize(
    ("clock", "least"), [([0, 0.3, 1, 1.1, 2, 2.2], 0.1), ([0, 5], 5), ([0, 0.6, 1, 1.5], 0.5)]
)
def test_only_a_short_fit_is_repeated(monkeypatch, clock, least):
    ticks = iter(clock)
    monkeypatch.setattr(_scalability, "time", SimpleNamespace(process_time=lambda: next(ticks)))
    fit = _scalability._fastest_fit(KMeans(2), Point("rows", 100, 10).sample(), repeats=3)
    assert fit.seconds == pytest.approx(least) and not list(ticks)


def test_elki_stands_only_beside_the_same_point_and_setting():
    other_point = time_programs(["COPAC"], "rows", [300], quick=True)
    other_setting = time_programs(["COPAC"], "rows", [1000], settings={"COPAC": {"eps": 0.01}})
    for table in (other_point, other_setting):
        assert set(table.index.unique("program")) == {"plain", "compiled"}
    assert other_setting["untuned"].all() and not other_point["untuned"].any()


def test_a_guest_is_tuned_and_drawn():
    guests = Guests({"mine": {"class": KMeans, "grid": {"n_clusters": [1, 9]}}}, "minmax")
    table = time_programs(["COPAC"], "columns", [10], rows=1000, guests=guests, quick=True)
    assert set(table.xs("mine", level="method")["setting"]) == {"{'n_clusters': 9}"}
    titles = [ax.get_title() for ax in plot_runtimes(table)]
    assert titles == ["plain: all pairs", "compiled", "ELKI, as recorded", ""]


def test_more_clusters_bring_no_other_dimensions():
    for count in (3, 9, 18):
        dims = [model.dim for model in Point("clusters", 900, 10, count).sample().models.values()]
        assert np.bincount(dims).tolist() == [0, *[count // 3] * 3]


def test_every_recorded_run_of_elki_has_its_setting():
    key = [*Point._fields, "method"]
    assert len(recorded("elki").merge(recorded("settings"), on=key)) == len(recorded("elki")) > 50
    assert tuned("4C", Point("rows", 1000, 10)).keys() == {"eps", "delta", "max_dim", "min_samples"}


def test_wrong_names_are_refused():
    with pytest.raises(ValueError, match="clusters"):
        time_programs(["COPAC"], "jitter", [1])
    with pytest.raises(ValueError, match="ORCLUS"):
        time_programs(["COPAC"], "rows", [1000], settings={"FourC": {}})
    with pytest.raises(ValueError, match="ORCLUS"):
        full_scale_times(["CASH"])


def test_the_recorded_full_scale_has_every_method_on_both_axes():
    table = full_scale_times()
    assert table.groupby(["varied", "method"]).ngroups == 2 * len(TIMED)
    assert (table["seconds"].isna() == table["error"].notna()).all()
    axes = plot_full_scale(table)
    assert axes.shape == (3, 2) and axes[1, 0].get_ylim()[1] > table["MB"].max()


@pytest.mark.slow
def test_a_new_full_scale_has_memory_and_ends_at_its_first_timeout(monkeypatch):
    points = {"rows": [Point("rows", 1000, 10), Point("rows", 2000, 10)]}
    monkeypatch.setattr(_full_scale, "POINTS", points)
    stopped = full_scale_times(["COPAC"], run=True, timeout=1e-6)
    assert len(stopped) == 1 and "TimeoutError" in stopped["error"].item()
    del points["rows"][1]
    (run,) = full_scale_times(["COPAC"], run=True).itertuples()
    assert run.MB > 50 and run.ARI > 0.8 and run.seconds > 0
