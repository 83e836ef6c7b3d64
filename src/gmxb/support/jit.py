"""Compilation: kernels that are cached safely, and rules that run both compiled and on NumPy arrays."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload, register_jitable

from gmxb.support.arrays import Amount
from gmxb.support.kernel_cache import cache_for

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums, without giving up infinities.
_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "arcp", "nsz", "nnan"}}


def kernel(function: Function) -> Function:
    """Compile a loop on its first call, or load it from the cache."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = cache_for(function)  # numba has no public way to replace its cache
    return cast(Function, dispatcher)


def rule(function: Function) -> Function:
    """Leave a function as plain NumPy code, and let kernels inline it for single numbers."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def choose(condition: Amount, if_true: Amount, if_false: Amount) -> Amount:
    """`np.where` for rules."""
    return np.where(condition, if_true, if_false)


def larger(first: Amount, second: Amount) -> Amount:
    """`np.maximum` for rules."""
    return np.maximum(first, second)


def smaller(first: Amount, second: Amount) -> Amount:
    """`np.minimum` for rules."""
    return np.minimum(first, second)


_compiled_as = {"jit_options": {"forceinline": True, **_OPTIONS}, "strict": False}
overload(choose, **_compiled_as)(lambda c, a, b: lambda c, a, b: a if c else b)
overload(larger, **_compiled_as)(lambda a, b: lambda a, b: a if a > b else b)
overload(smaller, **_compiled_as)(lambda a, b: lambda a, b: a if a < b else b)
