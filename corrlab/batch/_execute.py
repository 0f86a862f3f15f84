"""One notebook, run by papermill in a process of its own."""

import os
import re
import sys
import time
from collections.abc import Mapping
from pathlib import Path

from corrlab._storage.files import LEDGER, json_bytes, write_whole
from corrlab._text.words import some
from corrlab.batch._failure import failure, lost_its_port, without_false_alarm
from corrlab.batch._guard import papermill_folder
from corrlab.batch._job import Job, Outcome
from corrlab.batch._workspace import Copy, InPlace, changed, stored_names

_STARTS = 3
_RESULTS = "results"  # where a `Record` writes by default
CURE = "Give --in-place to run the notebook in its own folder, with no limit of size."
DECLARE = "If it reads any of them, name those with --input."


def execute(job: Job, beside: Mapping[str, bytes] | None = None) -> Outcome:
    """Run the job, with these further files. A failure of the notebook is part of the outcome."""
    began = time.perf_counter()
    given = {job.parameters[name]: content for name, (_, content) in job.copied.items()}
    for _ in range(_STARTS):
        outcome = _attempt(job, given | dict(beside or {}))
        if not lost_its_port(outcome.files.get("papermill.log", b"").decode()):
            break
    return outcome._replace(seconds=time.perf_counter() - began)


def _attempt(job: Job, inputs: Mapping[str, bytes]) -> Outcome:
    book, own_name = job.notebook, f"{job.notebook.name}.ipynb"
    parameters, output_folder = _output_folder(job)
    output_folders = [output_folder, _RESULTS]
    with papermill_folder() as (folder, run):
        place = _make_place(job, folder.resolve() / "work", inputs, output_folders)
        write_whole(folder / "in.ipynb", book.with_overrides(parameters).encode())
        kernel = _choose_kernel(job, folder / "jupyter")

        before = place.stamps()
        code = run(job.options.timeout, ["--kernel", kernel, "--cwd", str(place.cwd)])
        written = place.to_keep(changed(before, place.stamps()))

        reserved = {own_name, "run.json", "papermill.log", LEDGER}
        names = stored_names(written, place.cwd, output_folders, reserved)
        files = {name: path.read_bytes() for name, path in names.items()}
        log = (folder / "log").read_text("utf-8", errors="replace")
        executed = folder / "out.ipynb"
        content = executed.read_bytes() if executed.is_file() else book.source.encode()
        error = failure(content, code, log, job.options.timeout)
        if error is None:
            files[own_name] = without_false_alarm(content)
            return Outcome(files, None, 0, tuple(place.locked))
        if isinstance(place, Copy) and (lacking := _what_the_copy_lacked(job, place, error)):
            error += f"\n{lacking}"
        files |= {own_name: content, "papermill.log": log.encode()}
        return Outcome(files, error, 0, tuple(place.locked))


def _output_folder(job: Job) -> tuple[dict[str, object], str]:
    """The overrides, and the folder that the notebook's `output_dir` will then name.

    A default within the project stays, so that the notebook finds what is there. Any other would
    lead out of the copy, and is replaced.
    """
    default = job.notebook.defaults.get("output_dir", _RESULTS)
    is_known = isinstance(default, str | Path)
    if job.in_place or (is_known and not Path(os.path.expanduser(default)).anchor):
        return job.parameters, str(default) if is_known else _RESULTS
    return job.parameters | {"output_dir": _RESULTS}, _RESULTS


def _make_place(
    job: Job, scratch: Path, inputs: Mapping[str, bytes], output_folders: list[str]
) -> Copy | InPlace:
    if job.in_place and job.project:
        return InPlace(job.project, output_folders)
    depth = max((name.count("../") for name in inputs), default=0)
    copy = Copy(scratch, job.project, depth, job.declared())
    for name, content in inputs.items():
        write_whole(copy.cwd / name, content)
    for name in output_folders:
        if not ((copy.cwd / name).exists() or _insists_on_making(job.notebook.text(), name)):
            (copy.cwd / name).mkdir(parents=True, exist_ok=True)
    return copy


def _insists_on_making(code: str, folder: str) -> bool:
    """Whether the code makes its output folder itself, and might fail if that is there already."""
    name = rf"""(output_dir|["'](\./)?{re.escape(folder)}/?["'])"""
    return bool(re.search(rf"{name}\)?\.mkdir\(|(mkdir|makedirs)\({name}[,)]", code))


def _choose_kernel(job: Job, jupyter: Path) -> str:
    """The notebook's own, unless that is the general "python3" or a Python that is not here.

    "python3" may belong to another environment, so one with our Python goes first on the path.
    """
    launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    ours = {"argv": launch, "display_name": "Python 3", "language": "python"}
    write_whole(jupyter / "kernels/python3/kernel.json", json_bytes(ours))
    name, language = job.notebook.kernel()
    if name == "python3" or language != "python":
        return name
    from jupyter_client.kernelspec import find_kernel_specs  # It is slow to load.

    return name if name.lower() in find_kernel_specs() else "python3"


def _what_the_copy_lacked(job: Job, copy: Copy, error: str) -> str:
    if job.project is None:
        on_a_worker = job.notebook.group == "own"
        return "On Dask, other files travel only if --input names them." if on_a_worker else ""
    quoted = re.findall(r"""['"]([^'"\n\0]+)['"]""", error.partition("\n")[0])
    missed = [
        job.project.shown(original)
        for name in quoted
        if os.path.exists(original := copy.original_of(name, job.project.home))
        and not os.path.exists(copy.cwd / name)
    ]
    lacking = missed or copy.left_out
    cure = f"{CURE} Or name it with --input." if missed else CURE
    return (
        f"It ran in a copy of its folder that left out {some(lacking)}. {cure}" if lacking else ""
    )
