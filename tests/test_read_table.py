import re
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from corrlab._reader import bulk, delimited
from corrlab.datasets import TableWarning, open_table, read_dataset, read_table

CLEAN = "größe,y,z\n1.5,-2,1200.25\n2.5,4,3\n0.125,6,4\n7,8,5\n"
VALUES = [[1.5, -2, 1200.25], [2.5, 4, 3], [0.125, 6, 4], [7, 8, 5]]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.split("\n", 1)[1]


@pytest.fixture
def table(tmp_path):
    def write_and_open(content, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return open_table(path, **options)

    return write_and_open


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace(",", d) for d in ("\t", ";", "|", " ", "    ", ", ", " ; ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n", "\n,,\n")),
        GERMAN,
        GERMAN.replace("1200", "1.200"),
        GERMAN.replace("1200", "1\u00a0200").replace("-", "−"),
        GERMAN.replace(";", "\t"),
        GERMAN.replace(";", " "),
        CLEAN.replace("-2", "2-").replace("1.5", "\uff11\uff0e\uff15"),
        b"# \xff\n" + CLEAN.encode(),
        "sep=;\n" + GERMAN,
        CLEAN.replace("1200.25", '"1,200.25"'),
        "Survey of 2020\n\n" + CLEAN,
        "Survey, 2020,\nby,somebody,else\n\n" + CLEAN,
        "A long title in words\n" + CLEAN.replace(",", " "),
        '# a "comment, here\n' + CLEAN + "# the end\n",
        "# " + CLEAN.replace(",", " "),
        "," + CLEAN.replace("\n", "\n,"),
    ],
)
def test_the_same_as_the_clean_file(table, content):
    result = table(content)
    assert list(result.data) == ["größe", "y", "z"]
    assert result.data.to_numpy().tolist() == VALUES
    assert len(result.rows) == 4


@pytest.mark.parametrize(
    "content", [BODY, "Title\n" + BODY, "####\n" + BODY.replace(",", " ").replace("\n", " plane\n")]
)
def test_without_a_header(table, content):
    result = table(content)
    assert list(result.data) == ["x1", "x2", "x3"]
    assert result.data.to_numpy().tolist() == VALUES


@pytest.mark.parametrize("header", ["2019,2020,2021", "0,1,2"])
def test_numbers_as_names(table, header):
    result = table(f"{header}\n" + "0.5,1.5,2.25\n" * 4)
    assert (list(result.data), len(result.data)) == (header.split(","), 4)


def test_what_is_left_out_is_named_and_kept(table):
    result = table(
        "id,name,x,y\n1,a,1,2\n2,b,?,3\n3,c,2,NA\n4,d,3,oops\n5,e,4,5\n6,f,5\n7,g,6,7\n"
        "8,h,7,8\n,Total,28,25\n"
    )
    assert result.data.to_numpy().tolist() == [[1, 2], [4, 5], [6, 7], [7, 8]]
    assert result.left_out.tolist() == [
        *("", "no value in 'x'", "no value in 'y'", "not a number in 'y'"),
        *("", "3 fields in place of 4", "", "", "a total"),
    ]
    assert result.rows["y"][3] == "oops"
    assert result.notes[:3] == [
        "Columns left out (an id): 'id'.",
        "Columns left out (text): 'name'.",
        "Rows left out (no value in 'x'): line 3.",
    ]


def test_a_damaged_first_row_is_not_the_header(table):
    result = table("x,y\n?,oops\n1,2\n3,4\n5,6\n")
    assert (list(result.data), len(result.rows)) == (["x", "y"], 4)


def test_a_first_row_of_missing_values_stays_without_a_header(table):
    assert table("?,?\n1,2\n3,4\n").left_out.tolist() == ["no value in 'x1'", "", ""]


def test_row_names_as_r_writes_them(table):
    assert list(table('"a" "b"\n"1" 0.5 2\n"2" 0.7 4\n').data) == ["a", "b"]


def test_a_counting_column_with_a_real_name_is_used(table):
    assert list(table("t,y,y\n0,1,2\n1,3,2\n2,5,2\n").data) == ["t", "y", "y (3)"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a;b\n1,234;5\n2,500;6\n", "'1,234' on line 2.*decimal mark"),
        ("a;b\n1.234;5\n2.500;6\n", "decimal mark"),
        ("a\tb\n530\t5\n2.100\t6\n", "may be 2.1 or 2100"),
        ("a;b\n1,5;5\n2.5;6\n", "mixes"),
        ("a,b\n5%,1\n0.05,2\n", "mixes units"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "line 1 has 2 name"),
        ("a\n1,5\n2,5\n", "decimal commas"),
        ('a,b,c\n1,2,"x\n3,4,y\n5,6,z\n', "line 2.*quotation"),
        ("a,b\nx,y\n", "no row holds a number"),
        ("# 1 2\n# 3 4\n", "no row holds a number"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text table"),
        (b"\xd0\xcf\x11\xe0", "xlsx"),
        (b"PK\x03\x04", "xlsx"),
    ],
)
def test_ambiguity_is_an_error_that_names_the_cause(table, content, message):
    with pytest.raises(ValueError, match=f"t.csv: .*{message}"):
        table(content)


