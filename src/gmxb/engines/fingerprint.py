"""Hash a user's rules and the values that they read, to tell when a compiled kernel is out of date.

numba compiles those values in, and keeps them for the rest of the process.
"""

import dis
import hashlib
from collections.abc import Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from gmxb.errors import InputError
from gmxb.support.jit import is_a_rule

_RULES = ("arrive", "withdraw", "at_maturity", "surrenders", "wish")
_LIBRARIES = ("gmxb", "numpy", "math", "builtins", "_operator")
_PLAIN = (type(None), bool, int, float, complex, str, bytes)

# The fingerprint of each class and function when numba could first have compiled it.
_FIRST_FINGERPRINTS: dict[object, str] = {}


@cache
def _names_read(code: CodeType) -> list[list[str]]:
    """List each global or enclosed name that code reads, with its attributes, such as ["helpers", "CAP"]."""
    names: list[list[str]] = []
    latest: list[str] = []
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            names.append(latest := [step.argval])
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            latest.append(step.argval)
        elif step.opname != "EXTENDED_ARG":
            latest = []
    return names + [name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names_read(inner)]


def _values_read(function: FunctionType) -> Iterator[object]:
    """Yield the current value of each name that a function reads."""
    enclosed = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    for name, *attributes in _names_read(function.__code__):
        try:
            value = enclosed[name].cell_contents if name in enclosed else function.__globals__[name]
        except (KeyError, ValueError):  # one of Python's built-ins, a local name, or not set yet
            value = name
        while attributes and isinstance(value, ModuleType):
            value = getattr(value, attributes.pop(0), None)
        yield value


def _library_name(value: Any) -> str | None:
    """Return the full name of a function or class of gmxb, NumPy or Python, and None for anything else."""
    if isinstance(value, np.ufunc):
        return repr(value)
    module = value.__globals__.get("__name__") if isinstance(value, FunctionType) else getattr(value, "__module__", "")
    known = str(module).partition(".")[0] in _LIBRARIES and hasattr(value, "__qualname__")
    return f"{module}.{value.__qualname__}" if known else None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


class _Reading:
    """Follow the rules of some classes to all the constants and helpers that they read, and hash them."""

    def __init__(self, classes: tuple[type, ...]) -> None:
        self.found: dict[object, str] = {}  # the fingerprint of each class and function
        self.jitted: list[Any] = []  # helpers that the user has numba compile
        self.complete = True
        self.fingerprint = _digest(repr(self._describe(classes)).encode())

    def _describe(self, value: Any) -> object:
        """Describe a value in plain values that are the same in every process."""
        if type(value) in _PLAIN:
            return value
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            return str(value.dtype), value.shape, _digest(value.tobytes())
        if isinstance(value, tuple):
            return self._describe(type(value)), [self._describe(item) for item in value]
        if isinstance(value, slice):  # from Python 3.14, `[1:]` is one of a function's constants
            return "slice", self._describe((value.start, value.stop, value.step))
        if isinstance(value, frozenset):
            return sorted(repr(self._describe(item)) for item in value)
        if isinstance(value, CodeType):
            arguments = value.co_argcount, value.co_kwonlyargcount, value.co_varnames
            return value.co_code, value.co_names, arguments, self._describe(value.co_consts)
        if isinstance(value, type) and hasattr(value, "_fields"):
            return self._follow(value)
        if name := _library_name(value):
            return name
        if type(value).__module__.startswith("numba.") and hasattr(value, "__wrapped__"):
            self.jitted.append(value)
            self.complete = False  # it may hold machine code from before we saw it
            return self._follow(value)
        if isinstance(value, FunctionType):
            self.complete &= is_a_rule(value)
            return self._follow(value)
        self.complete = False
        return None

    def _follow(self, owner: Any) -> str:
        """Return the hash of a class or function, and note it in `found`."""
        if owner not in self.found:
            self.found[owner] = owner.__name__  # for one that refers to itself
            self.found[owner] = _digest(repr(self._parts(owner)).encode())
        return self.found[owner]

    def _parts(self, owner: Any) -> object:
        """Describe a NamedTuple's fields and rules, or a function's code, defaults and the values that it reads."""
        if isinstance(owner, type):
            methods = {name: getattr(owner, name) for name in _RULES if hasattr(owner, name)}
            rules = {
                name: _library_name(rule) or (self._follow if isinstance(rule, FunctionType) else self._describe)(rule)
                for name, rule in methods.items()
            }
            defaults = self._describe(getattr(owner.__new__, "__defaults__", None))
            return owner.__module__, owner.__qualname__, owner._fields, defaults, rules  # type: ignore[attr-defined]
        function = owner if isinstance(owner, FunctionType) else owner.__wrapped__
        defaults = function.__defaults__, tuple((function.__kwdefaults__ or {}).items())
        return self._describe((function.__code__, defaults, *_values_read(function)))

    def is_unchanged(self, owner: object) -> bool:
        """Return whether a class or function has the hash that it had when first seen."""
        return _FIRST_FINGERPRINTS.setdefault(owner, self.found[owner]) == self.found[owner]


def fingerprint(*classes: type) -> str | None:
    """Hash these classes' rules and all that they read. Return None if that has changed, or cannot be told."""
    reading = _Reading(classes)
    return reading.fingerprint if reading.complete and all(map(reading.is_unchanged, reading.found)) else None


def check_jitted_helpers(*classes: type) -> None:
    """Raise InputError if a value that a helper under `numba.njit` reads has changed.

    Such a helper keeps its old values even where the rule runs uncompiled.
    """
    reading = _Reading(classes)
    for helper in reading.jitted:
        if not reading.is_unchanged(helper):
            raise InputError(
                f"{helper.__name__}: a value that it reads has changed, but numba keeps the old one;"
                " mark it with @rule instead of numba's decorator, or define it again"
            )
