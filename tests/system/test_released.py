import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from corrlab._storage.files import intact
from corrlab.claims import load_results
from corrlab.cli import main
from tests.helpers import PATIENCE
from tests.released.frozen import each_release, releases_with

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


@each_release
def test_a_pickle_loads_before_corrlab_is_imported(release):
    code = "import pickle, sys; print(len(pickle.load(open(sys.argv[1], 'rb'))['ERiC'].summary()))"
    printed = subprocess.check_output(
        [sys.executable, "-c", code, release / "fitted.pickle"], timeout=PATIENCE
    )
    assert int(printed) > 0


@each_release
def test_stored_results_merge_into_a_new_report(release, tmp_path):
    out = shutil.copytree(release / "reproduce", tmp_path / "out")
    before = json.loads((out / "claims.json").read_text("utf-8"))
    book = shutil.copy(release / "demo.ipynb", tmp_path / "later.ipynb")
    assert main(["reproduce", str(book), "--out", str(out)]) == 0
    after = json.loads((out / "claims.json").read_text("utf-8"))
    for part in ("claims", "experiments"):
        for entry in before[part]:
            entry.pop("published", None)  # It compares with the values of the running release.
            assert any(entry.items() <= other.items() for other in after[part]), entry
    assert len(after["experiments"]) == len(before["experiments"]) + 1
    report = (out / "report.html").read_text("utf-8")
    assert before["claims"][0]["claim"] in report
    assert report.count("data:image/png;base64,iVBOR") == len(list(out.glob("*/*.png")))
    assert not list(out.rglob("*.kept-*"))  # The old checksums were understood.


@each_release
def test_a_stored_sweep_goes_on_and_keeps_its_runs(release, tmp_path, capsys):
    out = shutil.copytree(release / "sweep", tmp_path / "out")
    before, runs = pd.read_csv(out / "sweep.csv"), list((out / "runs").iterdir())
    command = ["sweep", str(release / "demo.ipynb"), "--grid", str(release / "grid.yaml")]
    assert main([*command, "--out", str(out)]) == 1  # One of its runs divides by zero.
    assert "have changed: the version of corrlab" in capsys.readouterr().out
    assert load_results(release / "sweep")["ours"].tolist() == before["ours"].dropna().tolist()
    after = pd.read_csv(out / "sweep.csv")
    assert list(after)[: before.shape[1]] == list(before)
    same = ["x", "status", "claim", "paper", "ours", "spread", "error"]
    pd.testing.assert_frame_equal(after[same], before[same])
    assert len(runs) == 3 and all(map(intact, runs))


@releases_with("project")
def test_a_sweep_in_place_goes_on_and_keeps_what_it_wrote(release, tmp_path, monkeypatch):
    monkeypatch.chdir(project := shutil.copytree(release / "project", tmp_path / "project"))
    runs = list((project / "sweep/runs").iterdir())
    command = ["sweep", "writer.ipynb", "--grid", "grid.yaml", "--in-place", "--out", "sweep"]
    assert main(command) == 0
    assert pd.read_csv("sweep/sweep.csv")["status"].tolist() == ["ok", "ok"]
    assert len(runs) == 2 and all(map(intact, runs))
    assert (project / "product_2.txt").read_text("utf-8") == "20"
