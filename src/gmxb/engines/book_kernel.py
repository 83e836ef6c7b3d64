"""Compute the cash flows of a book's policies on the same scenarios: the Monte Carlo kernel of `gmxb book`.

`path_kernel` says why a single valuation has a separate one.
"""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmxb.engines.blocks import BLOCK, advance_path, in_blocks, paid_at_maturity, row_or_shared, start_block
from gmxb.engines.inlining import kernel_for, load
from gmxb.engines.weighting import weight_by_survival
from gmxb.markets.scenarios import Batch
from gmxb.support.arrays import Array
from gmxb.support.jit import rule

Integers = NDArray[np.int64]
_PARTS = 3  # payments, charges and surrender fees


class Dated(NamedTuple):
    """A policy's terms or conduct, packed: the first date's, which shows the class, and all dates' numbers in a row."""

    first: Any
    numbers: Array

    @classmethod
    def of(cls, rows: Sequence[Any]) -> "Dated":
        return cls(rows[0], np.fromiter(chain.from_iterable(rows), float, len(rows) * len(rows[0])))


class Schedule(NamedTuple):
    """A `Policy` without its state, packed for the kernel."""

    terms: Dated
    conduct: Dated
    alive: Array


class Slab:
    """Batches of one size, joined and laid out for the kernel. `bonds` are today's prices for its dates.

    The last batch also takes any paths that are left over.
    """

    def __init__(self, batch: Batch, batch_size: int, per_year: int, bonds: Array) -> None:
        self.batch, self.batch_size, self.per_year, self.bonds = batch, batch_size, per_year, bonds
        self.paths: int = batch.growth.shape[1]
        self.blocks = tuple(map(in_blocks, (batch.growth, batch.discount, batch.rate)))

    @property
    def batches(self) -> int:
        return self.paths // self.batch_size

    @property
    def nbytes(self) -> int:
        return 2 * sum(int(block.nbytes) for block in self.blocks)


@rule
def _sum(work: Array, first: int, last: int) -> float:
    total = 0.0
    for index in range(first, last):
        total += work[index]
    return total