def test_options_settle_it(table):
    assert table("a;b\n1,234;5\n2,500;6\n", decimal=",").data["a"].tolist() == [1.234, 2.5]
    assert list(table("вес,y\n1,2\n".encode("koi8-r"), encoding="koi8-r").data) == ["вес", "y"]
    assert list(table("id,x,y\n1,2,3\n", columns=["y", "id"]).data) == ["y", "id"]
    with pytest.raises(ValueError, match="no column 'w'"):
        table(CLEAN, columns=["w"])


def test_a_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "t.xlsx"
    book.active.append(["Notes only"])
    sheet = book.create_sheet("data")
    for row in [["A title"], [], ["kind", "a", "b", "c"], *(["p", *row] for row in VALUES)]:
        sheet.append(row)
    sheet["B4"] = "1,5"
    book.save(path)
    with pytest.warns(TableWarning, match="sheet 'data'"):
        np.testing.assert_array_equal(read_table(path), VALUES)
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(ValueError, match="several sheets"):
        read_table(path)
    with pytest.warns(TableWarning):
        assert read_dataset(path, "kind", sheet="data").labels.tolist() == ["p"] * 4


def test_quoted_groups_of_three_between_commas_are_thousands(table):
    rows = "".join(f'"{1234 * i:,}",{i}\n' for i in range(1, 8))
    result = table("a,b\n" + rows)
    assert result.data["a"].tolist() == [1234 * i for i in range(1, 8)]
    assert "were read as thousands" in result.notes[0]
    assert table("a,b\n" + rows, decimal=",").data["a"][0] == 1.234
    assert table("a,b\n" + rows + '"2,5",1\n').data["a"][0] == 1.234
    with pytest.raises(ValueError, match=r"--decimal .*decimal="):
        table('a,b\n"1,234",5\n2,6\n')


def long_table(random, delimiter, mark, style):
    """Some hundred rows, with every kind of fault after the first sixty."""

    def number():
        return style.format(float(random.normal(0, 300))).replace(".", mark)

    rows = [
        [f"{i:04}", number(), number(), random.choice(["ab", "c"]), number()] for i in range(300)
    ]
    faults = ["", "NA", "?", "oops", "inf", "nan", "(5)", "−3", '"7"', "1e3", " 4", "$5", "True"]
    for _ in range(12):
        rows[random.integers(60, 300)][random.choice([1, 2, 4])] = random.choice(faults)
    for text in (f'"x{delimiter}y"', '"two\nlines"', '5"', '"a ""b"""', "é", "#1"):
        rows[random.integers(60, 300)][3] = text
    odd = [[], ["# a note"], ["9", "1"], ["9", "1", "2", "c", "3", "4"], [""] * 5]
    for row in odd:
        rows.insert(random.integers(60, 300), row)
    rows = [["id", "x", "y", "kind", "z"], *rows, ["Total", "1", "2", "c", "3"]]
    return "\n".join(delimiter.join(row) for row in rows)


@pytest.mark.parametrize("style", ["{!r}", "{:.2f}", "{:.3f}", "{:.0f}"])
@pytest.mark.parametrize(
    ("delimiter", "mark"),
    [(",", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", "."), ("   ", ".")],
)
def test_pandas_reads_the_body_just_as_the_cells_are_read(
    table, monkeypatch, delimiter, mark, style
):
    def outcome(content):
        try:
            found = table(content)
        except ValueError as error:
            return str(error)
        cells = found.rows.to_numpy().tolist(), found.typed.to_numpy().tolist()
        return found.data.to_dict(), cells, [*found.left_out], found.notes

    contents = [
        long_table(np.random.default_rng(seed), delimiter, mark, style) for seed in range(3)
    ]
    monkeypatch.setattr(delimited, "_JUDGED", 40)
    monkeypatch.setattr(delimited, "_HEAD", 1000)
    expected = list(map(outcome, contents))
    monkeypatch.setattr(delimited, "_HEAD", 50)
    monkeypatch.setattr(bulk, "_CHUNK", 2000)
    assert list(map(outcome, contents)) == expected


def test_only_the_first_lines_of_a_clean_file_are_split_by_hand(table, monkeypatch):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(3000, 3)), columns=list("abc"))
    frame.loc[::7, "b"] = np.nan
    split, of = [], bulk.Grid.of
    monkeypatch.setattr(bulk.Grid, "of", lambda rows: split.extend(rows) or of(rows))
    result = table(frame.assign(name="a, b").to_csv(index=False))
    pd.testing.assert_frame_equal(result.data, frame.dropna(), check_exact=True)
    assert len(split) < 500


