"""The cell magic `%%test_of`, which keeps an assignment's tests apart from the student's code."""

import linecache
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr
from typing import Any


def run_test(name: str, cell: str, notebook: dict[str, Any]) -> None:
    """Run a test of the function `name`, which is all that it sees of the notebook.

    The test has two helpers. `with without_corrlab():` fails if its block calls corrlab, and
    `lend(name=value)` puts right answers of earlier tasks into the notebook until the test ends.
    If it fails with those, it is tried with the student's own, since an answer may rely on them.
    In that order, an endless loop in an earlier task cannot cost this one.
    """
    if name not in notebook:
        raise NameError(f"{name} is not defined. Run its cell first, and keep the function's name.")
    source, place = "\n" + cell, f"test of {name}"  # The magic's own line is the first.
    linecache.cache[place] = (len(source), None, source.splitlines(keepends=True), place)
    code, lent = compile(source, place, "exec"), set[str]()

    def attempt(lends: bool) -> None:
        def lend(**values: Any) -> None:
            if lends:
                lent.update(values)
                stack.enter_context(_replaced(notebook, values))

        with ExitStack() as stack:
            # nbgrader would take a warning on stderr for a failure.
            stack.enter_context(redirect_stderr(sys.stdout))
            exec(code, {name: notebook[name], "lend": lend, "without_corrlab": _without_corrlab})

    try:
        attempt(lends=True)
    except Exception as error:
        if not lent:
            raise
        try:
            attempt(lends=False)
        except Exception:
            raise error from None


@contextmanager
def _replaced(notebook: dict[str, Any], values: dict[str, Any]) -> Iterator[None]:
    before = {name: notebook[name] for name in values if name in notebook}
    notebook.update(values)
    try:
        yield
    finally:
        for name in values:
            notebook.pop(name, None)
        notebook.update(before)


@contextmanager
def _without_corrlab() -> Iterator[None]:
    modules = set()
    sys.setprofile(lambda frame, *_: modules.add(str(frame.f_globals.get("__name__"))))
    try:
        yield
    finally:
        sys.setprofile(None)
    if any(module.startswith("corrlab") for module in modules - {__name__}):
        raise AssertionError("Use no part of corrlab.")
