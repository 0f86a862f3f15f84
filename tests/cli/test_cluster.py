import csv
import re

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest

from corrlab import COPAC
from corrlab.cli import main
from corrlab.datasets import bundled_path, open_table
from corrlab.search import evidence
from corrlab.tables import save_results
from tests.helpers import two_lines


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_wages_at_the_first_try(tmp_path, capsys):
    assert main(["cluster", str(bundled_path("wages"))]) == 0
    printed = capsys.readouterr().out
    assert "age = education + experience + 6" in printed
    assert pd.read_csv("wages-clusters/models.csv")["equations"][0].endswith("- age = -6")
    assert "Columns left out (text): 'ethnicity'" in printed
    assert pd.read_csv("wages-clusters/labels.csv").shape == (534, 12)
    assert pd.read_csv("wages-clusters/models.csv")["dimension"].max() == 3
    assert (tmp_path / "wages-clusters/clusters.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "method", ["copac", "ERiC", "HiCO", "4C", "cash", "ORCLUS -p n_clusters 2"]
)
def test_every_method(method):
    pd.DataFrame(two_lines().X, columns=list("abc")).to_csv("t.csv")
    assert main(["cluster", "t.csv", "--columns", "a,b", "--method", *method.split()]) == 0
    assert pd.read_csv("t-clusters/models.csv")["dimension"].tolist() == [1, 1]


def test_rows_left_out_stay_and_text_stays_text(tmp_path):
    lines = [f"@n{t},{-t},{2 * t},old" for t in range(30)]
    (tmp_path / "t.csv").write_text(
        "\n".join(["name,=x,y,cluster", "=1+1,?,3,old", *lines]), "utf-8"
    )
    assert main(["cluster", "t.csv", "--out", "out"]) == 0
    with open("out/labels.csv", encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    assert rows[0] == ["name", "'=x", "y", "cluster_input", "cluster", "left_out"]
    assert rows[1] == ["'=1+1", "?", "3", "old", "", "no value in '=x'"]
    assert rows[3] == ["'@n1", "-1", "2", "old", "0", ""]
    assert pd.read_csv("out/models.csv")["equations"].tolist() == ["'=x + 0.5 y = 0"]


def test_nothing_is_overwritten(tmp_path, capsys):
    content = "x,y\n" + "".join(f"{t},{2 * t}\n" for t in range(30))
    for name in ("labels.csv", "other.csv"):
        (tmp_path / name).write_text(content, "utf-8")
    assert main(["cluster", "labels.csv", "--out", "."]) == 2
    assert "is the input file" in capsys.readouterr().err
    assert (tmp_path / "labels.csv").read_text("utf-8") == content
    assert main(["cluster", "other.csv", "--out", "."]) == 0
    assert (tmp_path / "labels.kept-1.csv").read_text("utf-8") == content


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "absent.csv: No such file"),
        (["t.csv", "--method", "kmeans"], "Choose from"),
        (["t.csv", "-p", "eps", "1"], "'eps' is not a parameter of FlatMixture"),
        (["t.csv", "--method", "copac", "-p", "eps", "-1"], "eps must be"),
        (["t.csv", "--columns", "w"], "no column 'w'"),
        (["t.csv", "--solve-for", "w"], "--solve-for: there is no column 'w'"),
        (["t.csv", "-p", "dim", "2"], "dim=2 is too large"),
    ],
)
def test_bad_input(tmp_path, capsys, arguments, message):
    (tmp_path / "t.csv").write_text("x,y\n1,2\n3,4\n", "utf-8")
    assert main(["cluster", *arguments]) == 2
    assert message in capsys.readouterr().err


def test_solving_for_a_column_and_lining_up_with_text(tmp_path, capsys):
    command = ["cluster", str(bundled_path("whiteside")), "--solve-for", "Temp"]
    with mpl.rc_context({"savefig.format": "pdf"}):
        assert main(command) == main(command) == 0
    printed = capsys.readouterr().out
    assert printed.count("    Temp = ") == 4 and "% of Temp" in printed and "orthogonal" in printed
    out = tmp_path / "whiteside-clusters"
    assert "Clusters by Insul" in (out / "report.html").read_text("utf-8")
    assert {path.read_bytes()[:4] for path in out.glob("*.png")} == {b"\x89PNG"}
    assert not list(out.glob("*.kept-*"))  # The same input gives the same bytes.


def test_a_table_without_equations_gets_a_report_that_says_why(tmp_path):
    pd.DataFrame(two_lines().X[:, :1] ** 2, columns=["a"]).to_csv("t.csv", index=False)
    assert main(["cluster", "t.csv"]) == 0
    assert "needs two columns" in (tmp_path / "t-clusters/report.html").read_text("utf-8")


