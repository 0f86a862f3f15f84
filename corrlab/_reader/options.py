"""What the user said about a file."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from corrlab._input.parameters import check_choice


class Options(NamedTuple):
    """`open_table` explains each."""

    wanted: Sequence[str] | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    sheet: str | None = None
    keep_gaps: bool = False
    missing: Sequence[str] = ()

    @classmethod
    def checked(cls, columns: Any = None, missing: Any = None, **others: Any) -> "Options":
        """A single name or code may stand for a list, and a name may be a number."""
        if unknown := sorted(others.keys() - set(cls._fields[1:])):
            known = ", ".join(cls._fields[1:])
            raise TypeError(f"{unknown[0]!r} is no option for reading. The options are {known}.")
        check_choice("decimal", others.get("decimal"), [None, ".", ","])
        wanted = None if columns is None else [str(name) for name in np.ravel(columns)]
        codes: Any = [] if missing is None else np.ravel(np.array(missing, object))
        return cls(wanted=wanted, missing=[str(code) for code in codes], **others)


def setting(option: str, value: str = "") -> str:
    """How to give an option, on the command line and in Python."""
    return f"--{option} {value or option.upper()} (in Python, {option}={value or '...'})"
