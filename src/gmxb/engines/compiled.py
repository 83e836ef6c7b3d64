"""The Monte Carlo kernel. It is compiled once for each pair of a contract's and a behaviour's rules."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.errors import NumbaError
from numba.extending import intrinsic, overload, overload_method

from gmxb.engines.policy import Policy, wish_of
from gmxb.engines.trial import is_a_users
from gmxb.markets.scenarios import Batch
from gmxb.support.arrays import Array
from gmxb.support.jit import INLINED, kernel

# Paths that are carried through all dates at once, so that their state stays in the fastest cache.
BLOCK = 256

# The kernel's market arguments.
_BLOCKS: WeakKeyDictionary[Batch, tuple[Array, ...]] = WeakKeyDictionary()
_UNCOMPILED: set[tuple[type, ...]] = set()


def _let_kernels_call(method: str, find: Callable[..., Any]) -> None:
    """A rule that is a method of a NamedTuple."""
    overload_method(types.BaseNamedTuple, method, jit_options=INLINED, strict=False)(find)


_let_kernels_call("arrive", lambda terms, state, short_rate: terms.instance_class.arrive)
_let_kernels_call("withdraw", lambda terms, state, wish: terms.instance_class.withdraw)
_let_kernels_call("at_maturity", lambda terms, state: terms.instance_class.at_maturity)
_let_kernels_call("surrenders", lambda conduct, arrival, short_rate, gain: conduct.instance_class.surrenders)


@overload(wish_of, jit_options=INLINED, strict=False)  # type: ignore[untyped-decorator]
def _compiled_wish(conduct: Any, arrival: Any) -> Any:
    return getattr(conduct.instance_class, "wish", lambda conduct, arrival: arrival.allowance)


def _places(context: Any, builder: Any, array_type: Any, arguments: Any, count: int) -> list[Any]:
    array, first, stride = arguments
    data = context.make_array(array_type)(context, builder, array).data
    return [builder.gep(data, [builder.add(first, builder.mul(stride, stride.type(field)))]) for field in range(count)]


@intrinsic  # type: ignore[untyped-decorator]
def _load(typing: Any, like: Any, array: Any, first: Any, stride: Any) -> Any:
    """A NamedTuple of the same class as `like`, from array[first], array[first + stride] and so on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = _places(context, builder, array, values[1:], len(like))
        return context.make_tuple(builder, like, [builder.load(place) for place in places])

    return like(like, array, types.intp, types.intp), generate


