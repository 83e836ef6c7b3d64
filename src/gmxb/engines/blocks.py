"""Carry a block of paths through a contract's dates: the steps that both Monte Carlo kernels share.

A kernel keeps the block in one flat array, `work`, with a row of BLOCK numbers for each field of the state and then one
for the share in force. Fixed offsets let the compiler see that the rows do not overlap, and so vectorise over paths.
Except in `start_block`, the argument `state` only shows the class of the contract's state.
"""

from typing import Any

import numpy as np

from gmxb.engines.inlining import load, store
from gmxb.engines.policy import wish_of
from gmxb.engines.weighting import weight_by_surrender
from gmxb.support.arrays import Array
from gmxb.support.jit import rule

# Paths that are carried through all dates at once, so that their state stays in the fastest cache.
BLOCK = 256


def in_blocks(rows: Array) -> Array:
    """Rearrange [date, path] as [block, date, path], which a kernel reads three times as fast.

    If all paths share the rows, there is one block. The last block is filled up with ones.
    """
    if rows.shape[1] == 1:
        return np.repeat(rows[None], BLOCK, axis=2)
    if missing := -rows.shape[1] % BLOCK:
        rows = np.pad(rows, ((0, 0), (0, missing)), constant_values=1.0)
    return np.ascontiguousarray(rows.reshape(len(rows), -1, BLOCK).swapaxes(0, 1))


@rule
def row_or_shared(rows: Array, index: int) -> Array:
    """Return the row at this index, or the only one if all indices share it."""
    row: Array = rows[min(index, len(rows) - 1)]
    return row


@rule
def start_block(state: Any, work: Array) -> None:
    """Put every path in this state, with the whole pool in force."""
    for path in range(BLOCK):
        store(state, work, path, BLOCK)
        work[len(state) * BLOCK + path] = 1.0


@rule
def advance_path(
    state: Any, work: Array, path: int, terms: Any, conduct: Any, growth: float, discount: float, short_rate: float
) -> tuple[float, float, float, float]:
    """Take one path through the next date, and return that date's present values from `weight_by_surrender`.

    `growth` is the account's over the period, after fees.
    """
    in_force = len(state) * BLOCK + path
    work[path] *= growth
    arrival = terms.arrive(load(state, work, path, BLOCK), short_rate)
    after, payment, fee = terms.withdraw(arrival.state, wish_of(conduct, arrival))
    leaving = conduct.surrenders(arrival, short_rate, 0.0) * arrival.may_surrender
    weight = work[in_force] * discount
    store(after, work, path, BLOCK)
    work[in_force] *= 1 - leaving
    return weight_by_surrender(arrival, payment, fee, weight, weight * leaving)


@rule
def paid_at_maturity(state: Any, work: Array, path: int, last_terms: Any) -> float:
    """Return what one path pays after the last date to those still in force, before mortality and discount."""
    payment: float = last_terms.at_maturity(load(state, work, path, BLOCK))
    return float(work[len(state) * BLOCK + path] * payment)
