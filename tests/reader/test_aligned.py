"""Text whose columns are aligned by spaces: a blank cell must not shift its neighbours."""

import numpy as np
import pandas as pd
import pytest

from tests.reader.files import short_and_long


def counts(n, seed):
    random = np.random.default_rng(seed)
    rows = pd.DataFrame(random.integers(1, 9000, (n, 4)), columns=["born", "moved", "died", "left"])
    blank = random.choice(n, n // 6, replace=False)
    cells = rows.astype(object)
    for row in blank:
        cells.iloc[row, random.integers(0, 3)] = ""
    return cells, np.sort(blank)


def aligned(cells, side):
    lines = [list(cells), *cells.to_numpy()]
    return "".join("".join(f"{cell:{side}9}" for cell in line).rstrip() + "\n" for line in lines)


@short_and_long
@pytest.mark.parametrize("side", "<>")
@pytest.mark.parametrize("seed", range(3))
def test_a_blank_cell_is_a_gap_in_its_own_column(table, n, side, seed):
    cells, blank = counts(n, seed)
    found = table(aligned(cells, side))
    assert found.data.to_dict("list") == cells.drop(index=blank).to_dict("list")
    assert found.typed.to_numpy().tolist() == cells.astype(str).to_numpy().tolist()


def test_a_name_of_two_words_stays_one_cell(table):
    cells = counts(12, 0)[0]
    cells.insert(0, "town", ["St Ives", "Bath"] * 6)
    assert table(aligned(cells, "<")).typed["town"].tolist() == cells["town"].tolist()


def test_what_pandas_prints_keeps_its_header(table):
    cells, blank = counts(12, 1)
    found = table(cells.set_axis(list("abcdefghijkl")).to_string())
    assert found.data.to_dict("list") == cells.drop(index=blank).to_dict("list")


def test_text_that_is_not_aligned_is_split_at_its_spaces(table):
    found = table("a b c\n1 22 333\n4444 5 6\n7 8\n10 200 3\n")
    assert found.data.to_numpy().tolist() == [[1, 22, 333], [4444, 5, 6], [10, 200, 3]]


@short_and_long
@pytest.mark.parametrize("side", "<>")
@pytest.mark.parametrize("kind", ["Pier 7", '5" pipe', "Old Mill Lane", ""])
@pytest.mark.parametrize("place", [0, 2, 4])
def test_aligned_text_is_always_cut_by_position(table, n, side, kind, place):
    cells = pd.DataFrame(np.random.default_rng(0).integers(1, 900, (n, 4)), columns=list("abcd"))
    cells = cells.astype(object)
    cells.iloc[n // 2, 3] = ""
    names = np.where(np.arange(n) % (n // 2) == 0, kind, "Yard")
    cells.insert(place, "site", names)
    found = table(
        "".join(
            "  ".join(f"{c:{side}14}" for c in line).rstrip() + "\n"
            for line in [list(cells), *cells.to_numpy()]
        )
    )
    assert found.typed.to_numpy().tolist() == cells.astype(str).to_numpy().tolist()
    assert list(found.typed) == list(cells)
