"""What a cell means: Fortran's numbers, True and False, and the user's codes for a gap."""

import numpy as np
import pytest

from corrlab.datasets import open_table
from tests.reader.files import assert_has, frame, short_and_long, text


@short_and_long
@pytest.mark.parametrize("letter", "Dd")
@pytest.mark.parametrize("delimiter", [",", "  "])
def test_fortrans_exponent(table, n, letter, delimiter):
    rows = frame(n)
    lines = (f"{x:.4E}{delimiter}{y:.4E}\n" for x, y in rows[["x", "y"]].to_numpy())
    assert_has(table(f"x{delimiter}y\n" + "".join(lines).replace("E", letter)), rows)


def test_a_code_with_a_d_in_it_is_no_number(table):
    rows = frame(12).assign(name=[f"{i}D{i + 1}" for i in range(12)])
    assert list(table(text(rows)).data) == ["x", "y"]


@short_and_long
@pytest.mark.parametrize("words", [("False", "True"), ("FALSE", "TRUE"), ("false", "true")])
def test_true_and_false_are_one_and_zero(table, n, words):
    flags = np.arange(n) % 3 // 2
    found = table(text(frame(n).assign(red=np.array(words)[flags])))
    assert found.data["red"].tolist() == flags.tolist()
    assert "True and False were read as 1 and 0: 'red'." in found.notes
    assert set(found.typed["red"]) == set(words)


def test_true_among_other_words_is_text(table):
    assert "red" not in table(text(frame(12).assign(red=["True", "False", "perhaps"] * 4))).data


@short_and_long
@pytest.mark.parametrize("code", ["-99,9", "-99.9"])
def test_a_code_for_a_gap_may_have_a_decimal_comma(table, n, code):
    rows = frame(n)
    rows.loc[5, "y"] = -99.9
    assert_has(table(text(rows, sep=";", decimal=","), missing=[code]), rows.drop(index=5))


def test_a_missing_file_is_named_with_the_folder_in_which_it_was_sought(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(FileNotFoundError, match=r"A relative path starts at .*data/crabs") as error:
        open_table("data/crabs.csv")
    assert str(tmp_path) in str(error.value)
