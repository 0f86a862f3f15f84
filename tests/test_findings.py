"""The findings in sentences agree with the computed verdicts, and reruns are compared with ours."""

import copy
import json
import tomllib

import pytest

from corrlab.batch import _report
from corrlab.batch._catalog import catalog
from corrlab.batch._findings import STANDINGS, findings, published
from corrlab.claims import BASES
from corrlab.cli import main
from tests.helpers import ROOT
from tools.pages import pages
from tools.refresh import code_digest

CLAIMS = published()["claims"]


def test_each_sentence_stands_where_its_claim_puts_it():
    groups = [item for paper in findings(CLAIMS).values() for item in paper.items()]
    assert [f["text"] for group, found in groups for f in found if f["computed"] != group] == []
    written = tomllib.loads((ROOT / "notebooks/findings.toml").read_text("utf-8"))
    count = sum(len(paper.get(group, {})) for paper in written.values() for group in STANDINGS)
    assert sum(len(found) for _, found in groups) == count  # None is about a claim that is gone.
    told = [f["evidence"] for _, found in groups for f in found]
    assert {c["experiment"] for c in told if c["main"]} == {c["experiment"] for c in CLAIMS}


def test_each_published_claim_is_one_number_that_no_clock_gave():
    for claim in CLAIMS + published()["authors_files"]["claims"]:
        assert isinstance(claim["paper"], int | float) and not claim["timing"], claim["claim"]


@pytest.mark.parametrize("book", catalog(["papers"]), ids=lambda book: book.name)
def test_the_published_values_come_from_this_notebook(book):
    runs = published()["experiments"] + published()["authors_files"]["experiments"]
    codes = {run["code"] for run in runs if run["name"] == book.name}
    assert codes == {code_digest(book)}, f"Run `make refresh ARGS={book.name}`."
    own = [claim for claim in CLAIMS if claim["experiment"] == book.name]
    assert sum(claim["main"] for claim in own) == 1
    assert all(claim["basis"] in BASES for claim in own)
    assert all(claim["support"] for claim in own if claim["basis"] == "searched")


def test_the_readme_and_the_results_page_are_current():
    for path, text in pages().items():
        assert path.read_text("utf-8") == text, "Run `make refresh ARGS=--pages`."


def test_a_rerun_says_what_agrees_and_what_moved(tmp_path, capsys, monkeypatch):
    assert main(["reproduce", "models_wages", "hico_dystrophy", "--out", str(tmp_path)]) == 0
    said = capsys.readouterr()
    assert "Against the published values: 4 agree, 0 moved." in said.out
    assert " s, 2 of 2)\n" in said.out and "\r" not in said.out + said.err  # It is no terminal.
    report = (tmp_path / "report.html").read_text("utf-8")
    assert report.index(STANDINGS["conditional"]) < report.index("basis: searched; ")

    reference = copy.deepcopy(published())
    first, second = (c for c in reference["claims"] if c["experiment"] == "hico_dystrophy")
    first["values"][0] = second["values"][0] = 0.9
    monkeypatch.setattr(_report, "published", lambda: reference)
    stored = json.loads((file := tmp_path / "hico_dystrophy/claims.json").read_text("utf-8"))
    stored["claims"][1]["timing"] = True
    stored["claims"][0] |= {"verdict": "reproduced", "support": [30, 30]}
    file.write_text(json.dumps(stored), "utf-8")
    summary = _report.collect(tmp_path)
    values, moved, timings = _report.agreement(summary)
    assert values.endswith("2 agree, 1 moved.") and timings.endswith("1 agree, 0 moved.")
    assert moved.startswith("Moved: hico_dystrophy, Share of carriers")
    assert b"By this run: holds" in _report.report_files(summary, tmp_path)["report.html"]
