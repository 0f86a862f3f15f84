"""What Windows does differently, by injecting its errors."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from corrlab._storage.files import write_whole
from corrlab.batch import _guard
from corrlab.cli import main
from tests.helpers import PATIENCE, ROOT, write_notebook


@pytest.fixture
def in_use(monkeypatch):
    """The paths in this set can be neither renamed nor replaced, as if Excel had them open."""
    paths, replace = set(), os.replace

    def guarded(source, target):
        if paths & {Path(source), Path(target)}:
            raise PermissionError(errno.EACCES, "used by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", guarded)
    return paths


@pytest.mark.parametrize(
    ("command", "name"), [("cluster", "labels"), ("equations", "equations"), ("sweep", "sweep")]
)
def test_a_result_goes_beside_a_file_that_is_open(tmp_path, in_use, capsys, command, name):
    arguments = [str(ROOT / "data/wages.csv")]
    if command == "sweep":
        (tmp_path / "grid.yaml").write_text("x: [1]", "utf-8")
        arguments = [write_notebook(tmp_path / "a.ipynb", "x = 0", "x"), "--grid"]
        arguments.append(str(tmp_path / "grid.yaml"))
    (out := tmp_path / "out").mkdir()
    (old := out / f"{name}.csv").write_bytes(b"mine")
    in_use.add(old)
    assert main([command, *arguments, "--out", str(out)]) == 0
    assert old.read_bytes() == b"mine" and (out / f"{name}.new-1.csv").read_bytes().count(b",") > 2
    assert f"{name}.csv is open in another program" in capsys.readouterr().out
    assert not list(out.glob(".*.partial"))


def test_a_single_file_too(tmp_path, in_use):
    write_whole(path := tmp_path / "a.png", b"old")
    in_use.add(path)
    write_whole(path, b"new")
    assert (path.read_bytes(), (tmp_path / "a.new-1.png").read_bytes()) == (b"old", b"new")


@pytest.mark.skipif(sys.platform == "win32", reason="a process cannot send itself Ctrl-C there")
def test_a_guard_outlives_a_ctrl_c_that_reaches_it():
    with _guard.papermill_folder() as (folder, _):
        (guard,) = _guard._running
        guard.send_signal(signal.SIGINT)
        with pytest.raises(subprocess.TimeoutExpired):
            guard.wait(0.5)
    assert guard.returncode == 0 and not folder.exists()


def test_a_console_that_lacks_our_symbols(tmp_path):
    command = [sys.executable, "-m", "corrlab", "equations", ROOT / "data/electricity.csv"]
    env = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(
        [*command, "--out", tmp_path], timeout=PATIENCE, env=env, capture_output=True
    )
    assert done.returncode == 0 and b" = " in done.stdout