@intrinsic  # type: ignore[untyped-decorator]
def _store(typing: Any, fields: Any, array: Any, first: Any, stride: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = _places(context, builder, array, values[1:], len(fields))
        for place, kind, value in zip(places, fields, cgutils.unpack_tuple(builder, values[0]), strict=True):
            builder.store(context.cast(builder, value, kind, types.float64), place)
        return context.get_dummy_value()

    return types.none(fields, array, types.intp, types.intp), generate


def _project(
    start: Any,
    first_terms: Any,
    all_terms: Array,
    first_conduct: Any,
    all_conduct: Array,
    alive: Array,
    growth: Array,
    deflator: Array,
    short_rate: Array,
    discount: Array,
) -> Array:
    """Mean payments, charges and surrender fees. The first date's terms and conduct only show their classes.

    Growth, deflator and short rate are [block, date, path]; the last two have one block if all paths share them. A
    path's discount factor is its deflator times the date's `discount`, so a shared one needs no memory.
    """
    blocks, dates, _ = growth.shape
    payments = charges = fees = 0.0
    # One flat buffer with fixed offsets lets the compiler see that the fields do not overlap.
    work, in_force = np.empty((len(start) + 1) * BLOCK), len(start) * BLOCK
    for block in range(blocks):
        for path in range(BLOCK):
            _store(start, work, path, BLOCK)
            work[in_force + path] = 1.0
        own, rates = deflator[min(block, len(deflator) - 1)], short_rate[min(block, len(short_rate) - 1)]
        terms = first_terms
        for t in range(dates):
            terms = _load(first_terms, all_terms, t * len(first_terms), 1)
            conduct = _load(first_conduct, all_conduct, t * len(first_conduct), 1)
            returns, deflators, rates_now = growth[block, t], own[min(t, len(own) - 1)], rates[t]
            after_fees = np.exp(-terms.drain)
            on_deaths = to_survivors = charged = fee_income = 0.0
            for path in range(BLOCK):
                work[path] *= returns[path] * after_fees
                arrival = terms.arrive(_load(start, work, path, BLOCK), rates_now[path])
                after, payment, fee = terms.withdraw(arrival.state, wish_of(conduct, arrival))
                leaving = conduct.surrenders(arrival, rates_now[path], 0.0) * arrival.may_surrender
                weight = work[in_force + path] * deflators[path]
                charged += weight * arrival.charges
                on_deaths += weight * arrival.on_death
                to_survivors += weight * ((1 - leaving) * payment + leaving * arrival.on_surrender)
                fee_income += weight * ((1 - leaving) * fee + leaving * arrival.surrender_fee)
                _store(after, work, path, BLOCK)
                work[in_force + path] *= 1 - leaving
            payments += discount[t] * ((alive[t] - alive[t + 1]) * on_deaths + alive[t + 1] * to_survivors)
            charges += discount[t] * alive[t] * charged
            fees += discount[t] * alive[t + 1] * fee_income
        for path in range(BLOCK):
            weight = alive[-1] * work[in_force + path] * discount[-1] * own[-1, path]
            payments += weight * terms.at_maturity(_load(start, work, path, BLOCK))
    paths = blocks * BLOCK
    return np.array((payments / paths, charges / paths, fees / paths))


@cache
def _kernel_for(*classes: type) -> Callable[..., Array]:
    return kernel(_project, also=tuple(own.__module__ for own in classes))


def _in_blocks(rows: Array) -> Array:
    if rows.shape[1] == 1:
        return np.repeat(rows[None], BLOCK, axis=2)
    return np.ascontiguousarray(rows.reshape(len(rows), -1, BLOCK).swapaxes(0, 1))


def _market_arguments(batch: Batch) -> tuple[Array, ...]:
    """Reading in this order is three times as fast as jumping between dates."""
    deflator, discount = batch.discount, np.ones(len(batch.discount))
    if deflator.shape[1] == 1:
        deflator, discount = np.ones((1, 1)), deflator[:, 0].copy()
    return *map(_in_blocks, (batch.growth, deflator, batch.rate)), discount


def compiled_projection(policy: Policy) -> Callable[[Batch], Array] | None:
    """Maps a batch to its mean discounted payments, charges and surrender fees; None if the rules do not compile."""
    firsts: tuple[Any, ...] = (policy.start, policy.terms[0], policy.conduct[0])
    classes: tuple[Any, ...] = tuple(map(type, firsts))
    if classes in _UNCOMPILED or not isinstance(firsts[2], tuple):
        return None
    project = _kernel_for(*classes)
    try:
        start, terms, conduct = (type(first)(*map(float, first)) for first in firsts)
        all_terms, all_conduct = (np.array(rows, dtype=float).ravel() for rows in (policy.terms, policy.conduct))
        run = partial(project, start, terms, all_terms, conduct, all_conduct, policy.alive)
        if not getattr(project, "signatures", ()):
            run(*np.ones((3, 1, policy.q.size, BLOCK)), np.ones(policy.q.size))
    except (NumbaError, TypeError, ValueError):
        if not is_a_users(*firsts):
            raise
        _UNCOMPILED.add(classes)  # a user's rules may use all of NumPy
        return None

    def projection(batch: Batch) -> Array:
        if batch not in _BLOCKS:
            _BLOCKS[batch] = _market_arguments(batch)
        return run(*_BLOCKS[batch])

    return projection
