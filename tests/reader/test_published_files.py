"""Files as people publish them."""

import bz2
import gzip
import io
import lzma
import zipfile

import pandas as pd
import pytest

from corrlab import COPAC, CorrelationModel, EquationFinder
from corrlab.cli import main
from corrlab.datasets import TableWarning, read_dataset
from tests.reader.files import assert_has, frame, short_and_long, text


@short_and_long
@pytest.mark.parametrize("between", ["", "\n", "\nTable 2: others\n", "Table 2,,\n"])
@pytest.mark.parametrize("names", [["name", "y", "x"], ["town", "p", "q"]])
def test_a_second_table_is_not_read_under_the_first_ones_names(table, n, between, names):
    found = table(text(frame(n)) + between + text(frame(n, 1).set_axis(names, axis=1)))
    assert_has(found, frame(n))
    assert f"Another table starts on line {n + 2 + between.count(chr(10))}." in " ".join(
        found.notes
    )


@short_and_long
def test_a_repeated_header_goes_on_with_the_same_table(table, n):
    assert_has(table(text(frame(n)[:7]) + text(frame(n)[7:])), frame(n))


@short_and_long
@pytest.mark.parametrize("label", ["Subtotal", "Total", "North total", "Sum of A", ""])
def test_subtotals_and_a_total_above_footnotes(table, n, label):
    def total(rows, label):
        return f"{label},{rows.x.sum():.2f},{rows.y.sum():.2f}\n"

    rows, content = frame(n), "name,x,y\n"
    for _, part in rows.groupby(rows.index // (n // 3)):
        content += text(part, header=False) + (total(part, label) if len(part) > 1 else "")
    found = table(content + total(rows, "Total") + "\nSource: us\nNote: a\nNote: b\nNote: c\n")
    assert_has(found, rows)
    assert (found.left_out == "a total").sum() == 4


def test_a_firm_or_a_grade_is_no_total(table):
    rows = frame(12).assign(
        name=["Good", "Average"] * 2 + ["Total", "All Saints"] + ["Poor", "Average"] * 3
    )
    assert_has(table(text(rows)), rows)


@pytest.mark.parametrize(
    ("head", "names"),
    [
        ("town,2022,2021", ["2022", "2021"]),
        ("Prices\ntown,1990,2010", ["1990", "2010"]),
        (",Men,Women\ntown,2020,2020", None),
        ("town,area,2020", ["area", "2020"]),
    ],
)
def test_years_are_names(table, head, names):
    found = table(head + "\n" + text(frame(20), header=False))
    assert list(found.data) == (names or ["Men 2020", "Women 2020"]) and len(found.rows) == 20


def test_years_under_merged_headings(table):
    rows = frame(20).join(frame(20, 1)[["x", "y"]].add_suffix("2"))
    found = table(",Men,,Women,\ntown,2019,2020,2019,2020\n" + text(rows, header=False))
    assert list(found.data) == ["Men 2019", "Men 2020", "Women 2019", "Women 2020"]
    assert len(table("pay,rent\n2000,1900\n310,5\n4000,70\n").data) == 3


@short_and_long
def test_prose_over_several_lines_may_have_numbers_between_commas(table, n):
    rows = frame(n)
    rows.loc[[4, n - 2], "name"] = "A theft.\nOf 1,200,000, some 2,500,000 were told."
    assert_has(table(text(rows)), rows)


@short_and_long
def test_a_hash_sign_in_a_row_a_name_or_a_quoted_cell(table, n):
    rows = frame(n)
    rows.loc[[2, n - 3], "name"] = "# 5"
    rows.loc[[4, n - 2], "name"] = "great day\n#sunny"
    assert_has(table(text(rows)), rows)
    numbers = text(rows[["x", "y"]], header=["# of rooms", "# of beds"])
    found = table(numbers + "# 3,4\n")
    assert list(found.data) == ["# of rooms", "# of beds"] and len(found.data) == n
    assert f"Skipped line {n + 2} as a comment" in found.notes[0]


@pytest.mark.parametrize(
    "form",
    [
        "% by a b c\n@RELATION r\n@attribute x real\n@ATTRIBUTE 'y' numeric\n"
        "@attribute k {{a,b}}\n\n@data\n% c\n{arff}",
        "ply\nformat ascii 1.0\nelement vertex 200\nproperty float x\nproperty float y\n"
        "element face 1\nproperty list uchar int vertex_index\nend_header\n{plain}3 0 1 2\n",
        "# .PCD v0.7\nVERSION 0.7\nFIELDS x y\nSIZE 4 4\nWIDTH 200\n"
        "POINTS 200\nDATA ascii\n{plain}",
    ],
)
def test_formats_that_declare_their_names(table, form):
    rows = frame(200)[["x", "y"]]
    arff = text(rows, header=False).replace("\n", ",'a, b'\n")
    content = form.format(arff=arff, plain=text(rows, header=False, sep=" "))
    found = table(content)
    assert_has(found, rows)
    assert len(found.rows) == 200 and content.splitlines()[found.lines[0] - 1].startswith(
        str(rows.x[0])
    )


@short_and_long
@pytest.mark.parametrize(("a", "b"), [(" kg", " cm"), ("GB", " °C"), (" km/h", " m²")])
def test_one_unit_in_every_cell(table, n, a, b):
    rows = frame(n)
    with_units = rows.assign(x=rows.x.astype(str) + a, y=rows.y.astype(str) + b)
    assert_has(found := table(text(with_units[["x", "y"]])), rows)
    assert f"'y' was read without its unit, {b.strip()}." in found.notes[1]
    with_units.loc[n - 1, "x"] = "3 lb"
    assert 3 not in table(text(with_units)).data.to_numpy()


def zipped(**members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, lambda b: zipped(t=b, README=b"read me")]


@pytest.mark.parametrize("pack", PACKERS)
def test_packed_files_and_their_size(table, pack, monkeypatch):
    content = pack(text(frame(30)).encode())
    assert_has(table(content), frame(30))
    with pytest.raises(ValueError, match="damaged"):
        table(content[:60])
    monkeypatch.setenv("CORRLAB_MAX_GB", "0.01")
    with pytest.raises(ValueError, match="above the limit"):
        table(pack(b"1,2\n" * 10**6))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"%PDF-1.4", "PDF"),
        (b"SQLite format 3\0", "SQLite"),
        (b"$FL2@(#)", "SPSS"),
        (gzip.compress(b"RDX3\nX\n", mtime=0), "R data"),
        (b'[{"a": 1, "b": 2},\n{"a": 3, "b": 4}]', "JSON"),
        (b"<html><table>1", "HTML"),
        (b"ply\nformat binary_little_endian 1.0\n", "binary"),
        (zipped(a=b"1", b=b"2"), "not one table"),
    ],
)
def test_other_formats_are_named(table, content, name):
    with pytest.raises(ValueError, match=name):
        table(content)


