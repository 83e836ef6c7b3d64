"""The Monte Carlo kernel. It is compiled once for each pair of a contract's and a behaviour's rules."""

from collections.abc import Callable
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba.core.errors import NumbaError

from gmxb.engines.extension_checks import is_a_users
from gmxb.engines.inlining import BLOCK, kernel_for, load, one_date, store
from gmxb.engines.policy import Policy
from gmxb.markets.scenarios import Batch
from gmxb.support.arrays import Array

# The kernel's market arguments.
_BLOCKS: WeakKeyDictionary[Batch, tuple[Array, ...]] = WeakKeyDictionary()
_UNCOMPILED: set[Callable[..., Array]] = set()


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
            store(start, work, path, BLOCK)
            work[in_force + path] = 1.0
        own, rates = deflator[min(block, len(deflator) - 1)], short_rate[min(block, len(short_rate) - 1)]
        terms = first_terms
        for t in range(dates):
            terms = load(first_terms, all_terms, t * len(first_terms), 1)
            conduct = load(first_conduct, all_conduct, t * len(first_conduct), 1)
            returns, deflators, rates_now = growth[block, t], own[min(t, len(own) - 1)], rates[t]
            after_fees = np.exp(-terms.drain)
            on_deaths = to_survivors = charged = fee_income = 0.0
            for path in range(BLOCK):
                work[path] *= returns[path] * after_fees
                grown = load(start, work, path, BLOCK)
                after, staying, charge, on_death, payment, fee = one_date(terms, conduct, grown, rates_now[path])
                weight = work[in_force + path] * deflators[path]
                charged += weight * charge
                on_deaths += weight * on_death
                to_survivors += weight * payment
                fee_income += weight * fee
                store(after, work, path, BLOCK)
                work[in_force + path] *= staying
            payments += discount[t] * ((alive[t] - alive[t + 1]) * on_deaths + alive[t + 1] * to_survivors)
            charges += discount[t] * alive[t] * charged
            fees += discount[t] * alive[t + 1] * fee_income
        for path in range(BLOCK):
            weight = alive[-1] * work[in_force + path] * discount[-1] * own[-1, path]
            payments += weight * terms.at_maturity(load(start, work, path, BLOCK))
    paths = blocks * BLOCK
    return np.array((payments / paths, charges / paths, fees / paths))


def in_blocks(rows: Array, padding: float = 1.0) -> Array:
    """[block, date, path], with one block if all paths share the rows. This order is read three times as fast."""
    if rows.shape[1] == 1:
        return np.repeat(rows[None], BLOCK, axis=2)
    if missing := -rows.shape[1] % BLOCK:
        rows = np.pad(rows, ((0, 0), (0, missing)), constant_values=padding)
    return np.ascontiguousarray(rows.reshape(len(rows), -1, BLOCK).swapaxes(0, 1))


def _market_arguments(batch: Batch) -> tuple[Array, ...]:
    deflator, discount, paths = batch.discount, np.ones(len(batch.discount)), batch.growth.shape[1]
    if deflator.shape[1] == 1:
        deflator, discount = np.ones((1, 1)), deflator[:, 0].copy()
    if missing := -paths % BLOCK:  # the paths that fill the last block count for nothing
        deflator = np.pad(np.broadcast_to(deflator, (len(deflator), paths)), ((0, 0), (0, missing)))
        discount *= (paths + missing) / paths
    return *map(in_blocks, (batch.growth, deflator, batch.rate)), discount


def compiled_projection(policy: Policy) -> Callable[[Batch], Array] | None:
    """Maps a batch to its mean discounted payments, charges and surrender fees; None if the rules do not compile."""
    firsts: tuple[Any, ...] = (policy.start, policy.terms[0], policy.conduct[0])
    project = kernel_for(_project, *map(type, firsts)) if isinstance(firsts[2], tuple) else None
    if project is None or project in _UNCOMPILED:
        return None
    try:
        start, terms, conduct = (type(first)(*map(float, first)) for first in firsts)
        all_terms, all_conduct = (np.array(rows, dtype=float).ravel() for rows in (policy.terms, policy.conduct))
        run = partial(project, start, terms, all_terms, conduct, all_conduct, policy.alive)
        if not getattr(project, "signatures", ()):
            run(*np.ones((3, 1, policy.q.size, BLOCK)), np.ones(policy.q.size))
    except (NumbaError, TypeError, ValueError):
        if not is_a_users(*firsts):
            raise
        _UNCOMPILED.add(project)  # a user's rules may use all of NumPy
        return None

    def projection(batch: Batch) -> Array:
        if batch not in _BLOCKS:
            _BLOCKS[batch] = _market_arguments(batch)
        return run(*_BLOCKS[batch])

    return projection
