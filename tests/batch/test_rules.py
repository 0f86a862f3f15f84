"""The runner's two rules, over random sequences of runs, edits, failures and resumes.

Only papermill has a stand-in. The copy, the collecting of files and the storing are real.
"""

import ast
import json
import random
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import pandas as pd
import pytest

from corrlab.batch import _execute, _reproduce
from corrlab.cli import main
from tests.batch.projects import contents, project
from tests.helpers import draws, write_notebook

YEARS = ("2023", "2024")
INPUTS = ("data.csv", "job.log", "results/train/mine.csv", "raw/new.out", "../outside.txt")


class World:
    """Two projects with a notebook of the same name, and all that must never be lost."""

    def __init__(self, root, seed):
        self.root, self.random, self.clock = root, random.Random(seed), count()
        self.code, self.users, self.results = dict.fromkeys(YEARS, 0), {}, set()
        self.mishap = None
        for year in YEARS:
            self.edit(year, "data.csv")
            self.edit(year, "../outside.txt")
            self.edit_code(year)

    def edit(self, year, name):
        text = f"edit {next(self.clock)}"
        project(self.root / year, {name: text})
        self.users[(self.root / year / name).resolve()] = text

    def edit_code(self, year):
        self.code[year] = next(self.clock)
        parameters = 'k = 0\noutput_dir = "results/train"'
        write_notebook(self.root / year / "train.ipynb", parameters, str(self.code[year]))

    def result(self, cwd, code, k):
        """What the notebook computes. It finds the file outside by a path that no code shows."""
        files = [cwd / name for name in INPUTS[:-1]] + [self.root / "outside.txt"]
        return repr([cwd.name, code, k, [f.read_text("utf-8") for f in files if f.exists()]])

    @contextmanager
    def papermill_folder(self):
        (folder := self.root.parent / f"scratch{next(self.clock)}").mkdir()

        def run(timeout, arguments):
            cells = json.loads((folder / "in.ipynb").read_bytes())["cells"]
            k, code = (ast.literal_eval("".join(c["source"]).split()[-1]) for c in cells[1:])
            cwd, mishap, self.mishap = Path(arguments[-1]), self.mishap, None
            (folder / "log").touch()
            if mishap == "edit":  # In a copy, that is too late for this run.
                self.edit(cwd.name, "data.csv")
            text = self.result(cwd, code, k)
            if mishap == "Ctrl-C":
                raise KeyboardInterrupt
            if mishap == "failure":
                return 1
            project(cwd / "results/train", {f"seed_{k}.csv": text, "last.txt": f"last {text}"})
            self.results |= {text, f"last {text}"}
            return 0

        yield folder, run

    def step(self, in_place):
        year, choose = self.random.choice(YEARS[:1] * 3 + YEARS[1:]), self.random.choice
        action = choose(
            ["edit", "edit", "code", "reproduce", "reproduce", "sweep", "sweep", "sweep"]
        )
        options = [f"../{year}/train.ipynb", "--jobs", "1", "--input", "../outside.txt"]
        options += ["--in-place"] * (in_place and choose([True, True, False]))
        self.mishap = mishap = choose([None, None, None, "failure", "Ctrl-C", "edit"])
        if action == "edit":
            self.edit(year, choose(INPUTS))
        elif action == "code":
            self.edit_code(year)
        elif action == "reproduce":
            main(["reproduce", *options, "-p", "k", choose("12")])
        else:
            (self.root / "grid.yaml").write_text(f"k: {choose([[1], [1, 2]])}", "utf-8")
            done = main(["sweep", *options, "--grid", "../grid.yaml"]) == 0
            if done and (mishap != "edit" or self.mishap):
                self.check_finished_runs_are_fresh(year)

    def check_finished_runs_are_fresh(self, year):
        out = Path("results/sweeps/train")
        for run, k in pd.read_csv(out / "sweep.csv", dtype={"run": str})[["run", "k"]].to_numpy():
            stored = (out / "runs" / run / f"seed_{k}.csv").read_text("utf-8")
            assert stored == self.result(self.root / year, self.code[year], k)

    def check_nothing_is_lost(self):
        assert {path: path.read_text("utf-8") for path in self.users} == self.users
        assert {text.encode() for text in self.results} <= set(contents(self.root).values())


