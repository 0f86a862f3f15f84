"""The manual's examples run, and its links lead somewhere."""

import re

import pytest

from corrlab.cli import main
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@pytest.mark.slow
@each_page
def test_examples_and_links(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text("utf-8"), {}
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code, namespace)
        printed = capsys.readouterr().out
        for promised in re.findall(r"# prints (.*)", code):
            assert promised in printed
    for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
        assert (page.parent / link).exists(), link


def test_the_readme_shows_its_commands_real_output(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    shown = re.search(r"\$ corrlab (.*?)```", PAGES[0].read_text("utf-8"), re.DOTALL)[1]
    command, *lines = shown.splitlines()
    assert main([*command.split(), "--out", str(tmp_path)]) == 0
    assert set(lines) - set(capsys.readouterr().out.splitlines()) == {"..."}


@pytest.mark.parametrize("command", ["equations", "cluster", "reproduce", "sweep", "notebooks"])
def test_a_synopsis_has_every_flag(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out.split("\n\n")[0]))
    manual = (ROOT / "docs/cli.md").read_text("utf-8")
    synopsis = re.search(rf"(?m)^corrlab {command} .*", manual)[0]
    synopsis = synopsis.replace("READING", re.search(r"(?m)^READING .*", manual)[0])
    assert set(re.findall(r"--[a-z-]+", synopsis)) == flags


def test_the_index_of_figures_has_every_experiment():
    index = (ROOT / "docs/figures.md").read_text("utf-8")
    notebooks = {path.stem for path in ROOT.glob("notebooks/papers/*.ipynb")}
    assert set(re.findall(r"papers/(\w+)\.ipynb", index)) == notebooks
