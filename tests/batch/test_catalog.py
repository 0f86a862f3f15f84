import nbformat
import pytest

from corrlab.batch._catalog import find
from corrlab.cli import main
from tests.helpers import write_notebook


def test_list(capsys):
    assert main(["list"]) == main(["list", "eric_wages"]) == 0
    output = capsys.readouterr().out
    assert "hico_ds1" in output
    assert "scale = 'minmax'" in output


def loaded(tmp_path, parameters, **metadata):
    book = nbformat.read(path := write_notebook(tmp_path / "a.ipynb", parameters), 4)
    book.metadata.update(metadata)
    nbformat.write(book, path)
    return find([path])[0]


def test_the_language_may_stand_only_in_language_info(tmp_path):
    kernel = {"name": "ir", "display_name": "R"}
    book = loaded(tmp_path, "on <- FALSE", kernelspec=kernel, language_info={"name": "R"})
    assert book.kernel() == ("ir", "r") and "on = TRUE" in book.with_overrides({"on": True})


@pytest.mark.parametrize("line", ["home = %env HOME", "files = !ls", "%%time", "%pwd", "len?"])
def test_ipythons_syntax_hides_no_default(tmp_path, line):
    assert loaded(tmp_path, f"{line}\nk = (7\n  % 4)").defaults["k"] == 3
