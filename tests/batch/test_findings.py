"""The findings in sentences agree with the computed verdicts, and reruns are compared with ours."""

import tomllib

import pytest

from corrlab.batch._catalog import catalog
from corrlab.batch._findings import STANDINGS, findings, published
from corrlab.claims import BASES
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


def test_each_published_claim_is_one_number_and_only_run_times_need_a_clock():
    for claim in CLAIMS + published()["authors_files"]["claims"]:
        assert isinstance(claim["paper"], int | float), claim["claim"]
        assert claim["timing"] == claim["experiment"].endswith("_runtime"), claim["claim"]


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
