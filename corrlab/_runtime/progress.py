"""A progress bar that appears only if the work turns out to be long."""

from collections.abc import Iterable
from typing import TypeVar

_Item = TypeVar("_Item")

PATIENCE = 5  # seconds, after which a bar appears


def progress(
    items: Iterable[_Item], title: str, total: int, verbose: bool, patience: float = PATIENCE
) -> Iterable[_Item]:
    from tqdm.std import tqdm

    return tqdm(
        items, title, total, leave=False, delay=patience, mininterval=1, disable=not verbose
    )
