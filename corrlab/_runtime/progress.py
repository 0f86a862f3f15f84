"""A progress bar that appears only if the work turns out to be long."""

import sys
from collections.abc import Iterable
from typing import Any, TypeVar

_Item = TypeVar("_Item")

PATIENCE = 5  # seconds, after which a bar appears


def bar(items: Iterable[Any] | None = None, **options: Any) -> Any:
    """A terminal wipes it at the end. In a notebook it stays, or an empty red band would."""
    from tqdm.std import tqdm

    return tqdm(items, leave="ipykernel" in sys.modules, mininterval=1, **options)


def progress(
    items: Iterable[_Item], title: str, total: int, verbose: bool, patience: float | None = None
) -> Iterable[_Item]:
    delay = PATIENCE if patience is None else patience
    yield from bar(items, desc=title, total=total, delay=delay, disable=not verbose)
