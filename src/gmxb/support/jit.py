"""Compilation: kernels that are cached safely, and rules that run both compiled and on NumPy arrays."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from gmxb.support.kernel_cache import cache_for

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums, without giving up infinities.
_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "arcp", "nsz", "nnan"}}
INLINED = {"forceinline": True, **_OPTIONS}


def kernel(function: Function, also: tuple[str, ...] = ()) -> Function:
    """Compile a loop on its first call, or load it from the cache. It may `also` inline rules of these modules."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = cache_for(function, also)  # numba has no public way to replace its cache
    return cast(Function, dispatcher)


def rule(function: Function) -> Function:
    """Leave a function as plain NumPy code, and let kernels inline it for single numbers."""
    return cast(Function, register_jitable(**INLINED)(function))
