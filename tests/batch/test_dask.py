import pickle
from pathlib import Path

from corrlab.batch._catalog import find
from corrlab.batch._dask import packed
from corrlab.batch._job import Job, Options, project_of
from tests.batch.projects import project
from tests.helpers import write_notebook


class OnlyPlainValues(pickle.Unpickler):
    def find_class(self, module, name):
        raise AssertionError(f"{module}.{name} travels")


def test_declared_inputs_travel_as_plain_values_and_nothing_else_does(tmp_path):
    names = ["p/a.csv", "p/helper.py", "p/other.csv", "far/b.csv", "far/deep/c", "d.csv"]
    root = project(tmp_path, dict.fromkeys(names, "x"))
    defaults = f"a_path = Path('a.csv')\nb_path = {str(root / 'far')!r}\nd_path = None"
    (book,) = find([write_notebook(root / "p/n.ipynb", defaults)])
    options = Options(inputs=(root / "p/helper.py", root / "far/deep"))
    job = Job.make(
        book, {"d_path": root.as_posix() + "/d.csv"}, project_of(book, [], options, []), options
    )
    (parcel := Path(root, "parcel")).write_bytes(packed(job))
    with parcel.open("rb") as stream:
        *_, parameters, _, files = OnlyPlainValues(stream).load()
    assert parameters == {"d_path": "d_path/d.csv", "b_path": "b_path/far"}
    assert set(files) == {
        *("a.csv", "helper.py", "../far/deep/c"),
        *("d_path/d.csv", "b_path/far/b.csv", "b_path/far/deep/c"),
    }