def test_parquet_and_the_tables_of_pyarrow_and_polars(table):
    pyarrow, polars = pytest.importorskip("pyarrow"), pytest.importorskip("polars")
    rows = frame(40).eval("y = 2 * x").assign(day=pd.date_range("2020", periods=40))
    assert_has(table(rows.to_parquet()), rows)
    for convert in (pyarrow.Table.from_pandas, polars.from_pandas):
        assert COPAC().fit(convert(rows[["x", "y"]])).models_[0].equations() == ["x - 0.5 y = 0"]
        assert CorrelationModel.from_points(convert(rows[["x", "y"]])).feature_names == ["x", "y"]
        assert str(EquationFinder().fit(convert(rows)).equations_[0]) == "y = 2 x"
    dated = polars.from_pandas(rows[["x", "day"]]).cast({"day": polars.Date})
    with pytest.raises(ValueError, match="'day' holds dates"):
        COPAC().fit(dated)


@short_and_long
def test_codes_for_missing_values(table, tmp_path, n, capsys):
    rows = frame(n)
    rows.loc[[1, n - 1], "x"], rows.loc[5, "y"] = -999, -200
    assert "give --missing -999 " in table(text(rows)).notes[-1]
    assert not [note for note in table(text(frame(n))).notes if "missing" in note]
    found = table(text(rows), missing=[-999, "-200.0"])
    assert_has(found, rows.drop([1, 5, n - 1]))
    assert (found.left_out[1], found.rows.x[1]) == ("no value in 'x'", -999)
    with pytest.warns(TableWarning):
        assert len(read_dataset(found.path, missing=[-999]).X) == n - 2
    main(["cluster", str(found.path), "--missing", "-999", "-2e2", "--out", str(tmp_path / "out")])
    assert f"Using {n - 3} of {n} rows" in capsys.readouterr().out


def test_columns_whose_gaps_cost_many_rows_are_named(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows = frame(60).rename(columns={"x": "a b"}).assign(stars=[1, None, 3] * 20)
    rows.to_csv("t.csv", index=False)
    assert main(["cluster", "t.csv"]) == 0
    said = capsys.readouterr().out
    assert "Gaps in 'stars' alone cost 20 rows of 60." in said
    assert 'corrlab cluster t.csv --columns "a b" y\n' in said
