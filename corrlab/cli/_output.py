"""A closed output, as after `| head`, must cost no result."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any

_CLOSED = (errno.EPIPE, errno.EINVAL, errno.EBADF, errno.EIO)  # Windows has the second for a pipe.


class _Stream:
    """Once nobody listens, what is written goes nowhere."""

    def __init__(self, stream: Any, nowhere: Any) -> None:
        self.stream, self.nowhere = stream or nowhere, nowhere

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    def write(self, text: str) -> int:
        with self._until_closed():
            self.stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._until_closed():
            self.stream.flush()

    @contextmanager
    def _until_closed(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in _CLOSED and not isinstance(error, BrokenPipeError):
                raise
            with suppress(OSError, AttributeError):  # Python flushes it once more when it exits.
                os.dup2(self.nowhere.fileno(), self.stream.fileno())


@contextmanager
def outputs_that_may_close() -> Iterator[None]:
    with open(os.devnull, "w", encoding="utf-8") as nowhere:
        out, err = (_Stream(stream, nowhere) for stream in (sys.stdout, sys.stderr))
        with redirect_stdout(out), redirect_stderr(err):
            try:
                yield
            finally:
                out.flush()
