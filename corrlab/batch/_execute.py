"""One notebook, run by papermill in a process and a folder of its own.

A job goes in as bytes and its outcome comes back as bytes, so it runs the same here and on a
Dask worker that shares no disk with us.
"""

import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
import yaml

import corrlab
from corrlab._storage.files import digest, json_bytes
from corrlab.batch._catalog import Notebook
from corrlab.batch._parameters import check_value, is_path

_FORMAT = 1


@dataclass(frozen=True)
class Job:
    """A notebook, its overrides, and the content of the files that they name."""

    notebook: Notebook
    parameters: dict[str, Any]
    inputs: dict[str, bytes]
    timeout: float | None = None

    @classmethod
    def make(cls, book: Notebook, parameters: dict[str, Any], timeout: float | None) -> "Job":
        """Check the values, and read the input files."""
        inputs, passed = {}, dict(parameters)
        for name, value in parameters.items():
            check_value(book, name, value)
            if is_path(name) and value is not None:
                path = Path(str(value)).expanduser()
                if not path.is_file():
                    raise ValueError(f"{name}: there is no file {value}.")
                passed[name] = f"{name}/{path.name}"
                inputs[passed[name]] = path.read_bytes()
        return cls(book, passed, inputs, timeout)

    def key(self) -> str:
        """The same for two jobs only if their code, parameters, inputs and corrlab agree."""
        inputs = {name: digest(content) for name, content in self.inputs.items()}
        parts = [self.notebook.code(), self.parameters, inputs, corrlab.__version__]
        return digest(json.dumps(parts, sort_keys=True).encode())


@dataclass(frozen=True)
class Outcome:
    """The executed notebook and whatever it recorded, by file name."""

    files: dict[str, bytes]
    error: str | None
    seconds: float

    def with_receipt(self, job: Job) -> dict[str, bytes]:
        """The files, and `run.json`, which says what ran and how it ended."""
        book = job.notebook
        receipt = {
            "format": _FORMAT,
            "name": book.name,
            "group": book.group,
            "title": book.title,
            "parameters": job.parameters,
            "key": job.key(),
            "error": self.error,
            "seconds": round(self.seconds, 1),
        }
        return self.files | {"run.json": json_bytes(receipt)}


def read_run(folder: Path) -> dict[str, Any]:
    """A stored run: its `run.json` merged with its `claims.json`. A failed run has no claims."""
    run = json.loads((folder / "run.json").read_bytes())
    recorded: dict[str, Any] = {
        "seed": None,
        "quick": None,
        "versions": {},
        "figures": {},
        "errata": [],
        "claims": [],
    }
    if run["error"] is None and (folder / "claims.json").is_file():
        recorded |= json.loads((folder / "claims.json").read_bytes())
    unknown = {"main": False, "basis": None, "support": None}  # Release 0.1.0 stored none of them.
    recorded["claims"] = [unknown | claim for claim in recorded["claims"]]
    return dict(recorded | run)


def execute(job: Job) -> Outcome:
    """Run the job. A failure of the notebook is part of the outcome, not an exception."""
    began = time.perf_counter()
    with tempfile.TemporaryDirectory(prefix="corrlab-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        _prepare(job, folder)
        trouble = _run_papermill(folder, job.timeout)
        recorded = sorted(path for path in folder.glob("results/*/*") if path.is_file())
        files = {path.name: path.read_bytes() for path in recorded}
        executed = folder / "out.ipynb"
        content = executed.read_bytes() if executed.is_file() else job.notebook.source.encode()
    files[f"{job.notebook.name}.ipynb"] = content
    error = (_cell_error(content) or trouble) if trouble else _stopped_early(content)
    return Outcome(files, error, time.perf_counter() - began)


def _prepare(job: Job, folder: Path) -> None:
    """Fixed relative names, because papermill reads braces in a path as a template."""
    # The kernel "python3" may belong to another environment, so ours goes first on the path.
    launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    kernel = {"argv": launch, "display_name": "Python 3", "language": "python"}
    parameters = dict(job.parameters)
    if job.notebook.defaults.get("output_dir", "results") != "results":
        parameters["output_dir"] = "results"
    files = job.inputs | {
        "in.ipynb": job.notebook.source.encode(),
        "parameters.yaml": yaml.safe_dump(parameters).encode(),
        "jupyter/kernels/python3/kernel.json": json_bytes(kernel),
    }
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def _run_papermill(folder: Path, timeout: float | None) -> str | None:
    """What went wrong, as far as the process shows it."""
    # An inherited MPLBACKEND would remove the inline figures.
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    for pool in ("OMP", "OPENBLAS", "MKL"):  # Their idle threads spin, and starve other notebooks.
        environment.setdefault(f"{pool}_NUM_THREADS", "1")
    environment["JUPYTER_PATH"] = str(folder / "jupyter")
    command = [sys.executable, "-m", "papermill", "in.ipynb", "out.ipynb", "-k", "python3"]
    command += ["-f", "parameters.yaml", "--no-progress-bar", "--start-timeout", "180"]
    with (folder / "log").open("wb") as log:
        child = subprocess.Popen(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
        try:
            code = child.wait(timeout)
        except subprocess.TimeoutExpired:
            return f"Stopped at the time limit of {timeout:g} s."
        finally:
            if child.poll() is None:
                _kill_with_children(child.pid)
                child.wait()
    if code == 0:
        return None
    tail = (folder / "log").read_text(errors="replace").strip()[-600:]
    if code == 138 or "Kernel died" in tail:  # The notebook holds no exception in this case.
        return "The kernel died, which often means that it ran out of memory."
    return f"papermill ended with code {code}: {tail}"


def _kill_with_children(pid: int) -> None:
    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        for process in [parent, *parent.children(recursive=True)]:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()


def _stopped_early(notebook: bytes) -> str | None:
    """papermill can end with code 0 before the last cell, as after `sys.exit(0)`."""
    states = [
        c["metadata"].get("papermill", {}).get("status") for c in json.loads(notebook)["cells"]
    ]
    return "The notebook stopped before its last cell." if "pending" in states else None


def _cell_error(notebook: bytes) -> str | None:
    try:
        cells = json.loads(notebook)["cells"]
    except ValueError:  # papermill was killed while saving.
        return None
    for cell in cells:
        for output in cell.get("outputs", []):
            if output["output_type"] == "error":
                message = re.sub(r"\x1b\[[0-9;]*m", "", f"{output['ename']}: {output['evalue']}")
                return f"{message}\nin cell [{cell['execution_count']}]:\n{''.join(cell['source'])}"
    return None
