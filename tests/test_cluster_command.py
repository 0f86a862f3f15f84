import csv

import pandas as pd
import pytest

from corrlab.cli import main
from corrlab.datasets import bundled_path
from tests.helpers import two_lines


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_wages_at_the_first_try(tmp_path, capsys):
    assert main(["cluster", str(bundled_path("wages"))]) == 0
    printed = capsys.readouterr().out
    assert "education + experience - age = -6" in printed
    assert "Columns left out (text): 'ethnicity'" in printed
    assert pd.read_csv("wages-clusters/labels.csv").shape == (534, 12)
    assert pd.read_csv("wages-clusters/models.csv")["dimension"].max() == 3
    assert (tmp_path / "wages-clusters/clusters.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("method", ["copac", "ERiC", "HiCO", "4C", "ORCLUS -p n_clusters 2"])
def test_every_method(method):
    pd.DataFrame(two_lines().X, columns=list("abc")).to_csv("t.csv")
    assert main(["cluster", "t.csv", "--columns", "a,b", "--method", *method.split()]) == 0
    assert pd.read_csv("t-clusters/models.csv")["dimension"].tolist() == [1, 1]


def test_rows_left_out_stay_and_text_stays_text(tmp_path):
    lines = [f"@n{t},{-t},{2 * t},old" for t in range(30)]
    (tmp_path / "t.csv").write_text("\n".join(["name,=x,y,cluster", "=1+1,?,3,old", *lines]))
    assert main(["cluster", "t.csv", "--out", "out"]) == 0
    with open("out/labels.csv", newline="") as file:
        rows = list(csv.reader(file))
    assert rows[0] == ["name", "'=x", "y", "cluster_input", "cluster", "left_out"]
    assert rows[1] == ["'=1+1", "?", "3", "old", "", "no value in '=x'"]
    assert rows[3] == ["'@n1", "-1", "2", "old", "0", ""]
    assert pd.read_csv("out/models.csv")["equations"].tolist() == ["'=x + 0.5 y = 0"]


def test_nothing_is_overwritten(tmp_path, capsys):
    content = "x,y\n" + "".join(f"{t},{2 * t}\n" for t in range(30))
    for name in ("labels.csv", "other.csv"):
        (tmp_path / name).write_text(content)
    assert main(["cluster", "labels.csv", "--out", "."]) == 2
    assert "is the input file" in capsys.readouterr().err
    assert (tmp_path / "labels.csv").read_text() == content
    assert main(["cluster", "other.csv", "--out", "."]) == 0
    assert (tmp_path / "labels.kept-1.csv").read_text() == content


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "absent.csv: No such file"),
        (["t.csv", "--method", "kmeans"], "Choose from"),
        (["t.csv", "-p", "eps", "1"], "'eps' is not a parameter of FlatMixture"),
        (["t.csv", "--method", "copac", "-p", "eps", "-1"], "eps must be"),
        (["t.csv", "--columns", "w"], "no column 'w'"),
    ],
)
def test_bad_input(tmp_path, capsys, arguments, message):
    (tmp_path / "t.csv").write_text("x,y\n1,2\n3,4\n")
    assert main(["cluster", *arguments]) == 2
    assert message in capsys.readouterr().err
