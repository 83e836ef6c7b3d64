"""Group a book's rows so that one call of the Monte Carlo kernel values many of them."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache

import numpy as np

from gmxb.books.products import Holding, Product
from gmxb.books.scenarios import SharedScenarios
from gmxb.books.totals import Record
from gmxb.engines.book_kernel import Policies, Schedule
from gmxb.markets.market import Market
from gmxb.support.arrays import Array


class RowGroup:
    """Rows with the same market and dates. Those whose rules are of the same classes share a kernel call."""

    def __init__(self, market: Market, per_year: int, holdings: dict[int, Holding]) -> None:
        self.market = market
        self.per_year = per_year
        self.holdings = holdings
        self._policies = cache(self._build)

    def _build(self, market: Market) -> list[tuple[list[int], Array, Policies]]:
        """Return, for each kernel call, its row numbers, their amounts in currency and their policies."""
        schedules_of: Callable[[Product], list[tuple[float, Schedule]]] = cache(
            lambda product: product.schedules(market)
        )
        alike = defaultdict(list)
        for row, holding in self.holdings.items():
            assert holding.product
            for group, (share, schedule) in enumerate(schedules_of(holding.product)):
                kind = (group, type(holding.state), type(schedule.terms.first), type(schedule.conduct.first))
                alike[kind].append((row, share * holding.size, holding.state, schedule))
        # A row's groups are added up in a fixed order, so that other rows cannot change its rounding.
        columns = (zip(*alike[kind], strict=True) for kind in sorted(alike, key=lambda kind: kind[0]))
        return [
            (list(rows), np.array(sizes), Policies(list(states), list(schedules)))
            for rows, sizes, states, schedules in columns
        ]

    def add_parts(
        self,
        parts: Array,
        scenarios: SharedScenarios,
        market: Market,
        shock: float = 0.0,
        record: Record | None = None,
    ) -> None:
        """Add the rows' payments, charges and surrender fees to `parts` [row, batch, part], and to any `record`."""
        for rows, sizes, policies in self._policies(market):
            premium = record.equity_premium if record else 0.0
            for batches, slab in scenarios.slabs(market, self.per_year, policies.dates, premium):
                if record is None:
                    means = policies.project(slab, shock)
                else:
                    by_path, by_year = record.blank(slab.paths, slab.batches)
                    means = policies.project(slab, shock, sizes / record.unit, by_path, by_year)
                    record.add(batches, slab.batch_size, by_path, by_year)
                parts[rows, batches] += means * sizes[:, None, None]
