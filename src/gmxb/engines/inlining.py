"""Teach numba to load and store any contract's state, and to inline the rules of a contract and a behaviour."""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

from numba import types
from numba.extending import lower_builtin, overload, overload_method, type_callable

from gmxb.engines.fingerprint import fingerprint
from gmxb.engines.policy import wish_of
from gmxb.support.arrays import Array
from gmxb.support.jit import INLINED, compiled

_fingerprint_once = cache(fingerprint)


def kernel_for(loop: Callable[..., Array], *classes: type) -> Callable[..., Array] | None:
    """Return the loop compiled with these classes' rules, or None if numba might give them outdated values."""
    built_in = all(kind.__module__.startswith("gmxb.") for kind in classes)
    read = _fingerprint_once(*classes) if built_in else fingerprint(*classes)
    return _kernel(loop, classes, read) if read else None


@cache
def _kernel(loop: Any, classes: tuple[type, ...], read: str) -> Callable[..., Array]:
    """Compile a copy of the loop for these classes. `read` is the fingerprint of their rules."""
    named = FunctionType(loop.__code__, loop.__globals__)
    named.__qualname__ = f"{loop.__name__}_{read}"  # which names its machine code, in memory and on disk
    return compiled(named, also=tuple(kind.__module__ for kind in classes))


def _let_kernels_call(method: str, find: Callable[..., Any]) -> None:
    """Let compiled code call the rule that is this method of a NamedTuple."""
    overload_method(types.BaseNamedTuple, method, jit_options=INLINED, strict=False)(find)


_let_kernels_call("arrive", lambda terms, state, short_rate: terms.instance_class.arrive)
_let_kernels_call("withdraw", lambda terms, state, wish: terms.instance_class.withdraw)
_let_kernels_call("at_maturity", lambda terms, state: terms.instance_class.at_maturity)
_let_kernels_call("surrenders", lambda conduct, arrival, short_rate, gain: conduct.instance_class.surrenders)


@overload(wish_of, jit_options=INLINED, strict=False)  # type: ignore[untyped-decorator]
def _compiled_wish(conduct: Any, arrival: Any) -> Any:
    return getattr(conduct.instance_class, "wish", lambda conduct, arrival: arrival.allowance)


def load(like: Any, array: Array, first: int, stride: int) -> Any:
    """Read a NamedTuple of the same class as `like`, from array[first], array[first + stride] and so on."""
    return like._make(array[first : first + len(like) * stride : stride])


def store(fields: Any, array: Array, first: int, stride: int) -> None:
    """Write a NamedTuple's fields to where `load` reads them."""
    array[first : first + len(fields) * stride : stride] = fields


type_callable(load)(lambda context: lambda like, array, first, stride: like)
type_callable(store)(lambda context: lambda fields, array, first, stride: types.none)
_ARGUMENTS = (types.BaseNamedTuple, types.Array, types.intp, types.intp)


def _places(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    (fields, array_type, _, _), (_, array, first, stride) = signature.args, values
    data = context.make_array(array_type)(context, builder, array).data
    offsets = (builder.mul(stride, stride.type(field)) for field in range(len(fields)))
    return [builder.gep(data, [builder.add(first, offset)]) for offset in offsets]


@lower_builtin(load, *_ARGUMENTS)  # type: ignore[untyped-decorator]
def _compiled_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    places = _places(context, builder, signature, values)
    return context.make_tuple(builder, signature.return_type, [builder.load(place) for place in places])


@lower_builtin(store, *_ARGUMENTS)  # type: ignore[untyped-decorator]
def _compiled_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    places = _places(context, builder, signature, values)
    for field, (place, kind) in enumerate(zip(places, signature.args[0], strict=True)):
        value = builder.extract_value(values[0], field)
        builder.store(context.cast(builder, value, kind, types.float64), place)
    return context.get_dummy_value()
