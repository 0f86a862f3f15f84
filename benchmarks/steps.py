"""Where a fit of COPAC or ERiC spends its time, beside the public `local_pca`."""

import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any
from unittest import mock

import corrlab
from benchmarks.markdown import header, row
from benchmarks.workloads import MAIN
from corrlab.cluster import copac, eric
from corrlab.cluster._dbscan import steps
from corrlab.local_pca import local_pca

_FINDER = vars(steps)["_Finder"]
_STEPS = ["local PCA", "trees and bounds", "core points", "connecting", "border points"]
#: The function of each step. That of the two other steps is told its step's name.
_WATCHED = [
    (copac, "decompose", "local PCA"),
    (eric, "decompose", "local PCA"),
    (steps, "build_index", "trees and bounds"),
    (_FINDER, "among", "trees and bounds"),
    (_FINDER, "connect", "connecting"),
    (_FINDER, "ask", None),
]


class Clock:
    """A step within another counts for the outer one."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self._is_running = False

    def around(self, function: Callable[..., Any], step: str | None) -> Callable[..., Any]:
        def timed(*arguments: Any, **options: Any) -> Any:
            if self._is_running:
                return function(*arguments, **options)
            self._is_running, began = True, time.perf_counter()
            result = function(*arguments, **options)
            self.seconds[step or arguments[3]] += time.perf_counter() - began
            self._is_running = False
            return result

        return timed


def _seconds(function: Callable[..., Any], *arguments: Any) -> float:
    began = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - began


def profile() -> None:
    header("algorithm", "n", "fit, s", *_STEPS, "`local_pca`, s", "ratio")
    for case in (each._replace(n=1_000_000) for each in MAIN[:2]):
        X, model = case.load(), getattr(corrlab, case.algorithm)(**case.parameters)
        model.fit(X[:10_000])  # It loads the kernels.
        floor, clock = _seconds(local_pca, X, case.parameters["n_neighbors"]), Clock()
        with ExitStack() as stack:
            for owner, name, step in _WATCHED:
                timed = clock.around(getattr(owner, name), step)
                stack.enter_context(mock.patch.object(owner, name, timed))
            whole = _seconds(model.fit, X)
        numbers = [whole, *(clock.seconds[step] for step in _STEPS), floor, whole / floor]
        row(case.algorithm, f"{case.n:,}", *(f"{each:.1f}" for each in numbers))
