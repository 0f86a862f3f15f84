"""The package as it is installed, and the files that describe it."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.helpers import PATIENCE, ROOT, new_environment


def run(*command, cwd):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        command, timeout=PATIENCE, cwd=cwd, env=env, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout(tmp_path, source):
    clone, env = tmp_path / "clone", tmp_path / "env"
    skipped = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist", "results")
    shutil.copytree(ROOT, clone, ignore=skipped)
    if source == "wheel":  # by way of the source distribution
        run(sys.executable, "-m", "build", "--no-isolation", cwd=clone)
        (target,) = clone.glob("dist/*.whl")
    else:
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for step in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "test"]):
            run("git", *step, cwd=clone)
        target = f"git+{clone.as_uri()}"

    programs, packages = new_environment(env)
    options = ["--no-deps", "--no-build-isolation", "--ignore-installed", "--no-index"]
    run(programs / "python", "-m", "pip", "install", *options, target, cwd=tmp_path)
    shutil.rmtree(clone)
    where = run(programs / "python", "-c", "import corrlab; print(corrlab.__file__)", cwd=tmp_path)
    assert str(env) in where

    command = programs / "corrlab"
    wages = packages / "corrlab/_data/wages.csv"
    assert wages.read_bytes() == (ROOT / "data/wages.csv").read_bytes()
    if source == "wheel":  # Once is enough for what takes long.
        printed = run(command, "reproduce", "eric_wages", "--quick", cwd=tmp_path)
        assert "Claims, searched: 1 " in printed
        assert "age = education + experience + 6" in run(command, "cluster", wages, cwd=tmp_path)
    run(command, "notebooks", "class", cwd=tmp_path)
    assert len(list(tmp_path.glob("class/**/*.ipynb"))) == len(
        [p for p in ROOT.glob("notebooks/**/*.ipynb") if ".ipynb_checkpoints" not in p.parts]
    )


@pytest.mark.parametrize("argument", ["--help", "--version", "list"])
def test_the_command_starts_without_the_large_libraries(argument):
    command = [sys.executable, "-X", "importtime", "-m", "corrlab", argument]
    child = subprocess.run(
        command, timeout=PATIENCE, capture_output=True, encoding="utf-8", check=True
    )
    imported = {line.split("|")[-1].strip() for line in child.stderr.splitlines()}
    assert "corrlab.cli" in imported
    assert not imported & {"numpy", "nbformat", "joblib", "jinja2"}


def test_a_plain_import_gives_the_names_and_modules_of_the_release():
    code = "import corrlab as c; c.local_pca.local_pca, c.cluster.COPAC; from corrlab import *"
    subprocess.run([sys.executable, "-c", code], timeout=PATIENCE, check=True)
