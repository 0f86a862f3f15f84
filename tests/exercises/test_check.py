import numpy as np
import pytest

from corrlab.exercises import check


def named(name, function):
    function.__name__ = name
    return function


@pytest.mark.parametrize(
    ("function", "said"),
    [
        (lambda table: None, "returns nothing, but should give [[0], [1], [0.5]]"),
        (lambda table: table[7], "raises IndexError"),
        (lambda table: "text", "gives 'text'"),
        (lambda table: np.array([0, 1, 0.5]), "return an array of shape (3, 1), and not a list"),
        (lambda t: (t - t.min()) / np.ptp(t), "Scale each column by itself"),
    ],
)
def test_a_wrong_function_is_shown_an_input_on_which_it_fails(function, said, capsys):
    assert check(named("minmax", function)) is False
    call, outcome = capsys.readouterr().out.splitlines()
    assert call.startswith("Not yet: minmax(np.array([[") and said in outcome


def test_a_function_that_changes_its_input_spoils_no_later_check(capsys):
    def minmax(table):
        table -= table.min(axis=0)
        table /= np.maximum(table.max(axis=0), 1e-300)
        return table

    assert check(minmax)
    assert not check(named("minmax", lambda table: table))
    assert capsys.readouterr().out.startswith("Right, on all 85 inputs.\nNot yet")


def test_a_renamed_function_is_refused():
    with pytest.raises(ValueError, match="No exercise has a function named <lambda>"):
        check(lambda table: table)


def test_an_answer_of_the_wrong_shape_is_told_so(capsys):
    assert not check(named("are_neighbours", lambda *_: np.array([True])))
    assert "return a single value, and not a list, tuple or array" in capsys.readouterr().out
