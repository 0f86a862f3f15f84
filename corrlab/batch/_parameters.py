"""Parameter values from the command line and from YAML, with the types that people mean."""

import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.constructor import DuplicateKeyError
from ruamel.yaml.nodes import ScalarNode
from ruamel.yaml.resolver import VersionedResolver

from corrlab.batch._catalog import Notebook, did_you_mean

#: What ruamel.yaml would convert, though YAML 1.2's core schema leaves it as text.
_STAYS_TEXT = re.compile(r"\d{4}-\d.*|.*_.*|[-+]?0b.*|[-+]0[ox].*|=")
_STRUCTURED = re.compile(r"\s*([\[{\"']|- |[\w.]+:\s)")
_WORDS = {"yes": True, "on": True, "no": False, "off": False}


class _CoreSchema(VersionedResolver):
    """YAML 1.2, with Python's None as well."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        if kind is ScalarNode and value == "None":
            value = "null"
        elif kind is ScalarNode and _STAYS_TEXT.fullmatch(value):
            implicit = (False, True)
        return super().resolve(kind, value, implicit)


def load_yaml(text: str | bytes, what: str) -> Any:
    yaml = YAML(typ="safe", pure=True)
    yaml.Resolver = _CoreSchema
    try:
        return yaml.load(text)
    except DuplicateKeyError as error:
        raise ValueError(f"Cannot read {what}: a key comes twice: {error.problem}.") from None
    except (YAMLError, ValueError) as error:
        raise ValueError(f"Cannot read {what}: {error}") from None


def parse_value(name: str, text: str, default: Any = None) -> Any:
    """The value of `-p name text`. Text stays text where the default is text or a path."""
    if name.endswith("_path") or (isinstance(default, str | Path) and default != "auto"):
        return None if text in ("None", "null") else text
    # Other words are not YAML, where #id would be a comment.
    is_one_word = re.fullmatch(r"\s*(~|[-+.]*\w[-+.\w]*)?\s*", text)
    if is_one_word or _STRUCTURED.match(text):
        return as_meant(load_yaml(text, f"the value of {name}"), default)
    return as_meant(text, default)


def as_meant(value: Any, default: Any) -> Any:
    """Where only a truth value or a number can be meant, `no` and `1_000` are those."""
    if isinstance(value, str) and isinstance(default, bool):
        return _WORDS.get(value.lower(), value)
    if (
        isinstance(value, str)
        and isinstance(default, int | float)
        and re.fullmatch(r"\d+(_\d+)+", value)
    ):
        return int(value)
    return value


def is_path(name: str) -> bool:
    """What such a parameter names is an input, which travels with the run and is watched."""
    return name.endswith("_path")


def may_be_new(name: str) -> bool:
    """Whether it may name a file that is yet to be written. Any other missing file is refused."""
    return bool(re.search(r"(^|_)(out(put)?|save|dest|export|results?)_", name))


def check_names(names: Iterable[str], notebooks: Sequence[Notebook]) -> None:
    """papermill would only warn about an unknown name, and run the default."""
    known = sorted({name for book in notebooks for name in book.defaults} - {"output_dir"})
    for name in names:
        if name == "output_dir":
            raise ValueError("output_dir is set by the command: use --out.")
        if name not in known:
            owner = notebooks[0].name if len(notebooks) == 1 else "these notebooks"
            raise ValueError(
                f"{name!r} is not a parameter of {owner}.{did_you_mean(name, known)} "
                f"Parameters: {', '.join(known) or 'none'}."
            )


def check_value(book: Notebook, name: str, value: Any) -> None:
    """Refuse a value of another kind than the default."""
    try:
        json.dumps(value)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} may hold only numbers, text, lists and mappings, got {value!r}."
        ) from None
    default, grid = book.defaults[name], book.defaults.get("grid")
    if default is None and isinstance(grid, dict) and isinstance(grid.get(name), list):
        default = next(iter(grid[name]), None)  # None leaves the choice to the notebook's grid.
    kind = _kind(default)
    if kind in ("true or false", "a number", "a list") and _kind(value) != kind:
        if kind != "true or false" and (value is None or value == "auto"):
            return
        raise ValueError(f"{name} of {book.name} must be {kind}, like {default!r}, got {value!r}.")


def check_derived(book: Notebook, overrides: Iterable[str]) -> None:
    """Refuse an override that another parameter would silently not follow."""
    given = set(overrides)
    for name, sources in book.derived.items():
        if name not in given and (ignored := sorted(sources & given)):
            raise ValueError(
                f"In the parameters cell of {book.name}, {name} is derived from {ignored[0]}, and "
                f"would not follow an override of it. Move that line to the next cell, or set "
                f"{name} too."
            )


def _kind(value: Any) -> str:
    kinds = {bool: "true or false", int: "a number", float: "a number", list: "a list"}
    return kinds.get(type(value), "other")
