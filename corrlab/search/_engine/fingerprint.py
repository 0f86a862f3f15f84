"""A digest of a method, with its code, or of a table. It is the same in every process.

An installed library's code stands for itself by name and version. The user's own is read as it is
loaded: each function's bytecode, and the functions, classes and constants that it names.
docs/own-method.md says what that cannot see.
"""

import dis
import hashlib
import site
import sys
import sysconfig
import uuid
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from corrlab._runtime.sources import source_digest

_ATOMS = (type(None), bool, int, float, complex, str, bytes, range, type(...), np.generic, PurePath)
_STORES = ("STORE_ATTR", "STORE_GLOBAL", "STORE_DEREF")


def fingerprint(value: Any) -> str:
    return hashlib.sha256(repr(_Walk().of(value)).encode()).hexdigest()[:32]


class _Walk:
    """Turns any object into nested lists of text."""

    def __init__(self) -> None:
        self._open: list[int] = []  # the objects that are being walked
        self._code_seen: set[int] = set()

    def of(self, value: Any) -> Any:
        if isinstance(value, _ATOMS):
            return repr(value.item() if isinstance(value, np.generic) else value)
        if id(value) in self._open:
            return "a cycle"
        self._open.append(id(value))
        try:
            is_code = isinstance(value, type | FunctionType | ModuleType)
            return self._code(value) if is_code else self._data(value)
        finally:
            self._open.pop()

    def _data(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return [type(value).__name__, *map(self.of, value)]
        if type(value) in (set, frozenset):
            return sorted(repr(self.of(each)) for each in value)
        if type(value) is dict:
            return [[self.of(key), self.of(value[key])] for key in sorted(value, key=repr)]
        if isinstance(value, pd.DataFrame):
            return [[self.of(name), self.of(column.to_numpy())] for name, column in value.items()]
        if type(value) is np.ndarray and value.dtype != object:
            return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, self.of(value.co_consts)]
        if isinstance(value, MethodType):
            return self.of([value.__func__, value.__self__])
        if isinstance(value, property | cached_property):
            return self.of(value.fget if isinstance(value, property) else value.func)
        if hasattr(value, "__wrapped__"):  # as by a decorator, by numba or by `staticmethod`
            return self.of(value.__wrapped__)
        try:
            recipe = value.__reduce_ex__(4)  # what pickle would store
        except Exception:  # Nothing tells whether it has changed, so it is never met again.
            return uuid.uuid4().hex
        if isinstance(recipe, str):
            return recipe
        return [self.of(list(part) if isinstance(part, Iterator) else part) for part in recipe]

    def _code(self, value: Any) -> Any:
        module = value.__name__ if isinstance(value, ModuleType) else str(value.__module__)
        name = [getattr(value, "__qualname__", module), _version(module)]
        if _is_library(module):
            return [module, *name, self._closure(value)]
        if isinstance(value, ModuleType) or id(value) in self._code_seen:
            return name
        self._code_seen.add(id(value))
        if isinstance(value, type):
            members = {k: v for k, v in vars(value).items() if k == "__version__" or _is_own(k, v)}
            functions = [each.__code__ for each in members.values() if hasattr(each, "__code__")]
            return [*name, self.of(value.__bases__), self._fixed(members, *functions)]
        code, scope = value.__code__, value.__globals__
        names = {name for each in _nested(code) for name in each.co_names}
        named = {name: scope[name] for name in names & scope.keys()}
        for prefix, other in list(named.items()):  # as in `helpers.normalise(X)`
            if isinstance(other, ModuleType) and not _is_library(other.__name__):
                named |= {f"{prefix}.{n}": vars(other)[n] for n in names & vars(other).keys()}
        defaults = self.of([value.__defaults__, value.__kwdefaults__])
        return [*name, self.of(code), defaults, self._fixed(named, code), self._closure(value)]

    def _closure(self, value: Any) -> Any:
        if not isinstance(value, FunctionType):
            return None
        cells = zip(value.__code__.co_freevars, value.__closure__ or (), strict=True)
        contents = {name: getattr(cell, "cell_contents", None) for name, cell in cells}
        return self._fixed(contents, value.__code__)

    def _fixed(self, named: Mapping[str, Any], *codes: CodeType) -> Any:
        """Code and constants. Whatever can change while a fit runs, as a counter does, is state."""
        steps = (step for code in codes for c in _nested(code) for step in dis.get_instructions(c))
        assigned = {step.argval for step in steps if step.opname in _STORES}
        return self.of(
            {
                name: value
                for name, value in named.items()
                if name.rpartition(".")[2] not in assigned and _is_fixed(value)
            }
        )


def _is_own(name: str, member: Any) -> bool:
    """Python and pickle put entries such as `__module__` into a class."""
    return isinstance(member, FunctionType) or not (name.startswith("__") or name == "_abc_impl")


def _is_fixed(value: Any) -> bool:
    if isinstance(value, tuple | frozenset):
        return all(map(_is_fixed, value))
    kinds = (*_ATOMS, ModuleType, property, cached_property, classmethod)
    return isinstance(value, kinds) or callable(value)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


@cache
def _is_library(module: str) -> bool:
    top = module.partition(".")[0]
    if top == "corrlab" or top in sys.stdlib_module_names:
        return True
    file = getattr(sys.modules.get(module), "__file__", None)
    homes = [sysconfig.get_path("purelib"), site.getusersitepackages(), *site.getsitepackages()]
    return top != "__main__" and bool(file) and any(map(Path(str(file)).is_relative_to, homes))


def _version(module: str) -> str:
    top = module.partition(".")[0]
    declared = [getattr(sys.modules.get(name), "__version__", None) for name in (top, module)]
    if top == "corrlab":  # In a checkout, its code can change while its version stays.
        return f"{declared[0]} {source_digest(module)}"
    return str(declared) if any(declared) else _installed(top)


@cache
def _installed(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return ""
