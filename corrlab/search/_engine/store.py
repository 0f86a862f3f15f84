"""A folder of finished fits.

Format 1: `corrlab-store.json` has the format's number. `fits/KEY.npz` has one fit's `labels`,
`seconds` and own `key`, and if the method gave them, its `edges` and its clusters' `dims`.
"""

import io
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corrlab._matching import Found
from corrlab._storage.files import json_bytes, write_whole
from corrlab.search._engine.fingerprint import fingerprint
from corrlab.search._engine.fits import Fit, Job

_FORMAT = 1
_MARK = "corrlab-store.json"


class Store(NamedTuple):
    folder: Path

    @classmethod
    def open(cls, folder: str | os.PathLike[str]) -> "Store":
        """Make it if it is new, and refuse now what could not be written to later."""
        store = cls(Path(folder).expanduser().absolute())
        written_in = _FORMAT
        with suppress(OSError, ValueError, KeyError, TypeError):
            written_in = int(json.loads((store.folder / _MARK).read_bytes())["format"])
        if written_in > _FORMAT:
            raise ValueError(
                f"The store {folder} has the format {written_in}, and this corrlab reads only "
                f"{_FORMAT}. Upgrade corrlab, or choose another folder."
            )
        try:
            write_whole(store.folder / _MARK, json_bytes({"format": _FORMAT}))
        except OSError as error:
            raise ValueError(f"The store {folder} cannot be written: {error.strerror}.") from None
        return store

    def keys(self, job: Job) -> list[str]:
        """One for each setting. It stands for the method's code and parameters too."""
        shared = fingerprint([job.estimator, job.X, job.seed])
        return [fingerprint([shared, setting]) for setting in job.settings]

    def has(self, key: str) -> bool:
        return self._path(key).is_file()

    def get(self, key: str) -> Fit | None:
        """A damaged entry is removed. The checksums of the ZIP format show the damage."""
        try:
            with np.load(io.BytesIO(self._path(key).read_bytes())) as file:
                entry = dict(file)
            if entry["key"] == key:
                found = Found(entry["labels"].astype(int), entry.get("edges"), entry.get("dims"))
                return Fit(found, float(entry["seconds"]))
        except Exception:  # A damaged file can raise nearly anything.
            pass
        self._path(key).unlink(missing_ok=True)
        return None

    def put(self, key: str, fit: Fit) -> None:
        """A worker on another computer may not see the folder. Its fits are put by the caller."""
        if fit.found is None or not (self.folder / _MARK).exists():
            return
        parts: dict[str, Any] = {"key": key, "seconds": fit.seconds} | vars(fit.found)
        parts["labels"] = fit.found.labels.astype(np.int32)
        content = io.BytesIO()
        np.savez_compressed(content, **{k: v for k, v in parts.items() if v is not None})
        write_whole(self._path(key), content.getvalue())

    def _path(self, key: str) -> Path:
        return self.folder / "fits" / f"{key}.npz"
