import os
import sys
from functools import partial
from pathlib import Path

import nbformat
import pytest

from corrlab.batch import _pool
from corrlab.batch._job import Outcome
from corrlab.cli import main
from tests.batch.projects import project
from tests.helpers import write_notebook


@pytest.fixture
def quick_sweep(tmp_path, monkeypatch, capsys):
    """A sweep in which `work(site)` stands in for the kernel. It gives what the command printed."""
    root = project(
        tmp_path / "p", {"nb/site_1.csv": "1", "nb/raw/a": "", "data/b": "", "nb/log": ""}
    )
    (root / "nb/grid.yaml").write_text("site: [1, 2]", "utf-8")
    monkeypatch.chdir(root / "nb")

    def sweep(code="", *options, work=lambda site: None):
        def execute(job):
            work(job.parameters["site"])
            return Outcome({}, None, 0.0)

        monkeypatch.setattr(_pool, "execute", execute)
        book = write_notebook(root / "nb/n.ipynb", "site = 1\ndata_path = None", code)
        main(["sweep", book, "--grid", "grid.yaml", "--jobs", "1", *options])
        return capsys.readouterr().out

    return sweep


@pytest.mark.parametrize("options", [[], ["--in-place"]])
@pytest.mark.parametrize("name", ["site_1.csv", "site_3.csv", "raw/a", "raw/new", "../data/b"])
def test_any_file_that_it_could_read_makes_a_run_stale(quick_sweep, name, options):
    code = "glob('../' + pattern)"
    assert "2 to do" in quick_sweep(code, *options)
    assert "2 already finished" in quick_sweep(code, *options)
    Path(name).write_text("changed", "utf-8")
    assert f"2 to do.\nEarlier runs no longer count, because these have changed: {name}." in (
        quick_sweep(code, *options)
    )
    Path(name).unlink()
    was_there = name in ("site_1.csv", "raw/a", "../data/b")
    assert ("2 to do" if was_there else "2 already finished") in quick_sweep(code, *options)


def test_files_elsewhere_count_if_a_full_path_leads_to_them(quick_sweep, tmp_path):
    disk = project(tmp_path / "disk", {"one/a": "", "two/b": "", "c.csv": "", "x/c.csv": ""})
    grid = f"site: 1\ndata_path: ['{disk / 'two'}', '{disk / 'c.csv'}', '{disk / 'x/c.csv'}']"
    Path("grid.yaml").write_text(grid, "utf-8")
    code = f"open(f'{(disk / 'one').as_posix()}/{{name}}')"
    assert "3 to do" in quick_sweep(code)
    for name, count in (("one/a", 3), ("two/b", 1), ("c.csv", 1)):
        (disk / name).write_text("changed", "utf-8")
        said = quick_sweep(code)
        assert f"{count} to do" in said and f"have changed: {disk / name}." in said


def test_a_longer_grid_keeps_the_finished_runs_and_says_what_was_checked(quick_sweep):
    assert "Checked" not in quick_sweep()
    project(Path(), {"grid.yaml": "site: [1, 2, 3]"})
    said = quick_sweep()
    assert "2 already finished, 1 to do" in said
    assert "Checked: the code, the parameters and 3 files. It cannot see packages" in said


@pytest.mark.parametrize("pattern", ["*.log", "jobs", "jobs/", "./jobs/*", "../nb/jobs/1.log"])
def test_a_file_of_any_suffix_counts_unless_it_is_ignored(quick_sweep, pattern):
    project(Path(), {"jobs/1.log": "a"})
    quick_sweep()
    project(Path(), {"jobs/1.log": "b"})
    assert "2 already finished" in quick_sweep("", "--ignore", pattern)
    assert "have changed: jobs/1.log." in quick_sweep("", "--ignore", "*.out")


def test_declared_inputs_count_wherever_they_are_and_whatever_is_ignored(quick_sweep, tmp_path):
    disk = project(tmp_path / "disk", {"a.log": "", "folder/b": "", "folder/c.log": ""})
    project(Path(), {"d.log": "", "grid.yaml": "site: [1, 2]\ndata_path: d.log"})
    options = ["--input", str(disk / "a.log"), "--input", str(disk / "folder"), "--ignore", "*.log"]
    quick_sweep("", *options)
    for file in (disk / "a.log", disk / "folder/b", Path("d.log"), disk / "folder/c.log"):
        file.write_text("changed", "utf-8")
        assert f"{0 if file.name == 'c.log' else 2} to do" in quick_sweep("", *options)
    assert main(["sweep", "n.ipynb", "--grid", "grid.yaml", "--input", "absent"]) == 2


