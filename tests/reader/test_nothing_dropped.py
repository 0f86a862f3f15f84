"""The reader never drops or changes data on a guess."""

import csv
import gzip
import io
import pickle
import re
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corrlab.cli import main
from corrlab.datasets import TableWarning, open_table, read_dataset
from tests.reader.files import assert_has, frame, short_and_long, text

ODD_CELLS = [
    "",
    "NA",
    "?",
    "ND",
    "<LOD",
    "n.d.",
    "broken",
    "see note",
    "lost",
    "#N/A",
    "2.5k",
    "7 ft",
]
SPELLINGS = {
    "plain": "{:.2f}".format,
    "short": "{:g}".format,
    "thousands": "{:,.2f}".format,
    "currency": "US${:.2f}".format,
    "brackets": lambda value: f"({-value:.2f})" if value < 0 else f"{value:.2f}",
    "unit": "{:.2f}kg".format,
}


@st.composite
def saved_tables(draw):
    """A table's values, with NaN for the odd cells; its cells as typed; and a file of those."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    n, d = draw(st.sampled_from([12, 40, 300])), draw(st.integers(2, 4))
    form = draw(st.sampled_from([",", ";", "\t", "|", "xlsx"]))
    swap_marks = form in (";", "\t") and draw(st.booleans())
    values, cells = random.normal(0, 900, (n, d)).round(2), np.empty((n, d), dtype=object)
    for j in range(d):
        spell = SPELLINGS[draw(st.sampled_from(list(SPELLINGS)))]
        cells[:, j] = [
            spell(value).translate({44: 46, 46: 44} if swap_marks else {}) for value in values[:, j]
        ]
    for row in draw(st.lists(st.integers(0, n - 1), max_size=3)):
        whole_row = draw(st.booleans())
        for j in range(d) if whole_row else [draw(st.integers(0, d - 1))]:
            # A unit among other units is another matter: the whole column is then left out.
            choices = ODD_CELLS[:-2] if "kg" in "".join(cells[:, j]) else ODD_CELLS
            values[row, j], cells[row, j] = np.nan, draw(st.sampled_from(choices))
    rows = [[f"col{letter}" for letter in "ABCD"[:d]], *cells.tolist()]
    if draw(st.booleans()):
        rows = [[f"s{i}" if i else "sample", *row] for i, row in enumerate(rows)]
    above = draw(st.sampled_from([[], [["Results"]], [["Results of May"], []]]))
    return values, cells, len(above) + 2, as_file([*above, *rows], form, draw)


def as_file(rows, form, draw):
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cell, *_ in book.active.iter_cols():
            for each in book.active[cell.column_letter]:
                each.data_type = "s" if each.value else each.data_type
        book.save(content := io.BytesIO())
        return content.getvalue()
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    end = draw(st.sampled_from(["\n", "\r\n"]))
    csv.writer(
        file := io.StringIO(), delimiter=form, quoting=quoting, lineterminator=end
    ).writerows(rows)
    content = file.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    return gzip.compress(content) if draw(st.booleans()) else content


@pytest.mark.slow
@settings(max_examples=300, derandomize=True, database=None, deadline=None)
@given(saved_tables())
def test_a_table_comes_back_whole_or_each_missing_row_is_named(tmp_path_factory, saved):
    values, cells, first_line, content = saved
    (path := tmp_path_factory.getbasetemp() / "random.csv").write_bytes(content)
    found, lines = open_table(path), first_line + np.arange(len(values))
    is_sound = ~np.isnan(values).any(axis=1)
    np.testing.assert_array_equal(found.data, values[is_sound])
    np.testing.assert_array_equal(found.lines[found.data.index], lines[is_sound])
    assert found.typed[list(found.data)].to_numpy().tolist() == [
        row for row, line in zip(cells.tolist(), lines, strict=True) if line in found.lines
    ]
    about_rows = [note.rpartition(": line")[2] for note in found.notes if "Rows left out" in note]
    named = set(map(int, re.findall(r"\d+", " ".join(about_rows))))
    is_blank = (cells == "").all(axis=1)
    assert set(lines[~is_sound & ~is_blank]) <= named <= set(lines[~is_sound])


@short_and_long
@pytest.mark.parametrize(
    "odd", ["ND,<LOD", "pending,error", "spilt,lost", "\nND,<LOD", "n.d.,>100", "1.5,ND\nND,gone"]
)
def test_a_row_of_words_does_not_end_the_table(table, n, odd):
    rows = frame(n)[["x", "y"]]
    found = table(text(rows[:5]) + odd + "\n" + text(rows[5:], header=False))
    assert_has(found, rows)
    assert ("If another table starts there" in found.notes[0]) == ("spilt" in odd or "gone" in odd)


@short_and_long
def test_blank_lines_that_are_usual_set_no_table_apart(table, n):
    lines = text(frame(n)).splitlines()
    assert_has(table("\n\n".join([*lines[:6], "n99,spilt,lost", *lines[6:]])), frame(n))


@short_and_long
@pytest.mark.parametrize("second", ["\np,q", "Table 2\np,q", "x,z", "p,q,r\n1,2,3", "\n2019,2020"])
def test_evidence_of_a_second_table(table, n, second):
    rows = frame(n)[["x", "y"]]
    found = table(text(rows) + second + "\n" + text(rows, header=False))
    assert_has(found, rows)
    assert f"to {2 * n + 2 + second.count(chr(10))}." in found.notes[0]


@short_and_long
def test_a_repeated_header_of_years_is_no_row(table, n):
    rows = frame(n).set_axis(["town", "2019", "2020"], axis=1)
    assert table(text(rows[:7]) + text(rows[7:]) + text(rows[:1])).data.shape == (n + 1, 2)


@short_and_long
@pytest.mark.parametrize("suffix", ["k", "M", " kg"])
def test_a_suffix_is_never_stripped_from_some_values_only(table, n, suffix):
    rows = frame(n).assign(z=f"1.2{suffix}")
    rows.loc[n - 2, "z"] = "900"
    found = table(text(rows))
    assert_has(found, rows)
    assert f"'1.2{suffix}' on line 2 and '900' on line {n}" in found.notes[-1]
    with pytest.raises(ValueError, match="'z' mixes units"):
        table(text(rows), columns=["x", "z"])

    found = table(text(rows.assign(z=np.where(rows.index == n - 2, f"1.2{suffix}", "900"))))
    assert found.data["z"].tolist() == [900] * (n - 1)
    assert found.left_out[n - 2] == "a unit or suffix in 'z' that its other values lack"


@short_and_long
@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["US$3.00", "-US$1.50", "US$ 2"], [3, -1.5, 2]),
        ([" $ -   ", " $ 1.50 ", " $ (2.25)"], [0, 1.5, -2.25]),
        (["- €", "1.5 €", "-2 €"], [0, 1.5, -2]),
        (["R$ 4.5", "(R$ 1.25)", "R$-"], [4.5, -1.25, 0]),
        (["CHF 1'200.50", "CHF 3", "CHF -"], [1200.5, 3, 0]),
        (["₹5", "₹1.5", "7"], [5, 1.5, 7]),
    ],
)
def test_money(table, n, cells, values):
    rows = frame(n).assign(z=np.resize(cells, n))
    assert table(text(rows)).data["z"].tolist() == np.resize(values, n).tolist()


def test_codes_and_two_currencies_are_not_taken_for_money(table):
    assert_has(table(text(frame(9).assign(z=[f"LOT {i}" for i in range(9)]))), frame(9))
    with pytest.raises(ValueError, match="mixes units"):
        table("a,b\nUS$3,1\nA$4,2\n")


@short_and_long
def test_labels_csv_echoes_what_was_typed(tmp_path, n):
    rows = frame(n).assign(
        tweet=[str(1288000791318005682 + 977 * i**5) for i in range(n)],
        code=[f"{i:05}" for i in range(n)],
        price=[f"${i}.50" for i in range(n)],
        id=[f"{i:03}" for i in range(n)],
    )
    rows = rows.assign(x=rows.x.map("{:.4f}".format), y=rows.y.map("{:.3e}".format))
    (tmp_path / "t.csv").write_text(text(rows), "utf-8")
    command = ["cluster", str(tmp_path / "t.csv"), "--method", "copac", "--out", str(tmp_path)]
    assert main(command) == 0
    echoed = pd.read_csv(tmp_path / "labels.csv", dtype=str)
    assert echoed[list(rows)].to_numpy().tolist() == rows.to_numpy().tolist()
    found = pickle.loads(pickle.dumps(open_table(tmp_path / "t.csv")))
    assert found.rows["tweet"].tolist() == [*map(int, rows["tweet"])]
    assert found.typed["code"][1] == "00001" and "first 15 digits" in " ".join(found.notes)


@pytest.mark.parametrize(
    "name", ["FEA1", "LASF", "ARROW1", "GIF89a", "%PDF", "$FL2", "<tables", "m" * 256 + "mustard"]
)
def test_a_name_that_starts_like_another_format(table, name):
    assert list(table(f"{name},b\n1,2\n3,4\n").data) == [name, "b"]


@pytest.mark.parametrize("far", ["XFD1048576", "XFD30", "A1048576", "ZZ50000"])
def test_a_stray_far_cell(tmp_path, far):
    book = openpyxl.Workbook()
    for row in [["x", "y"], *frame(40)[["x", "y"]].to_numpy().tolist()]:
        book.active.append(row)
    book.active[far] = "note"
    book.save(tmp_path / "t.xlsx")
    found = open_table(tmp_path / "t.xlsx")
    assert_has(found, frame(40))
    assert f"far cell at {far}." in found.notes[0] and found.lines[:40].tolist() == [*range(2, 42)]


def test_parquet_is_taken_at_its_word(table):
    pyarrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    columns = {
        "2019": pyarrow.array([0.1, 0.2, 0.3], pyarrow.float32()),
        "1": [1.0, 2.0, 3.0],
        "price": [Decimal("1.10"), Decimal("2.20"), Decimal("3.30")],
        "code": ["007", "008", "009"],
        "name": ["# a", "b", "Total"],
        "tweet_id": [1288000791318005682, None, 3],
    }
    parquet.write_table(pyarrow.table(columns), content := io.BytesIO())
    found = table(content.getvalue())
    assert found.data.to_dict("list") == {
        "2019": [0.1, 0.2, 0.3],
        "1": [1, 2, 3],
        "price": [1.1, 2.2, 3.3],
    }
    assert found.typed.loc[0, ["code", "tweet_id"]].tolist() == ["007", "1288000791318005682"]
    assert [note.partition(" (")[0] for note in found.notes] == ["Columns left out"] * 2


def test_arff_is_taken_at_its_word(table):
    head = "@relation r\n@attribute 1 real\n@attribute 2 real\n@attribute k {1,2}\n@data\n"
    found = table(head + "530,1,1\n2.100,2,2\n3.100,?,1\n")
    assert found.data.to_dict("list") == {"1": [530, 2.1], "2": [1, 2]}
    assert found.notes == [
        "Columns left out (text): 'k'.",
        "Rows left out (no value in '2'): line 8.",
    ]


def test_filling_gaps_fills_no_text(tmp_path):
    (tmp_path / "t.csv").write_text("a,b\n1,10\n,oops\n3,\n5,30\n", "utf-8")
    with pytest.warns(TableWarning, match=r"not a number in 'b'\): line 3. Gaps in 1 row were"):
        X, _ = read_dataset(tmp_path / "t.csv", missing="mean")
    assert X.to_numpy().tolist() == [[1, 10], [3, 20], [5, 30]]


def test_every_cell_in_quotation_marks_and_spaces_within_some(table):
    rows = frame(20).assign(name="New York")[["x", "y", "name"]]
    assert_has(table(text(rows, quoting=csv.QUOTE_ALL)), rows)
