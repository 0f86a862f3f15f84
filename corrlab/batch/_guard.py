"""A small process that owns one papermill run and its temporary folder.

It lives in a session of its own and watches its standard input. However corrlab ends, even by
SIGKILL, that pipe closes; the guard then kills papermill and its kernel, and removes the folder.
It runs as a script, and imports nothing of corrlab, so that it starts at once.
"""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import psutil

_PAPERMILL = "-m papermill in.ipynb out.ipynb --no-progress-bar --start-timeout 180"
_running: dict[Any, int] = {}  # in corrlab: the guards, and the threads that wait for them
_ending = threading.Event()  # in a guard: nobody waits for an answer any more


@contextlib.contextmanager
def papermill_folder() -> Iterator[tuple[Path, Callable[[float | None, list[str]], int | None]]]:
    """A new folder, and a function that runs `in.ipynb` there within a time limit.

    That takes further options for papermill, and gives the exit code, or None at the limit.
    """
    options: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    # Ctrl-C must reach corrlab alone, which then ends its guards in good order.
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        options["start_new_session"] = True
    with subprocess.Popen([sys.executable, "-P", __file__], encoding="utf-8", **options) as guard:

        def answer() -> Any:
            if not (line := guard.stdout.readline()):  # type: ignore[union-attr]
                raise OSError("The process that runs papermill was stopped.")
            return json.loads(line)

        def run(timeout: float | None, arguments: list[str]) -> int | None:
            print(json.dumps([timeout, arguments]), file=guard.stdin, flush=True)
            return answer()

        _running[guard] = threading.get_ident()
        try:
            yield Path(answer()), run
        finally:
            del _running[guard]


def stop(thread: int | None = None) -> None:
    """End one thread's run, or else every run of this process. Ctrl-C does not reach them."""
    for guard, waiting in _running.copy().items():
        if thread in (None, waiting):
            guard.stdin.close()


def _kill_with_children(child: subprocess.Popen[bytes]) -> None:
    family: list[psutil.Process] = []
    with contextlib.suppress(psutil.NoSuchProcess):
        family = [] if child.poll() is not None else [psutil.Process(child.pid)]
        family += family[0].children(recursive=True) if family else []
        for process in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
    with contextlib.suppress(subprocess.TimeoutExpired):  # as for one that is stuck on a dead disk
        child.wait(60)
    psutil.wait_procs(family, timeout=2 * (os.name == "nt"))  # Windows keeps their files till then.


def _start(folder: Path, arguments: list[str]) -> subprocess.Popen[bytes]:
    # An inherited MPLBACKEND would remove the inline figures.
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    for pool in ("OMP", "OPENBLAS", "MKL"):  # Their idle threads spin, and starve other notebooks.
        environment.setdefault(f"{pool}_NUM_THREADS", "1")
    environment.setdefault("PLOTLY_RENDERER", "plotly_mimetype")  # Others store megabytes.
    environment["CORRLAB_RUNNER"] = "1"  # `_storage/results.py` reads it.
    environment["PYTHONIOENCODING"] = "utf-8"  # for the log
    kernels = [str(folder / "jupyter"), environment.get("JUPYTER_PATH")]
    environment["JUPYTER_PATH"] = os.pathsep.join(filter(None, kernels))
    environment["TMPDIR"] = str(folder)  # So a killed kernel leaves nothing elsewhere.
    command = [sys.executable, *_PAPERMILL.split(), *arguments]
    with (folder / "log").open("wb") as log:
        return subprocess.Popen(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )


def _report(child: subprocess.Popen[bytes], timeout: float | None) -> None:
    try:
        code = child.wait(timeout)
    except subprocess.TimeoutExpired:
        code = None
        _kill_with_children(child)
    if not _ending.is_set():
        print(json.dumps(code), flush=True)


def _guard() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    signal.signal(signal.SIGINT, lambda *_: None)
    folder, child = Path(tempfile.mkdtemp(prefix="corrlab-")), None
    try:
        print(json.dumps(str(folder)), flush=True)
        if order := sys.stdin.readline():
            timeout, arguments = json.loads(order)
            child = _start(folder, arguments)
            threading.Thread(target=_report, args=(child, timeout), daemon=True).start()
            sys.stdin.read()
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        _ending.set()
        if child:
            _kill_with_children(child)
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _guard()
