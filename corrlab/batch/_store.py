"""Storing results. Nothing is deleted that corrlab cannot make again."""

import itertools
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from tqdm import tqdm

from corrlab._storage.files import (
    LEDGER,
    LOCK,
    checksum,
    digest,
    explain,
    json_bytes,
    read_ledger,
    write_files,
)
from corrlab.batch._job import Outcome, is_same_notebook
from corrlab.batch._project import EARLIER, IN_PLACE, read_receipt
from corrlab.batch._watch import differences


@contextmanager
def claim_folder(out: Path) -> Iterator[None]:
    """Create the output folder, and keep a second command out of it meanwhile."""
    out.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(out / LOCK).acquire(timeout=0)
    except Timeout:
        raise ValueError(f"Another corrlab command is writing to {out}.") from None
    with lock:
        yield


def store(folder: Path, files: dict[str, bytes], **options: Any) -> None:
    """In place of corrlab's own files. Somebody else's is renamed, and the user is told."""
    for path in write_files(folder, files, replace_own=True, **options):
        tqdm.write(explain(path, "a file that was in the way"))


def store_run(out: Path, folder: Path, outcome: Outcome, receipt: dict[str, Any]) -> None:
    """The run that `folder` held is set aside, unless this is a successful repeat of it.

    For a run in place, which may write there itself, call `set_aside` before it starts.
    """
    earlier, names = read_receipt(folder), read_ledger(folder).keys()
    files, stay = outcome.files, earlier.get(IN_PLACE, [])
    if receipt["in_place"]:
        stay = earlier.get(IN_PLACE, names)  # Before 0.5.0, a receipt did not say which they are.
        own = [name for name in files if _holds(folder / name, files[name])]
        receipt = receipt | {IN_PLACE: own}
    elif not (_repeats(earlier, receipt) and names <= {*files, "run.json"}):
        set_aside(out, folder)
    store(folder, files | {"run.json": json_bytes(receipt)}, prune=True, stay=stay)


def set_aside(out: Path, folder: Path) -> None:
    """Copy the run in `folder`, if there is one, to a new folder of its own."""
    names = [name for name in read_ledger(folder) if (folder / name).is_file()]
    if not names:
        return
    places = (out / EARLIER / f"{folder.name}-{i}" for i in itertools.count(1))
    place = next(place for place in places if not place.exists())
    for name in [LEDGER, *names]:
        (place / name).parent.mkdir(parents=True, exist_ok=True)
        with suppress(PermissionError):  # A file that is in use is not replaced either.
            shutil.copy2(folder / name, place / name)
    tqdm.write(f"The earlier results of {folder} are now in {place}")


def _repeats(then: dict[str, Any], now: dict[str, Any]) -> bool:
    is_alike = all(then.get(name) == now[name] for name in ("key", "alone", "error"))
    if now["error"] is not None or not is_alike:
        return False
    return is_same_notebook(then, now) and not differences(then["inputs"], now["inputs"])


def _holds(file: Path, content: bytes) -> bool:
    return checksum(file) == digest(content)
