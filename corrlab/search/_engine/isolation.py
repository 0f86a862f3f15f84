"""Fits in child processes, so that one which hangs or crashes costs nothing else.

They are plain subprocesses, since a Dask worker may not start those of `multiprocessing`. Parent
and child exchange pickles. A child ends when its input closes, so none outlives its parent.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from typing import IO, Any

import cloudpickle
import joblib
import psutil

from corrlab._runtime.compile import watch_compiler
from corrlab.search._engine.fits import Fit, FitError, Job, described

Work = Callable[[Job, int], Iterator[Fit]]

#: A child's messages, beside its fits. Loading and compiling do not count against a time limit.
_BUSY, _READY, _GONE = "busy", "ready", "gone"
_BUSY_SECONDS = 300  # The longest that loading or compiling may take, even on a crowded machine.
_EXIT_SECONDS = 10
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "LOKY_MAX_CPU_COUNT",
)
_START = (
    "import os, sys; out = os.dup(1); os.dup2(2, 1); sys.path[:] = sys.argv[1:]; "
    f"from {__name__} import serve; serve(out)"
)


class Processes:
    """Children that are started when they are needed, and used again. `width` run at once."""

    def __init__(self, width: int) -> None:
        self._width, self._is_closed, self._lock = width, False, threading.Lock()
        self._idle: list[_Child] = []
        self._busy: set[_Child] = set()

    def __reduce__(self) -> tuple[Any, ...]:
        return _of_this_worker, (self._width,)

    def fits(self, work: Work, job: Job, rows_in_all: int, timeout: float | None) -> Iterator[Fit]:
        """`work(job, rows_in_all)`. After a fit that costs the child, a new one goes on."""
        due = list(job.settings)
        while due:
            try:
                request = cloudpickle.dumps((work, job._replace(settings=due), rows_in_all))
            except Exception as error:
                cause = f"The method cannot be sent to another process: {described(error)}"
                yield from [Fit(error=FitError(cause))] * len(due)
                return
            child = self._take()
            try:
                child.send(request)
                while due and child.is_alive:
                    fit = child.next_fit(timeout)
                    del due[0]
                    yield fit
            finally:
                self._give_back(child, is_free=not due)

    def _take(self) -> "_Child":
        with self._lock:
            if self._is_closed:
                raise RuntimeError("The comparison has been stopped.")
            self._idle = [child for child in self._idle if child.is_alive]
            child = self._idle.pop() if self._idle else _Child(self._width)
            self._busy.add(child)
        return child

    def _give_back(self, child: "_Child", is_free: bool) -> None:
        with self._lock:
            self._busy.discard(child)
            if is_free and child.is_alive and not self._is_closed:
                self._idle.append(child)
                return
        child.stop()

    def close(self) -> None:
        with self._lock:
            self._is_closed, children = True, [*self._idle, *self._busy]
        for child in children:
            child.stop()


@cache
def _of_this_worker(width: int) -> Processes:
    """All jobs that reach one worker share its children, which end with it."""
    return Processes(width)


class _Child:
    def __init__(self, width: int) -> None:
        threads = str(max(1, joblib.cpu_count() // width))
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(os.fspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=dict.fromkeys(_THREAD_LIMITS, threads) | dict(os.environ),
        )
        self._messages, self._is_ready = _read(self._process.stdout), False
        self.is_alive = True

    def send(self, request: bytes) -> None:
        assert self._process.stdin
        self._is_ready = False
        with suppress(OSError, ValueError):  # If it has died, `next_fit` says so.
            _write(self._process.stdin, request)

    def next_fit(self, timeout: float | None) -> Fit:
        left = timeout
        while True:
            began = time.monotonic()
            try:
                message = self._messages.get(timeout=left if self._is_ready else _BUSY_SECONDS)
            except queue.Empty:
                self.stop()
                limit = timeout if self._is_ready else _BUSY_SECONDS
                return Fit(error=FitError(f"TimeoutError: stopped after {limit:g} seconds."))
            if isinstance(message, Fit):
                return message
            if isinstance(message, FitError):
                self.stop()
                return Fit(error=message)
            if message == _GONE:
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(_EXIT_SECONDS)
                self.stop()
                code = self._process.returncode
                return Fit(error=FitError(f"Crash: the fit's process ended with the code {code}."))
            if left is not None and self._is_ready:
                left = max(0.0, left - (time.monotonic() - began))
            self._is_ready = message == _READY

    def stop(self) -> None:
        """With any processes that the method has started."""
        self.is_alive = False
        if self._process.poll() is None:
            with suppress(psutil.Error):
                _kill_children(psutil.Process(self._process.pid))
            self._process.kill()
        assert self._process.stdin
        with suppress(OSError, subprocess.TimeoutExpired):
            self._process.wait(_EXIT_SECONDS)
            self._process.stdin.close()


def _kill_children(parent: psutil.Process) -> None:
    for process in parent.children(recursive=True):
        with suppress(psutil.Error):
            process.kill()


def _write(stream: IO[bytes], message: Any) -> None:
    pickle.dump(message, stream)
    stream.flush()


def _read(stream: Any, at_end: Callable[[], None] = lambda: None) -> "queue.Queue[Any]":
    """The messages of a stream, and then `_GONE`. A queue can be waited for with a limit."""
    messages: queue.Queue[Any] = queue.Queue()

    def pump() -> None:
        with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                messages.put(pickle.load(stream))
        messages.put(_GONE)
        at_end()

    threading.Thread(target=pump, daemon=True).start()
    return messages


def serve(out: int) -> None:
    """The child's life. What a method prints goes to stderr, and it reads no input."""

    def end() -> None:
        _kill_children(psutil.Process())
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # At Ctrl-C, the parent stops it.
    requests, answers = _read(os.fdopen(os.dup(0), "rb"), end), os.fdopen(out, "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    lock = threading.Lock()

    def say(message: Any) -> None:
        with lock:
            _write(answers, message)

    watch_compiler(lambda: say(_BUSY), lambda: say(_READY))
    for request in iter(requests.get, _GONE):
        try:
            work, job, rows_in_all = pickle.loads(request)
        except Exception as error:
            say(FitError(f"The method cannot be loaded in another process: {described(error)}"))
            continue
        say(_READY)
        for fit in work(job, rows_in_all):
            say(fit)
