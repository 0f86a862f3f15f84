import os
from pathlib import Path

from corrlab.batch._workspace import stored_names


def test_no_written_file_takes_the_name_of_another():
    names = ["results/a", "a/b", "results/run.json", "written", "../c", "parent/c"]
    files = [Path(os.path.abspath(Path("/top/cwd", name))) for name in names]
    stored = stored_names(files, Path(os.path.abspath("/top/cwd")), ["results"], {"run.json"})
    assert set(stored.values()) == set(files)
    assert not [a for a in stored for b in stored if b.startswith(f"{a}/")]