def test_a_number_is_never_escaped_and_a_formula_always_is(tmp_path):
    numbers = [
        "-1.4007",
        "+5",
        "-1,5",
        "-1.234,5",
        "-1 200",
        "-3e-05",
        "-.5",
        "-€3",
        "-5%",
        "-inf",
        "-1D+03",
        "007",
    ]
    formulas = ["-1+1", "=1", "+A1", "@x", "-2-3", "-cmd|x", "-1e1e1"]
    cells = numbers + formulas
    pd.DataFrame({"a": range(len(cells)), "b": range(len(cells)), "c": cells}).to_csv(
        "t.csv", index=False
    )
    assert main(["cluster", "t.csv", "--columns", "a", "b"]) == 0
    written = pd.read_csv("t-clusters/labels.csv", dtype=str, keep_default_na=False)["c"]
    assert written.tolist() == numbers + ["'" + formula for formula in formulas]


def test_the_report_opens_with_its_answer(tmp_path, capsys):
    assert main(["cluster", str(bundled_path("whiteside"))]) == 0
    sentence = "26 rows, all with Insul = Before, on a line, covering Temp from -0.8 to 10.2."
    report = (tmp_path / "whiteside-clusters/report.html").read_text("utf-8")
    assert sentence in capsys.readouterr().out
    assert report.index("<img") < report.index(sentence) < report.index("Gas = ")


def test_when_most_rows_are_noise_it_says_what_to_try(capsys):
    clumps = np.random.default_rng(0).normal(size=(200, 2)) + 9 * (np.arange(200)[:, None] % 2)
    pd.DataFrame(clumps, columns=["a", "b"]).to_csv("my data.csv", index=False)
    assert main(["cluster", "my data.csv"]) == 0
    said = capsys.readouterr().err
    assert "2 groups of about" in said and '`corrlab cluster "my data.csv" -p n_clusters 2`' in said


def test_choose_shows_the_search_and_the_evidence(tmp_path, capsys):
    pd.DataFrame(two_lines(n=50).X, columns=list("abc")).to_csv("t.csv", index=False)
    assert main(["cluster", "t.csv", "--method", "COPAC", "--choose", "-p", "alpha", "0.85"]) == 0
    printed, report = (
        capsys.readouterr().out,
        (tmp_path / "t-clusters/report.html").read_text("utf-8"),
    )
    for text in ("Of 30 settings", "alpha = 0.85", "It is supported", "Of 2 clusters, 2 are"):
        assert text in printed and text in report
    assert pd.read_csv("t-clusters/models.csv")["supported"].all() and "chance:" not in printed
    assert (tmp_path / "t-clusters/settings.png").is_file()


def test_a_cluster_that_saves_nothing_is_marked_without_choose(capsys):
    noise = np.random.default_rng(0).normal(size=(500, 4))
    pd.DataFrame(noise, columns=list("abcd")).to_csv("t.csv", index=False)
    assert main(["cluster", "t.csv", "--method", "COPAC"]) == 0
    assert "It may well be chance" in capsys.readouterr().out


def test_choose_on_noise_opens_with_the_plain_answer(tmp_path, capsys):
    pd.DataFrame(np.random.default_rng(0).normal(size=(60, 3))).add_prefix("c").to_csv(
        "t.csv", index=False
    )
    assert main(["cluster", "t.csv", "--method", "COPAC", "--choose"]) == 0
    report, said = (tmp_path / "t-clusters/report.html").read_text("utf-8"), capsys.readouterr()
    opening = report[report.index("<h1>") : report.index("<img")]
    assert "No reliable clusters" in opening and "There may still be some" in opening
    assert "Try " not in report + said.err


def test_a_report_marks_doubtful_equations_and_rows_that_obey(tmp_path):
    table = open_table(bundled_path("whiteside"))
    model = COPAC(8, 4).fit(table.data)
    found = evidence(model, table.data, n_refits=1).assign(supported=lambda t: t.index > 0)
    save_results(table, model, tmp_path, evidence=found)
    report = (tmp_path / "report.html").read_text("utf-8")
    assert re.findall(r"<h3>Cluster (\d+):[^<]*not supported", report) == ["0"]
    obeying = (model.predict(table.data)[model.labels_ < 0] >= 0).sum()
    assert obeying and f"hold for {obeying} of them" in report and "obey no" not in report


def test_a_command_needs_no_windows_and_a_figure_that_fails_costs_no_result(
    tmp_path, monkeypatch, capsys
):
    def fail(*_, **__):
        raise RuntimeError("no display")

    command, out = ["cluster", str(bundled_path("whiteside")), "--out", "out"], tmp_path / "out"
    monkeypatch.setattr("matplotlib.pyplot.figure", fail)
    assert main(command) == 0 and len(list(out.glob("*.png"))) == 3
    monkeypatch.setattr("corrlab.plotting.plot_equations", fail)
    assert main(command) == 0 and "no display" in capsys.readouterr().err
    assert (out / "labels.csv").is_file() and "Gas = " in (out / "report.html").read_text("utf-8")
    assert [path.name for path in out.glob("equations*")] == ["equations.kept-1.png"]


def test_an_exact_fit_has_a_sigma_of_zero(capsys):
    assert (
        main(["cluster", str(bundled_path("wages")), "--columns", "education", "experience", "age"])
        == 0
    )
    assert re.search(r"sigma 0\b(?!\.)", capsys.readouterr().out)
