"""`run.json`: what the runner says about one stored run."""

import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from corrlab._storage.files import json_bytes

RECEIPT = "run.json"
_FORMAT = 1


@dataclass(frozen=True)
class Receipt:
    """A field's default is what a release that did not store it meant."""

    name: str
    group: str = "own"
    title: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)  # the overrides
    key: str = ""  # a digest of the code, the overrides with their types, and the version
    corrlab: str = ""
    code: str = ""  # a digest of the code alone
    places: list[str] = field(default_factory=list)  # digests of where the notebook lies
    in_place: bool = False
    alone: bool = False  # It ran on Dask, without its project.
    error: str | None = None
    seconds: float = 0.0
    inputs: dict[str, str] = field(default_factory=dict)  # a fingerprint of each file
    written_in_place: list[str] | None = None  # what the notebook itself put in the run's folder

    @classmethod
    def read(cls, folder: Path) -> "Receipt | None":
        """None if there is none, or it is damaged or some other program's."""
        try:
            stored = json.loads((folder / RECEIPT).read_bytes())
            known = {each.name for each in fields(cls)}
            return cls(**{k: stored[k] for k in known.intersection(stored) | {"name", "error"}})
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def to_bytes(self) -> bytes:
        stored = {k: v for k, v in asdict(self).items() if v is not None or k == "error"}
        return json_bytes({"format": _FORMAT} | stored)

    def shown(self) -> dict[str, Any]:
        """The part that a report's `claims.json` repeats."""
        return {
            k: getattr(self, k)
            for k in ("name", "group", "title", "parameters", "error", "seconds")
        }

    def is_same_notebook(self, other: "Receipt") -> bool:
        return not set(self.places).isdisjoint(other.places)
