"""A run before it starts, and after it has ended.

A job goes in as bytes and its outcome comes back as bytes, so it runs the same here and on a
Dask worker that shares no disk with us.
"""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import corrlab
from corrlab._storage.files import digest, json_bytes
from corrlab._storage.results import no_claims, read_claims
from corrlab.batch._catalog import Notebook
from corrlab.batch._mentions import Mentions
from corrlab.batch._parameters import check_derived, check_value, is_path
from corrlab.batch._project import Project

_FORMAT = 1


@dataclass(frozen=True)
class Options:
    """How a command runs its notebooks."""

    n_jobs: int
    timeout: float | None = None
    in_place: bool = False


@dataclass(frozen=True)
class Job:
    """A notebook, its overrides, and the content of the files that they name."""

    notebook: Notebook
    parameters: dict[str, Any]
    project: Project | None  # None if only `inputs` lie beside it
    in_place: bool
    timeout: float | None
    inputs: dict[str, bytes] = field(default_factory=dict)  # by their names in the copy
    sources: dict[str, Path] = field(default_factory=dict)  # where each of those is from

    @classmethod
    def make(
        cls, book: Notebook, given: dict[str, Any], project: Project | None, options: Options
    ) -> "Job":
        """Check the values, and read the input files."""
        job = cls(book, dict(given), project, options.in_place and bool(project), options.timeout)
        for name, value in given.items():
            check_value(book, name, value)
            if is_path(name) and value is not None:
                job.pass_path(name, Path(str(value)).expanduser())
        check_derived(book, given)
        return job

    def pass_path(self, name: str, path: Path) -> None:
        """A folder is passed by its place, and a file as a copy unless the run is in place."""
        if not (path.is_file() or path.is_dir()):
            raise ValueError(f"{name}: there is no file {path}.")
        if path.is_dir() or self.in_place:
            self.parameters[name] = os.path.abspath(path)
            return
        self.parameters[name] = passed = f"{name}/{path.name}"
        self.inputs[passed], self.sources[passed] = path.read_bytes(), path.resolve()


def project_of(
    book: Notebook, settings: Iterable[Mapping[str, Any]], outputs: Iterable[Path]
) -> Project | None:
    """Of a user's own notebook, which will run with these `settings` and write the `outputs`."""
    if book.home is None:
        return None
    values = {repr(v) for setting in settings for name, v in setting.items() if not is_path(name)}
    mentions = Mentions.of("\n".join([book.text(), *sorted(values)]), book.home)
    return Project(book.home, mentions, frozenset(path.resolve() for path in outputs))


@dataclass(frozen=True)
class Outcome:
    """The executed notebook and whatever it wrote, by file name."""

    files: dict[str, bytes]
    error: str | None
    seconds: float

    def with_receipt(self, job: Job, more: Mapping[str, Any]) -> dict[str, bytes]:
        """The files, and `run.json`, which says what ran and how it ended."""
        book = job.notebook
        receipt = {
            "format": _FORMAT,
            "name": book.name,
            "group": book.group,
            "title": book.title,
            # JSON has no infinity, so that is stored as the text "Infinity".
            "parameters": json.loads(json.dumps(job.parameters), parse_constant=str),
            "key": job_key(job),
            "error": self.error,
            "seconds": round(self.seconds, 1),
            **more,
        }
        return self.files | {"run.json": json_bytes(receipt)}


def job_key(job: Job) -> str:
    """The same for two jobs only if their code, parameters, place and corrlab agree."""
    parameters = repr(sorted(job.parameters.items()))  # JSON would confuse the keys 1 and "1".
    return digest(json_bytes([job.notebook.code(), parameters, job.in_place, corrlab.__version__]))


def read_run(folder: Path) -> dict[str, Any]:
    """A stored run: its `run.json` merged with its `claims.json`. A failed run has no claims."""
    run = json.loads((folder / "run.json").read_bytes())
    has_claims = run["error"] is None and (folder / "claims.json").is_file()
    return dict((read_claims(folder) if has_claims else no_claims()) | run)
