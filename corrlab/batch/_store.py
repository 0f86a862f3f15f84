"""Storing results. A stored run is set aside whenever what replaces it differs."""

import itertools
import json
import re
import shutil
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from corrlab._storage.files import LEDGER, checksum, digest, explain, read_ledger, write_files
from corrlab._storage.receipt import RECEIPT, Receipt
from corrlab.batch._job import Outcome
from corrlab.batch._project import EARLIER

#: What differs between any two runs of a notebook: addresses, times and bars of progress.
_INCIDENTAL = re.compile(
    r"(?m)\b0x[0-9a-f]{6,}|ipykernel_\d+|^(CPU times|Wall time|corrlab: compiling).*\n?"
    r"|\r[^\r\n]+\n?|\r"
)
_WIDGET = "application/vnd.jupyter.widget-view+json"  # Each has a random name.


def store(folder: Path, files: dict[str, bytes], **options: Any) -> None:
    """In place of corrlab's own files. Somebody else's is renamed, and the user is told."""
    for path in write_files(folder, files, replace_own=True, **options):
        tqdm.write(explain(path, "a file that was in the way"))


def store_run(
    out: Path, folder: Path, outcome: Outcome, receipt: Receipt, copy: Path | None = None
) -> None:
    """A run in place may write to `folder` itself, so it brings a `copy` from before it started."""
    earlier, names = Receipt.read(folder), list(read_ledger(folder))
    stay = earlier.written_in_place if earlier else None
    if receipt.in_place:
        stay = (
            names if stay is None else stay
        )  # Before 0.5.0, a receipt did not say which they are.
        own = [n for n, content in outcome.files.items() if checksum(folder / n) == digest(content)]
        receipt = replace(receipt, written_in_place=own)
    if _is_equal(copy or folder, outcome, receipt):
        if copy:
            shutil.rmtree(copy)
            with suppress(OSError):  # It holds other runs.
                copy.parent.rmdir()
    elif copy := copy if receipt.in_place else copy_aside(out, folder):
        announce(folder, copy)
    store(folder, outcome.files | {RECEIPT: receipt.to_bytes()}, prune=True, stay=stay or ())


def copy_aside(out: Path, folder: Path) -> Path | None:
    """Copy the run in `folder`, if there is one, to a new folder of its own."""
    names = [name for name in read_ledger(folder) if (folder / name).is_file()]
    if not names:
        return None
    places = (out / EARLIER / f"{folder.name}-{i}" for i in itertools.count(1))
    place = next(place for place in places if not place.exists())
    for name in [LEDGER, *names]:
        (place / name).parent.mkdir(parents=True, exist_ok=True)
        with suppress(PermissionError):  # A file that is in use is not replaced either.
            shutil.copy2(folder / name, place / name)
    return place


def announce(folder: Path, copy: Path) -> None:
    tqdm.write(f"The earlier results of {folder} are now in {copy}")


def _is_equal(folder: Path, outcome: Outcome, receipt: Receipt) -> bool:
    """Whether the run that `folder` holds has the files of this one, but for times and the like."""
    earlier, book = Receipt.read(folder), f"{receipt.name}.ipynb"
    if earlier is None or (earlier.key, earlier.error) != (receipt.key, receipt.error):
        return False
    names = read_ledger(folder).keys() - {RECEIPT}
    if names != outcome.files.keys():
        return False
    plain = names - {book, "papermill.log"}
    if any(checksum(folder / name) != digest(outcome.files[name]) for name in plain):
        return False
    try:
        return book not in names or _said((folder / book).read_bytes()) == _said(
            outcome.files[book]
        )
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _said(notebook: bytes) -> list[Any]:
    """Each cell's source, what it printed to each stream, and its other outputs."""
    said = []
    for cell in json.loads(notebook)["cells"]:
        texts, others = dict.fromkeys(["stdout", "stderr"], ""), []
        for output in cell.get("outputs", []):
            if output["output_type"] == "stream":  # It is cut into pieces by chance.
                texts[output["name"]] += "".join(output["text"])
            else:
                data = {
                    kind: each for kind, each in output.get("data", {}).items() if kind != _WIDGET
                }
                others.append(json.dumps([data, output.get("ename"), output.get("evalue")]))
        said.append(
            [cell["source"], *(_INCIDENTAL.sub("", each) for each in [*texts.values(), *others])]
        )
    return said
