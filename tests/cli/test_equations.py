"""`corrlab equations`, from a file to its report."""

import numpy as np
import pandas as pd
import pytest

from corrlab.cli import main
from tests.equations.tables import ORDER_RULES, orders


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("Orders of May\n\n" + orders(0).to_csv(index=False), "utf-8")


def test_it_prints_and_writes_the_rules_and_their_exceptions_by_line(capsys):
    assert main(["equations", "a.csv"]) == 0
    said, total = capsys.readouterr().out, orders(0).total[5]
    assert said.startswith("4 exact rules hold, and 3 rows break them.\n  line 9: ")
    assert "Using 400 rows" in said and "where zone = east." in said
    assert f"line 9: expected {total - 10:.12g}, found {total:.12g}" in said
    rules = pd.read_csv("a-equations/equations.csv").replace({np.nan: None})
    assert set(zip(rules["equation"], rules["where"], strict=True)) == ORDER_RULES
    assert pd.read_csv("a-equations/exceptions.csv")["line"].tolist() == [9, 54, 204]


def test_it_names_a_column_of_numbers_that_it_does_not_use(tmp_path, capsys):
    orders(0).assign(year=2020).to_csv("b.csv", index=False)
    assert main(["equations", "b.csv"]) == 0
    note = "Not used, as they never vary or only number the rows: year."
    assert note in capsys.readouterr().out
    assert note in (tmp_path / "b-equations/report.html").read_text("utf-8")


def test_check_exits_with_1_only_if_a_row_breaks_a_rule(capsys):
    orders(1)[6:40].to_csv("good.csv", index=False)
    orders(1)[:40].to_csv("bad.csv", index=False)
    orders(1).drop(columns="post").to_csv("short.csv", index=False)
    assert main(["equations", "a.csv", "--check", "good.csv"]) == 0
    assert main(["equations", "a.csv", "--check", "bad.csv"]) == 1
    assert "Rows of bad.csv that break an exact rule: 1 of 40." in capsys.readouterr().out
    assert pd.read_csv("a-equations/check.csv")["line"].tolist() == [7]
    assert pd.read_csv("a-equations/check.kept-1.csv").empty
    assert main(["equations", "a.csv", "--check", "short.csv"]) == 2
    assert "short.csv: There is no column 'post'" in capsys.readouterr().err


def test_it_never_writes_over_its_input(tmp_path, capsys):
    (tmp_path / "a.csv").rename("equations.csv")
    assert main(["equations", "equations.csv", "--out", "."]) == 2
    assert "is the input file" in capsys.readouterr().err