@pytest.fixture
def world(tmp_path, monkeypatch, seed):
    world = World(tmp_path / "all", seed)
    monkeypatch.setattr(_execute, "papermill_folder", world.papermill_folder)
    monkeypatch.setattr(_reproduce, "report_files", lambda *_: {})
    monkeypatch.chdir(world.root / YEARS[0])
    return world


@pytest.mark.slow
@pytest.mark.parametrize("in_place", [False, True])
@pytest.mark.parametrize("seed", draws(9))
def test_nothing_is_lost_and_a_finished_run_equals_a_fresh_one(world, in_place):
    for _ in range(20):
        world.step(in_place)
        world.check_nothing_is_lost()


@pytest.mark.parametrize("seed", [0])
def test_only_a_successful_repeat_overwrites_and_in_place_all_stays(world, capsys):
    def run(k, *options):
        main(["reproduce", "train.ipynb", "-p", "k", k, *options])
        return capsys.readouterr().out

    assert "earlier" not in run("1") + run("1")
    world.mishap = "failure"
    assert f"are now in {Path('results/earlier-runs/train-1')}" in run("1")
    run("1", "--in-place"), run("2", "--in-place"), run("3")
    assert {path.name for path in Path("results/train").glob("seed*")} == {
        f"seed_{k}.csv" for k in "123"
    }


class Stages(World):
    """A second notebook reads the first one's results, and a file that nothing declares."""

    @contextmanager
    def papermill_folder(self):
        (folder := self.root.parent / f"scratch{next(self.clock)}").mkdir()

        def run(timeout, arguments):
            cwd, cells = (
                Path(arguments[-1]),
                json.loads((folder / "in.ipynb").read_bytes())["cells"],
            )
            (folder / "log").touch()
            if "".join(cells[-1]["source"]) == "first":
                text = f"first {next(self.clock) % 3}"
                project(cwd, {"results/first/value.txt": text})
            else:
                text = self.second(cwd) + (self.root / "outside.txt").read_text("utf-8")
                project(cwd, {"answer.txt": text})
            self.results.add(text)
            return 0

        yield folder, run

    def second(self, cwd):
        return repr([file.read_text("utf-8") for file in cwd.glob("results/first/**/value.txt")])

    def step(self, in_place):
        options = ["--in-place"] * (in_place and self.random.choice([True, False]))
        second = ["second.ipynb", "--input", "results/first", *options]
        match self.random.choice(["first", "first", "second", "sweep", "sweep", "hidden"]):
            case "first":
                assert main(["reproduce", "first.ipynb", *options]) == 0
            case "hidden":
                self.edit(YEARS[0], "../outside.txt")
            case "second":
                assert main(["reproduce", *second]) == 0
            case "sweep":
                assert main(["sweep", *second, "--grid", "../grid.yaml", "--out", "results"]) == 0
                run = pd.read_csv("results/sweep.csv", dtype=str)["run"].item()
                stored = Path("results/runs", run, "answer.txt").read_text("utf-8")
                assert stored.startswith(self.second(Path()))


@pytest.mark.slow
@pytest.mark.parametrize("in_place", [False, True])
@pytest.mark.parametrize("seed", draws(9))
def test_a_second_stage_loses_nothing_and_is_never_stale(world, monkeypatch, in_place):
    world.__class__ = Stages
    monkeypatch.setattr(_execute, "papermill_folder", world.papermill_folder)
    for name in ("first", "second"):
        write_notebook(Path(f"{name}.ipynb"), "k = 0", name)
    project(world.root, {"grid.yaml": "k: [1]", f"{YEARS[0]}/results/first/note.md": ""})
    for _ in range(20):
        world.step(in_place)
        world.check_nothing_is_lost()


@pytest.mark.parametrize("options", [[], ["--in-place"]])
@pytest.mark.parametrize("seed", [0])
def test_a_run_is_set_aside_if_and_only_if_its_results_differ(world, options):
    def kept():
        main(["reproduce", "train.ipynb", "-p", "k", "1", *options])
        return len(list(Path("results").glob("earlier-runs/*")))

    assert [kept(), kept(), kept()] == [0, 0, 0]
    world.edit(YEARS[0], "unread.txt")
    assert kept() == 0
    world.edit(YEARS[0], "../outside.txt")  # Nothing declares it.
    assert [kept(), kept()] == [1, 1]
