import errno
import os
from pathlib import Path

import pytest

from corrlab._storage.files import write_files


@pytest.mark.parametrize(("owner", "step", "calls"), [(Path, "write_bytes", 4), (os, "replace", 9)])
def test_a_folder_changes_as_a_whole_or_not_at_all(tmp_path, monkeypatch, owner, step, calls):
    def content():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    options, real = {"replace_own": True, "prune": True}, getattr(owner, step)
    write_files(tmp_path, {"old.png": b"1", "claims.json": b"1", "run.json": b"1"}, **options)
    (tmp_path / "new.png").write_bytes(b"mine")
    before, new = content(), {"new.png": b"2", "claims.json": b"2", "run.json": b"2"}
    for failing in range(calls):
        count = iter(range(100))

        def full(*arguments, count=count, failing=failing):
            if next(count) == failing:
                raise OSError(errno.ENOSPC, "No space left on device")
            return real(*arguments)

        with monkeypatch.context() as patch, pytest.raises(OSError, match="No space") as error:
            patch.setattr(owner, step, full)
            write_files(tmp_path, new, **options)
        assert content() == before
        assert step == "replace" or Path(error.value.filename).parent == tmp_path
    write_files(tmp_path, new, **options)
    assert content().items() > (new | {"new.kept-1.png": b"mine"}).items()
    assert "old.png" not in content()


def test_files_that_are_kept_together_share_a_number(tmp_path):
    write_files(tmp_path, {"labels.csv": b"1", "models.csv": b"1"})
    write_files(tmp_path, {"labels.csv": b"2", "models.csv": b"1"})
    kept = write_files(tmp_path, {"labels.csv": b"3", "models.csv": b"3"})
    assert [path.name for path in kept] == ["labels.kept-2.csv", "models.kept-2.csv"]


@pytest.mark.parametrize("name", ["main.c++", "table.csv~", "README"])
def test_a_kept_file_is_never_overwritten_whatever_its_suffix(name, tmp_path):
    for content in (b"1", b"2", b"3"):
        write_files(tmp_path, {name: content})
    assert sorted(path.read_bytes() for path in tmp_path.iterdir()) == [b"1", b"2", b"3"]
