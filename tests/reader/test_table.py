import pytest

from corrlab.datasets import TableWarning, read_dataset
from tests.reader.files import VALUES

CLEAN = "größe,y,z\n1.5,-2,1200.25\n2.5,4,3\n0.125,6,4\n7,8,5\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.split("\n", 1)[1]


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


def test_quoted_groups_of_three_between_commas_are_thousands(table):
    rows = "".join(f'"{1234 * i:,}",{i}\n' for i in range(1, 8))
    result = table("a,b\n" + rows)
    assert result.data["a"].tolist() == [1234 * i for i in range(1, 8)]
    assert "were read as thousands" in result.notes[0]
    assert table("a,b\n" + rows, decimal=",").data["a"][0] == 1.234
    assert table("a,b\n" + rows + '"2,5",1\n').data["a"][0] == 1.234
    with pytest.raises(ValueError, match=r"--decimal .*decimal="):
        table('a,b\n"1,234",5\n2,6\n')


@pytest.mark.parametrize(("missing", "filled"), [("zero", [0, 0]), ("mean", [2, 20])])
def test_gaps_can_be_filled(tmp_path, missing, filled):
    (tmp_path / "t.csv").write_text("k,a,b\n1,1,10\n1,.,30\n2,2\n2,3,20\n", "utf-8")
    with pytest.warns(TableWarning, match="Gaps in 2 rows"):
        X, labels = read_dataset(tmp_path / "t.csv", "k", missing=missing, keep_label=True)
    assert ([X["a"][1], X["b"][2]], list(X), labels.tolist()) == (filled, list("kab"), list("1122"))
