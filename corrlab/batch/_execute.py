"""One notebook, run by papermill in a process and a folder of its own.

A job goes in as bytes and its outcome comes back as bytes, so it runs the same here and on a
Dask worker that shares no disk with us.
"""

import json
import re
import sys
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml

import corrlab
from corrlab._storage.files import LEDGER, digest, json_bytes, write_whole
from corrlab.batch._catalog import Notebook
from corrlab.batch._guard import papermill_folder
from corrlab.batch._parameters import check_value, is_path
from corrlab.batch._workspace import Stamps, checksum, copy_home, named_files, stamps, written

_FORMAT = 1
_STARTS = 3
_NO_START = re.compile("Kernel died before replying to kernel_info|Kernel didn't respond in")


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
                if path.is_dir():
                    passed[name] = str(path.resolve())
                    continue
                if not path.is_file():
                    raise ValueError(f"{name}: there is no file {value}.")
                passed[name] = f"{name}/{path.name}"
                inputs[passed[name]] = path.read_bytes()
        return cls(book, passed, inputs, timeout)

    def text(self) -> str:
        """Its code and overrides, in which it may name files that lie beside it."""
        parts = [*map("".join, self.notebook.code()), *map(str, self.parameters.values())]
        text = "\n".join(parts)
        if home := self.notebook.home:  # A full path leads to the original, such as a shared log.
            folder = r"[\\/]+".join(map(re.escape, re.split(r"[\\/]", str(home))))
            text = re.sub(rf"""{folder}[\\/][^"'\n]*""", "", text)
        return text

    @cached_property
    def key(self) -> str:
        """The same for two jobs only if their code, parameters, inputs and corrlab agree."""
        inputs = {name: digest(content) for name, content in self.inputs.items()}
        if home := self.notebook.home:
            for file in named_files(home, self.text()):
                inputs[file.relative_to(home).as_posix()] = checksum(file)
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
            # JSON has no infinity, so that is stored as the text "Infinity".
            "parameters": json.loads(json.dumps(job.parameters), parse_constant=str),
            "key": job.key,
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
        "facts": {},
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
    for _ in range(_STARTS):
        with papermill_folder() as (folder, run):
            before = _prepare(job, folder)
            code = run(job.timeout)
            reserved = {f"{job.notebook.name}.ipynb", "run.json", "papermill.log", LEDGER}
            files = written(folder / "work", before, reserved)
            executed, log = (
                folder / "out.ipynb",
                (folder / "log").read_text("utf-8", errors="replace"),
            )
            content = executed.read_bytes() if executed.is_file() else job.notebook.source.encode()
        if code == 0 or not (_NO_START.search(log) and "Address already in use" in log):
            break  # Otherwise another kernel took the port that was picked for this one.
    files[f"{job.notebook.name}.ipynb"] = content
    error = (
        _stopped_early(content) if code == 0 else _cell_error(content) or _trouble(code, log, job)
    )
    if code != 0:
        files["papermill.log"] = log.encode()
    return Outcome(files, error, time.perf_counter() - began)


def _prepare(job: Job, folder: Path) -> Stamps:
    """Fixed relative names, because papermill reads braces in a path as a template."""
    # The kernel "python3" may belong to another environment, so ours goes first on the path.
    launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    kernel = {"argv": launch, "display_name": "Python 3", "language": "python"}
    parameters = dict(job.parameters)
    if job.notebook.defaults.get("output_dir", "results") != "results":
        parameters["output_dir"] = "results"
    (folder / "work" / "results").mkdir(parents=True)
    if job.notebook.home:
        copy_home(job.notebook.home, job.text(), folder / "work")
    files = {f"work/{name}": content for name, content in job.inputs.items()} | {
        "in.ipynb": job.notebook.with_later_overrides(parameters).encode(),
        "parameters.yaml": yaml.safe_dump(parameters).encode(),
        "jupyter/kernels/python3/kernel.json": json_bytes(kernel),
    }
    for name, content in files.items():
        write_whole(folder / name, content)
    return stamps(folder / "work")


def _trouble(code: int | None, log: str, job: Job) -> str:
    """What went wrong, as far as the process shows it."""
    if code is None:
        return f"Stopped at the time limit of {job.timeout:g} s."
    if _NO_START.search(log):
        errors = re.findall(r"^(?:[\w.]+Error: |.*No module named).*", log, re.MULTILINE)
        cause = next((error for error in errors if not _NO_START.search(error)), "")
        return f"The kernel did not start. {cause.strip()}\npapermill.log has all that it said."
    if code == 138 or "Kernel died" in log[-600:]:  # The notebook holds no exception in this case.
        return "The kernel died, which often means that it ran out of memory."
    return f"papermill ended with code {code}: {log.strip()[-600:]}"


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
