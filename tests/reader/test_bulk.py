import numpy as np
import pandas as pd
import pytest

from corrlab._reader import bulk, delimited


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


@pytest.mark.parametrize("fault", [None, "NA", "oops"])
@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ","), (" ", ".")])
def test_numpy_reads_a_wide_table_just_as_pandas_does(table, monkeypatch, delimiter, mark, fault):
    cells = pd.DataFrame(np.random.default_rng(0).normal(size=(150, 250))).add_prefix("g")
    cells.insert(0, "tissue", ["liver", "lung"] * 75)
    content = cells.to_csv(sep=delimiter, decimal=mark, index=False)
    if fault:
        content = content.replace(repr(float(cells.iloc[140, 9])).replace(".", mark), fault)
    wide = table(content)
    monkeypatch.setattr(bulk, "_WIDE", 10**6)
    narrow = table(content)
    assert len(wide.data) == 150 - bool(fault) and wide.notes == narrow.notes
    pd.testing.assert_frame_equal(wide.data, narrow.data, check_exact=True)
    pd.testing.assert_frame_equal(wide.rows, narrow.rows, check_exact=True)


def test_a_message_names_only_some_columns_of_a_wide_table(table):
    content = pd.DataFrame(np.ones((3, 900))).add_prefix("g").to_csv(index=False)
    with pytest.raises(ValueError, match="no column 'h'") as refusal:
        table(content, columns=["h"])
    assert len(str(refusal.value)) < 1000
