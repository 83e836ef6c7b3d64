"""Compiles kernels with numba, and marks the rules that run both inside kernels and on NumPy arrays.

numba takes longer to load than most grids take to solve, so it is loaded only when the first kernel is called.
"""

import threading
import time
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough freedom to vectorise sums, without giving up infinities.
_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "arcp", "nsz", "nnan"}}
INLINED = {"forceinline": True, **_OPTIONS}

_LOADED_AT = time.time()  # before any rule
# What numba has not been told yet.
_waiting: list[Callable[[], object]] = []
_one_at_a_time = threading.RLock()
_rules: set[Callable[..., Any]] = set()


def _tell_numba() -> None:
    """Registers the rules that are defined so far, because a kernel can inline no others."""
    with _one_at_a_time:
        while _waiting:
            _waiting.pop(0)()


def is_disabled() -> bool:
    """Tell whether NUMBA_DISABLE_JIT=1 asks for kernels to run as plain Python."""
    import numba

    return bool(numba.config.DISABLE_JIT)


def compiled(function: Function, also: tuple[str, ...] = ()) -> Function:
    """Compile a function on its first call, or load it from the cache. It may `also` inline these modules' rules."""
    import numba

    from gmxb.support.numba_internals import cache_on_disk

    if is_disabled():
        return function
    _tell_numba()
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    cache_on_disk(dispatcher, function, also, _LOADED_AT)
    return cast(Function, dispatcher)


class _Kernel:
    """Stands in for a compiled function, and loads numba only when it is called."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function, self._dispatcher = function, None

    def _loaded(self) -> Any:
        with _one_at_a_time:
            self._dispatcher = self._dispatcher or cast(Any, compiled(self._function))
        return self._dispatcher

    def __call__(self, *arguments: Any) -> Any:
        return (self._dispatcher or self._loaded())(*arguments)


def _let_kernels_call_kernels() -> None:
    import numba
    from numba.extending import typeof_impl

    typeof_impl.register(_Kernel)(lambda called, context: numba.typeof(called._loaded()))


_waiting.append(_let_kernels_call_kernels)


def kernel(function: Function) -> Function:
    """Mark a loop to be `compiled` when it is first needed."""
    return cast(Function, _Kernel(function))


def rule(function: Function) -> Function:
    """Mark a helper function, so that a contract's or behaviour's rules can call it when they are compiled.

    The function stays plain NumPy code, and kernels inline it for single numbers.

    Parameters
    ----------
    function : callable
        It must work on arrays and on single numbers: use `choose`, `above`, `larger` and `smaller` in place of `if`,
        `max` and `min`.

    Returns
    -------
    callable
        The same function.

    Examples
    --------
    >>> from gmxb.extend import larger, rule
    >>> @rule
    ... def shortfall(guarantee, account):
    ...     return larger(guarantee - account, 0.0)
    >>> float(shortfall(1.0, 0.75))
    0.25
    """

    def register() -> None:
        from numba.extending import register_jitable

        register_jitable(**INLINED)(function)

    _waiting.append(register)
    _rules.add(function)
    return function


def is_a_rule(function: Callable[..., Any]) -> bool:
    return function in _rules


def compile_as(function: Callable[..., Any], for_single_numbers: Callable[..., Any]) -> None:
    """Let kernels inline another function in its place."""

    def register() -> None:
        from numba.extending import overload

        overload(function, jit_options=INLINED, strict=False)(lambda *types: for_single_numbers)

    _waiting.append(register)