@pytest.mark.parametrize(
    ("first", "later", "outcome"),
    [
        ("530", "2.100", "may be 2.1 or 2100"),
        ("1.234", "2,5", 1234),
        ("7", "2,5", 7),
        ("5%", "3", "mixes units"),
    ],
)
def test_a_later_line_can_overturn_what_the_first_ones_suggest(table, first, later, outcome):
    content = "a\tb\n" + f"{first}\t1\n" * 900 + f"{later}\t1\n"
    if isinstance(outcome, str):
        with pytest.raises(ValueError, match=outcome):
            table(content)
    else:
        assert table(content).data["a"].tolist() == [outcome] * 900 + [2.5]


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_a_million_rows_take_under_a_gigabyte(tmp_path):
    block = pd.DataFrame(np.random.default_rng(0).normal(size=(1000, 10))).to_csv(
        index=False, header=False
    )
    (tmp_path / "t.csv").write_text("a,b,c,d,e,f,g,h,i,j\n" + block * 1000, "utf-8")
    code = (
        "from corrlab.datasets import read_table; assert read_table('t.csv').shape == (10**6, 10)\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    assert int(subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path)) * 1024 < 1e9


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in [["a", 2019, "c"], *VALUES]:
        book.active.append(row)
    return book


def saved(book, tmp_path, change=lambda name, xml: xml):
    """`change` rewrites the parts of the file."""
    book.save(tmp_path / "plain.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "plain.xlsx") as old,
        zipfile.ZipFile(tmp_path / "t.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name).decode()))
    return tmp_path / "t.xlsx"


def strict(name, xml):
    for part in ("spreadsheetml/main", "officeDocument/relationships"):
        usual = "schemas.openxmlformats.org/" + part.replace("/", "/2006/")
        xml = xml.replace(usual, f"purl.oclc.org/ooxml/{part}")
    return xml


def empty_style(name, xml):
    return re.sub("<fill>.*?</fill>", "<fill/>", xml)


@pytest.mark.parametrize("change", [strict, empty_style])
def test_workbooks_as_other_programs_write_them(book, tmp_path, change):
    book.active["C1000000"].number_format = "0.00"
    hidden = book.create_sheet("lookup")
    hidden.sheet_state = "hidden"
    for row in VALUES:
        hidden.append(row[:2])
    result = open_table(path := saved(book, tmp_path, change))
    assert (list(result.data), result.data.to_numpy().tolist()) == (["a", "2019", "c"], VALUES)
    assert open_table(path, sheet="lookup").data.shape == (4, 2)


def test_formulas_without_values_are_named(book, tmp_path):
    for row in range(2, 6):
        book.active[f"C{row}"] = f"=A{row}+B{row}"
    result = open_table(saved(book, tmp_path))
    assert list(result.data) == ["a", "2019"]
    assert "formulas in 'c' have no stored values" in result.notes[-1]
    assert "mostly empty" not in " ".join(result.notes)


def test_an_open_document_sheet(tmp_path):
    def row(cells):
        kinds = {str: 'string" office:string-value', float: 'float" office:value'}
        xml = (f'<table:table-cell office:value-type="{kinds[type(c)]}="{c}"/>' for c in cells)
        return f"<table:table-row>{''.join(xml)}</table:table-row>"

    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table")
    )
    rows = "".join(map(row, [list("abc"), *np.array(VALUES).tolist()]))
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest/>")
        file.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            '<table:table table:name="s">'
            f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    assert read_table(tmp_path / "t.ods").to_numpy().tolist() == VALUES


@pytest.mark.parametrize(("missing", "filled"), [("zero", [0, 0]), ("mean", [2, 20])])
def test_gaps_can_be_filled(tmp_path, missing, filled):
    (tmp_path / "t.csv").write_text("k,a,b\n1,1,10\n1,.,30\n2,2\n2,3,20\n", "utf-8")
    with pytest.warns(TableWarning, match="Gaps in 2 rows"):
        X, labels = read_dataset(tmp_path / "t.csv", "k", missing=missing, keep_label=True)
    assert ([X["a"][1], X["b"][2]], list(X), labels.tolist()) == (filled, list("kab"), list("1122"))
