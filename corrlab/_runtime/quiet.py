"""Ignoring warnings in one thread.

`warnings.catch_warnings` saves the whole process's filters and puts them back. On two threads at
once, the later to end can put back the other's, and the process then ignores warnings for ever.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

_ignored: ContextVar[tuple[type[Warning], ...]] = ContextVar("ignored", default=())
_lock, _filters = threading.Lock(), ExitStack()
_blocks = 0  # that are open, in any thread


class _ByThread(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return issubclass(category, _ignored.get())


class _IgnoredHere(Warning, metaclass=_ByThread):
    """To a filter, it stands for the categories that the current thread ignores."""


@contextmanager
def quiet(*categories: type[Warning]) -> Iterator[None]:
    """The first block to begin sets the filter, and the last to end takes it back."""
    global _blocks
    token = _ignored.set((*_ignored.get(), *categories))
    with _lock:
        if not _blocks:
            _filters.enter_context(warnings.catch_warnings())
        _blocks += 1
        warnings.simplefilter("ignore", _IgnoredHere)
    try:
        yield
    finally:
        _ignored.reset(token)
        with _lock:
            _blocks -= 1
            if not _blocks:
                _filters.close()
