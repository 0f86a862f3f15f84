import pandas as pd
import pytest

from corrlab.cli import main
from tests.equations.tables import orders


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("Orders of May\n\n" + orders(0).to_csv(index=False), "utf-8")


def test_text_stays_text_and_the_report_needs_no_network(tmp_path, visit):
    names = {"total": "=<img src=x onerror=alert(1)>", "net": r"$\frac$", "zone": "<b>zone"}
    orders(0).rename(columns=names).to_csv("b.csv", index=False)
    assert main(["equations", "b.csv", "--solve-for", "vat"]) == 0
    assert not pd.read_csv("b-equations/equations.csv")["equation"].str.startswith("=").any()
    page = visit(tmp_path / "b-equations/report.html")
    assert names["total"] in page.inner_text("body") and "<b>zone = east" in page.inner_text("body")
    assert page.evaluate("[...document.images].map(i => i.naturalWidth > 200)") == [True] * 4