def test_other_code_or_another_notebook_is_given_as_the_reason(quick_sweep):
    quick_sweep()
    assert "have changed: the notebook's code." in quick_sweep("other")
    assert "have changed: the choice of --in-place." in quick_sweep("other", "--in-place")


def test_in_place_its_own_files_do_not_make_it_stale_even_after_ctrl_c(quick_sweep):
    def work(site, stop_at=None):
        Path(f"out_{site}.txt").write_text("result", "utf-8")
        Path("last.txt").write_text(str(site), "utf-8")
        if site == stop_at:
            raise KeyboardInterrupt

    quick_sweep("", "--in-place", work=partial(work, stop_at=2))
    assert "1 already finished, 1 to do" in quick_sweep("", "--in-place", work=work)
    Path("out_1.txt").unlink()
    assert "2 already finished" in quick_sweep("", "--in-place", work=work)
    Path("last.txt").write_text("by somebody else", "utf-8")  # Now it may be an input.
    assert "have changed: last.txt." in quick_sweep("", "--in-place", work=work)
    assert "2 already finished" in quick_sweep("", "--in-place", work=work)


@pytest.mark.parametrize("options", [[], ["--in-place"]])
def test_a_file_that_changes_during_the_sweep_is_not_taken_for_output(quick_sweep, options):
    code = "os.environ['THREADS'] = '1'"
    said = quick_sweep(code, *options, work=lambda site: Path("log").write_text("new", "utf-8"))
    assert "will repeat them: log. If it does not read one, excuse that with --ignore." in said
    assert "2 already finished" in quick_sweep(code, *options, "--ignore", "log")
    assert "2 to do" in quick_sweep(code, *options)


@pytest.mark.parametrize("pattern", ["*log*", "*o*/", "n*"])
def test_a_wildcard_fits_no_folder_above_and_none_without_a_slash(quick_sweep, pattern, tmp_path):
    file = project(Path(), {"biology/a.csv": "1"}) / "biology/a.csv"
    quick_sweep("", "--ignore", pattern)
    file.write_text("2", "utf-8")
    assert ("2 to do" in quick_sweep("", "--ignore", pattern)) == (pattern != "*o*/")


def test_a_changed_tag_repeats_a_run(quick_sweep, capsys):
    quick_sweep()
    book = nbformat.read("n.ipynb", 4)
    book.cells[1].metadata.tags = ["skip-execution"]
    nbformat.write(book, "n.ipynb")
    main(["sweep", "n.ipynb", "--grid", "grid.yaml"])
    assert "have changed: the notebook's code." in capsys.readouterr().out


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_name_in_another_encoding_is_watched_like_any_other(quick_sweep):
    Path(os.fsdecode(b"caf\xe9.txt")).touch()
    assert "2 to do" in quick_sweep() and "2 already finished" in quick_sweep()


def test_what_another_notebook_wrote_is_an_input(quick_sweep, capsys):
    def use():
        main(
            [
                "sweep",
                write_notebook(Path("use.ipynb"), "site = 1"),
                "--grid",
                "grid.yaml",
                "--out",
                "out",
            ]
        )
        return capsys.readouterr().out

    use()
    for text in "12":
        quick_sweep(
            text,
            "--in-place",
            "--out",
            "out",
            work=lambda _, t=text: Path("clean").write_text(t, "utf-8"),
        )
        assert "2 to do" in use()


def test_two_commands_cannot_run_in_place_in_one_project(quick_sweep, capsys):
    codes = []

    def second_command(site):
        inner = write_notebook(Path("raw/inner.ipynb"), "site = 1")
        for book in ("n.ipynb", inner):
            codes.append(
                main(["sweep", book, "--grid", "grid.yaml", "--in-place", "--out", "other"])
            )

    quick_sweep("", "--in-place", work=second_command)
    assert codes == [2] * 4
    assert "to do" in quick_sweep("", "--in-place", "--out", "other")
