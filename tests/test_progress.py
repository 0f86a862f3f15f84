import sys

import pytest

from corrlab._runtime.progress import progress


@pytest.mark.parametrize("in_notebook", [True, False])
def test_a_finished_bar_stays_in_a_notebook_and_is_wiped_in_a_terminal(
    in_notebook, monkeypatch, capsys
):
    monkeypatch.setitem(sys.modules, "ipykernel", object())
    if not in_notebook:
        monkeypatch.delitem(sys.modules, "ipykernel")
    assert list(progress("ab", "work", 2, verbose=True, patience=0)) == ["a", "b"]
    last = capsys.readouterr().err.rstrip("\r").split("\r")[-1]
    assert last.startswith("work: 100%") if in_notebook else last.isspace()
