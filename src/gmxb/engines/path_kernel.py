"""Compute one policy's mean cash flows on a batch of paths: the Monte Carlo kernel of a single valuation.

It is compiled once for each pair of a contract's and a behaviour's rules. `book_kernel` takes the same steps, from
`blocks`, but keeps a total for each path in memory, as a book's risk needs. This kernel adds up each date's paths in
registers. One kernel for both was measured to take 3% to 15% longer on a single policy.
"""

from collections.abc import Callable
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba import NumbaError

from gmxb.engines.blocks import BLOCK, advance_path, in_blocks, paid_at_maturity, row_or_shared, start_block
from gmxb.engines.extension_checks import is_user_defined
from gmxb.engines.inlining import kernel_for, load
from gmxb.engines.policy import Policy
from gmxb.engines.weighting import weight_by_survival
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
    """Return the mean payments, charges and surrender fees.

    The first date's terms and conduct only show their classes. Growth, deflator and short rate are [block, date, path];
    the last two have one block if all paths share them. A path's discount factor is its deflator times the date's
    `discount`, so a shared one needs no memory.
    """
    blocks, dates, _ = growth.shape
    payments = charges = fees = 0.0
    work = np.empty((len(start) + 1) * BLOCK)
    for block in range(blocks):
        start_block(start, work)
        deflators, rates = row_or_shared(deflator, block), row_or_shared(short_rate, block)
        terms = first_terms
        for t in range(dates):
            terms = load(first_terms, all_terms, t * len(first_terms), 1)
            conduct = load(first_conduct, all_conduct, t * len(first_conduct), 1)
            returns, deflators_now, rates_now = growth[block, t], row_or_shared(deflators, t), rates[t]
            after_fees = np.exp(-terms.drain)
            on_death = to_survivors = charged = fee_income = 0.0
            for path in range(BLOCK):
                growth_net = returns[path] * after_fees
                flows = advance_path(
                    start, work, path, terms, conduct, growth_net, deflators_now[path], rates_now[path]
                )
                on_death += flows[0]
                to_survivors += flows[1]
                charged += flows[2]
                fee_income += flows[3]
            parts = weight_by_survival(alive[t], alive[t + 1], on_death, to_survivors, charged, fee_income)
            payments += discount[t] * parts[0]
            charges += discount[t] * parts[1]
            fees += discount[t] * parts[2]
        for path in range(BLOCK):
            payments += alive[-1] * discount[-1] * deflators[-1, path] * paid_at_maturity(start, work, path, terms)
    paths = blocks * BLOCK
    return np.array((payments / paths, charges / paths, fees / paths))


def _market_arguments(batch: Batch) -> tuple[Array, ...]:
    """Lay a batch out as the kernel's growth, deflator, short rate and discount."""
    deflator, discount = batch.discount, np.ones(len(batch.discount))
    paths = batch.growth.shape[1]
    if deflator.shape[1] == 1:
        deflator, discount = np.ones((1, 1)), deflator[:, 0].copy()
    if missing := -paths % BLOCK:  # the paths that fill the last block count for nothing
        deflator = np.pad(np.broadcast_to(deflator, (len(deflator), paths)), ((0, 0), (0, missing)))
        discount *= (paths + missing) / paths
    return *map(in_blocks, (batch.growth, deflator, batch.rate)), discount


def compiled_projection(policy: Policy) -> Callable[[Batch], Array] | None:
    """Return a function from a batch to its mean discounted payments, charges and surrender fees.

    Returns None if the policy's rules do not compile.
    """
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
        if not is_user_defined(*firsts):
            raise
        _UNCOMPILED.add(project)  # a user's rules may use all of NumPy
        return None

    def projection(batch: Batch) -> Array:
        if batch not in _BLOCKS:
            _BLOCKS[batch] = _market_arguments(batch)
        return run(*_BLOCKS[batch])

    return projection