@rule
def _add_to_batches(sums: Array, work: Array, place: int, block: int, paths: int, batch_size: int) -> None:
    """Add each part's sum over a block's paths, divided by the mean batch size, to `sums` [batch, part]."""
    first, end = block * BLOCK, min((block + 1) * BLOCK, paths)
    while first < end:
        batch = min(first // batch_size, len(sums) - 1)
        last = end if batch == len(sums) - 1 else min((batch + 1) * batch_size, end)
        for part in range(_PARTS):
            offset = place + (part - block) * BLOCK
            sums[batch, part] += _sum(work, offset + first, offset + last) / (paths / len(sums))
        first = last


def _project_policies(
    start: Any,
    first_terms: Any,
    first_conduct: Any,
    starts: Array,
    places: Integers,
    all_terms: Array,
    all_conduct: Array,
    all_alive: Array,
    growth: Array,
    discount: Array,
    short_rate: Array,
    paths: int,
    batch_size: int,
    per_year: int,
    bonds: Array,
    weights: Array,
    by_path: Integers,
    by_year: Integers,
) -> Array:
    """Return the mean payments, charges and surrender fees as [policy, batch, part].

    `places` has each policy's offsets into the terms, conduct and survival, and its number of dates. Unless they are
    empty, the policies' `weights` times their net payments are added to `by_path`, and their flows and present values
    to `by_year` [year, flow or value, batch, part]: as whole numbers, whose sum does not depend on their order.
    """
    means = np.zeros((len(starts), paths // batch_size, _PARTS))
    work = np.empty((len(start) + 1 + _PARTS) * BLOCK)
    # After the state and the share in force, `work` has a row for each part's present value so far.
    paid = (len(start) + 1) * BLOCK
    charged, fee_income = paid + BLOCK, paid + 2 * BLOCK
    so_far, before = np.zeros(means.shape[1:]), np.zeros(means.shape[1:])
    for block in range(len(growth)):
        discounts, rates = row_or_shared(discount, block), row_or_shared(short_rate, block)
        first_batch = min(block * BLOCK // batch_size, len(so_far) - 1)
        last_batch = min(((block + 1) * BLOCK - 1) // batch_size, len(so_far) - 1)
        for policy in range(len(starts)):
            start_block(load(start, starts[policy], 0, 1), work)
            for path in range(BLOCK):
                work[paid + path] = work[charged + path] = work[fee_income + path] = 0.0
            terms_at, conduct_at, alive_at, dates = places[policy]
            for t in range(dates):
                terms = load(first_terms, all_terms, terms_at + t * len(first_terms), 1)
                conduct = load(first_conduct, all_conduct, conduct_at + t * len(first_conduct), 1)
                returns, factors, rates_now = growth[block, t], discounts[t], rates[t]
                after_fees = np.exp(-terms.drain)
                alive_before, alive_after = all_alive[alive_at + t], all_alive[alive_at + t + 1]
                for path in range(BLOCK):
                    growth_net = returns[path] * after_fees
                    flows = advance_path(start, work, path, terms, conduct, growth_net, factors[path], rates_now[path])
                    payments, charges, fees = weight_by_survival(alive_before, alive_after, *flows)
                    work[paid + path] += payments
                    work[charged + path] += charges
                    work[fee_income + path] += fees
                if t + 1 == dates:
                    for path in range(BLOCK):
                        work[paid + path] += alive_after * factors[path] * paid_at_maturity(start, work, path, terms)
                if len(by_year):
                    _add_to_batches(so_far, work, paid, block, paths, batch_size)
                    for batch in range(first_batch, last_batch + 1):
                        for part in range(_PARTS):
                            present = weights[policy] * (so_far[batch, part] - (before[batch, part] if t else 0.0))
                            by_year[t // per_year, 0, batch, part] += round(present / bonds[t])
                            by_year[t // per_year, 1, batch, part] += round(present)
                            before[batch, part], so_far[batch, part] = so_far[batch, part], 0.0
            _add_to_batches(means[policy], work, paid, block, paths, batch_size)
            for path in range(min(BLOCK, len(by_path) - block * BLOCK)):
                net = work[paid + path] - work[charged + path] - work[fee_income + path]
                by_path[block * BLOCK + path] += round(weights[policy] * net)
    return means


def _in_one_row(arrays: list[Array]) -> tuple[Array, list[int]]:
    """Concatenate arrays, and return where each begins. An array that is given twice is stored once."""
    offsets = {}
    distinct = []
    length = 0
    for array in arrays:
        if id(array) not in offsets:
            offsets[id(array)] = length
            length += array.size
            distinct.append(array)
    return np.concatenate(distinct), [offsets[id(array)] for array in arrays]


class Policies:
    """Policies packed for one call of the kernel. Their states, terms and conduct are each of one class."""

    def __init__(self, starts: list[Any], schedules: list[Schedule]) -> None:
        firsts = (starts[0], schedules[0].terms.first, schedules[0].conduct.first)
        self._firsts = tuple(type(first)(*map(float, first)) for first in firsts)
        self._kernel: Callable[..., Array] = kernel_for(_project_policies, *map(type, firsts)) or _project_policies
        self._starts = Dated.of(starts).numbers.reshape(len(starts), -1)
        tables = (
            [schedule.terms.numbers for schedule in schedules],
            [schedule.conduct.numbers for schedule in schedules],
            [schedule.alive for schedule in schedules],
        )
        self._tables, offsets = zip(*map(_in_one_row, tables), strict=True)
        self._places = np.column_stack([*offsets, [schedule.alive.size - 1 for schedule in schedules]])
        self.dates = int(self._places[:, -1].max())

    def project(
        self,
        slab: Slab,
        shock: float = 0.0,
        weights: Array | None = None,
        by_path: Integers | None = None,
        by_year: Integers | None = None,
    ) -> Array:
        """Run the kernel on a slab, with all accounts moved by `shock`. See `_project_policies` for the rest."""
        assert self.dates <= len(slab.bonds), "the kernel checks no bounds"
        starts = self._starts.copy()
        starts[:, 0] *= 1 + shock
        return self._kernel(
            *self._firsts,
            starts,
            self._places,
            *self._tables,
            *slab.blocks,
            slab.paths,
            slab.batch_size,
            slab.per_year,
            slab.bonds,
            np.zeros(0) if weights is None else weights,
            np.zeros(0, np.int64) if by_path is None else by_path,
            np.zeros((0, 0, 0, 0), np.int64) if by_year is None else by_year,
        )
