"""Parameter values from the command line and from YAML, with the types that people mean."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import yaml

from corrlab.batch._catalog import Notebook, did_you_mean


class _Loader(yaml.SafeLoader):
    """YAML in which 1e-3 is a number, None is null, and a key may not come twice."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        keys = [key.value for key, _ in node.value]
        if repeated := [key for key in keys if keys.count(key) > 1]:
            raise yaml.YAMLError(f"the key {repeated[0]!r} comes twice")
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), "-+.0123456789"
)
_Loader.add_implicit_resolver("tag:yaml.org,2002:null", re.compile("None$"), "N")
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


def load_yaml(text: str | bytes, what: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.YAMLError as error:
        raise ValueError(f"Cannot read {what}: {error}") from None


def parse_value(name: str, text: str, default: Any = None) -> Any:
    """The value of `-p name text`. Text stays text where the default is text."""
    if is_path(name) or (isinstance(default, str) and default != "auto"):
        return None if text in ("None", "null") else text
    return load_yaml(text, f"the value of {name}")


def is_path(name: str) -> bool:
    """Such a parameter names an input file, which travels with the run."""
    return name.endswith("_path")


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
    default = book.defaults[name]
    kind = _kind(default)
    if kind in ("true or false", "a number", "a list") and _kind(value) != kind:
        if kind != "true or false" and (value is None or value == "auto"):
            return
        raise ValueError(f"{name} of {book.name} must be {kind}, like {default!r}, got {value!r}.")


def _kind(value: Any) -> str:
    kinds = {bool: "true or false", int: "a number", float: "a number", list: "a list"}
    return kinds.get(type(value), "other")
