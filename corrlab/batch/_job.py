"""A run before it starts, and after it has ended.

Its outcome is bytes, so it is stored the same whether it ran here or on a Dask worker.
"""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import corrlab
from corrlab._storage.files import digest, json_bytes, read_ledger
from corrlab._storage.receipt import Receipt
from corrlab._storage.results import no_claims, read_claims
from corrlab.batch._catalog import Notebook
from corrlab.batch._mentions import Mentions
from corrlab.batch._parameters import check_derived, check_value, is_path, may_be_new
from corrlab.batch._project import Project


@dataclass(frozen=True)
class Options:
    """How a command runs its notebooks."""

    n_jobs: int | None = None
    timeout: float | None = None
    in_place: bool = False
    inputs: tuple[Path, ...] = ()
    ignored: tuple[str, ...] = ()
    scheduler: str | None = None


@dataclass(frozen=True)
class Job:
    """A notebook, its overrides, and the content of the files that they name."""

    notebook: Notebook
    parameters: dict[str, Any]
    project: Project | None  # None for a bundled notebook, and on a Dask worker
    options: Options
    copied: dict[str, tuple[Path, bytes]] = field(default_factory=dict)  # by parameter
    to_write: set[Path] = field(default_factory=set)  # declared, but missing when it was made

    @classmethod
    def make(
        cls, book: Notebook, given: dict[str, Any], project: Project | None, options: Options
    ) -> "Job":
        """Check the values, and read the input files."""
        job = cls(book, dict(given), project, options)
        for name, value in given.items():
            check_value(book, name, value)
            if is_path(name) and value is not None:
                job.pass_path(name, Path(str(value)).expanduser())
        check_derived(book, given)
        job.to_write.update(path for path in job.declared() if not path.exists())
        return job

    @property
    def in_place(self) -> bool:
        return self.options.in_place and self.project is not None

    def pass_path(self, name: str, path: Path) -> None:
        """A folder is passed by its place, and a file as a copy unless the run is in place."""
        if not (path.is_file() or path.is_dir()):
            if not may_be_new(name):
                raise ValueError(f"{name}: there is no file {path}.")
        elif self.in_place and may_be_new(name) and self.project and not path.is_absolute():
            # So it stays the same parameter once the notebook has written that file.
            self.parameters[name] = Path(os.path.relpath(path, self.project.home)).as_posix()
        elif path.is_dir() or self.in_place:
            self.parameters[name] = os.path.abspath(path)
        else:
            self.parameters[name] = f"{name}/{path.name}"
            self.copied[name] = path.resolve(), path.read_bytes()

    def paths(self) -> dict[str, Path]:
        """The other `*_path` parameters, defaults too, as the notebook has them."""
        values = self.notebook.defaults | self.parameters
        return {
            name: Path(os.path.expanduser(value))
            for name, value in values.items()
            if is_path(name) and value and isinstance(value, str | Path) and name not in self.copied
        }

    def declared(self) -> list[Path]:
        """The originals of its `*_path` parameters, and each `--input`."""
        named = [self._beside_it(path) for path in self.paths().values()]
        return [*named, *(source for source, _ in self.copied.values()), *self.options.inputs]

    def full_paths(self) -> set[Path]:
        return Mentions(f"{self.notebook.text()}\n{self.parameters}").full_paths

    def could_write(self, file: Path) -> bool:
        """Whether it has a way to this original."""
        return self.in_place or any(map(file.is_relative_to, self.full_paths()))

    def declares(self, file: Path) -> bool:
        """Whether it is an input. A missing file that a parameter names is yet to be written."""
        return any(
            file.is_relative_to(each) and each not in self.to_write for each in self.declared()
        )

    def is_in_output_dir(self, file: Path) -> bool:
        value = (self.notebook.defaults | self.parameters).get("output_dir")
        if not isinstance(value, str | Path):
            return False
        place = self._beside_it(value)  # One that holds the notebook also holds its inputs.
        return file.is_relative_to(place) and not self._beside_it(".").is_relative_to(place)

    def _beside_it(self, path: str | Path) -> Path:
        home = self.project.home if self.project else Path.cwd()
        return Path(os.path.abspath(home / os.path.expanduser(path)))


def project_of(
    book: Notebook, settings: Iterable[Mapping[str, Any]], options: Options, outputs: Iterable[Path]
) -> Project | None:
    """Of a user's own notebook, which will run with these `settings` and write to the `outputs`."""
    if book.path is None:
        return None
    home = book.path.parent
    values = {repr(v) for setting in settings for name, v in setting.items() if not is_path(name)}
    mentions = Mentions.of("\n".join([book.text(), *sorted(values)]), home)
    return Project(home, mentions, frozenset(p.resolve() for p in outputs), options.in_place)


class Outcome(NamedTuple):
    """The executed notebook and whatever it wrote, by file name."""

    files: dict[str, bytes]
    error: str | None
    seconds: float
    locked: tuple[str, ...] = ()  # the project's files that could not be copied


def identity(job: Job, out: Path) -> Receipt:
    """A receipt that says what ran, and not yet how it ended."""
    book, version = job.notebook, corrlab.__version__
    parameters = repr(sorted(job.parameters.items()))  # JSON would confuse the keys 1 and "1".
    code, places = [book.code(), book.directions()], [str(book.path or book.group)]
    if book.path and book.path.anchor == out.resolve().anchor:  # It can move with its results.
        places.append(os.path.relpath(book.path, out.resolve()))
    return Receipt(
        book.name,
        book.group,
        book.title,
        # JSON has no infinity, so that is stored as the text "Infinity".
        parameters=json.loads(json.dumps(job.parameters), parse_constant=str),
        key=digest(json_bytes([code, parameters, job.in_place, version])),
        corrlab=version,
        code=digest(json_bytes(code)),
        places=[digest(os.fsencode(place)) for place in places],
        in_place=job.in_place,
        alone=bool(job.project and job.options.scheduler),
    )


def read_run(folder: Path) -> dict[str, Any] | None:
    """A stored run: its receipt merged with its `claims.json`. A failed run has no claims."""
    if (receipt := Receipt.read(folder)) is None:
        return None
    # In place, the claims of an earlier run may still lie there.
    ledger = read_ledger(folder)
    is_its_own = (folder / "claims.json").is_file() and (not ledger or "claims.json" in ledger)
    claims = read_claims(folder) if receipt.error is None and is_its_own else no_claims()
    return claims | receipt.shown()
