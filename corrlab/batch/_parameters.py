"""Parameter values from the command line and from YAML, with the types that people mean."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

import yaml

from corrlab.batch._catalog import Notebook, did_you_mean

#: YAML 1.2's core schema, and Python's None. PyYAML follows 1.1, in which no is false and 010 is 8.
_SCALARS = {
    "null": r"~|null|Null|NULL|None|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9]+|0o[0-7]+|0x[0-9a-fA-F]+",
    "float": r"[-+]?((\.[0-9]+|[0-9]+\.?[0-9]*)([eE][-+]?[0-9]+)?|\.(inf|Inf|INF))|\.(nan|NaN|NAN)",
    "merge": "<<",
}
_WORDS = {"yes": True, "on": True, "no": False, "off": False}


class _Loader(yaml.SafeLoader):
    """YAML 1.2, in which a key may not come twice."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        keys = [key.value for key, _ in node.value]
        if repeated := [key for key in keys if keys.count(key) > 1]:
            raise yaml.YAMLError(f"the key {repeated[0]!r} comes twice")
        return super().construct_mapping(node, deep)


for _name, _pattern in _SCALARS.items():
    _Loader.add_implicit_resolver(
        f"tag:yaml.org,2002:{_name}", re.compile(f"(?:{_pattern})$"), None
    )
_Loader.add_constructor(
    "tag:yaml.org,2002:int",
    lambda _, node: int(node.value, 0 if node.value[1:2] in ("o", "x") else 10),
)


def load_yaml(text: str | bytes, what: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.YAMLError as error:
        raise ValueError(f"Cannot read {what}: {error}") from None


def parse_value(name: str, text: str, default: Any = None) -> Any:
    """The value of `-p name text`. Text stays text where the default is text."""
    if name.endswith("_path") or (isinstance(default, str) and default != "auto"):
        return None if text in ("None", "null") else text
    is_scalar = re.fullmatch("|".join(_SCALARS.values()), text.strip())
    if is_scalar or re.match(r"\s*([\[{\"']|- |[\w.]+:\s)", text):
        return as_meant(load_yaml(text, f"the value of {name}"), default)
    return as_meant(text, default)  # Words are not YAML, where #id would be a comment.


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
    """Such a parameter names an input file, which travels with the run. `output_path` does not."""
    return name.endswith("_path") and not re.search(
        r"(^|_)(out(put)?|save|dest|export|results?)_", name
    )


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
        json.dumps(value, sort_keys=True)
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


def _kind(value: Any) -> str:
    kinds = {bool: "true or false", int: "a number", float: "a number", list: "a list"}
    return kinds.get(type(value), "other")
