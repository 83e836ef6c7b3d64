"""Monte Carlo on yearly scenarios, which engines in the same market share."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from gmxb.engines.engine import C, SamplingEngine
from gmxb.markets.models import Market
from gmxb.markets.scenarios import Batch, Scenarios
from gmxb.markets.transforms import has_heavy_tail
from gmxb.support import progress
from gmxb.support.arrays import Array

# Paths that a kernel carries through all years at once, so that their state stays in the fastest cache.
BLOCK = 256

# Growth [block, year, path], and discount factors as one per year times a deflator that is laid out like
# the growth. Under a constant rate the deflator is a single year of ones.
Blocks = tuple[Array, Array, Array]
_BLOCKS: WeakKeyDictionary[Batch, Blocks] = WeakKeyDictionary()


@lru_cache(maxsize=2)
def yearly_scenarios(market: Market, years: int, paths: int, seed: int, weighted: bool, stream: int = 0) -> Scenarios:
    return Scenarios(market, np.ones(years), paths, seed, stream, weighted=weighted)


def _in_blocks(rows: Array) -> Array:
    return np.ascontiguousarray(rows.reshape(len(rows), -1, BLOCK).swapaxes(0, 1))


def blocks_of(batch: Batch) -> Blocks:
    """The batch in the order that kernels read it, which makes them three times as fast as jumping between years."""
    if batch not in _BLOCKS:
        if batch.discount.shape[1] == 1:
            discounts = batch.discount[:, 0].copy(), _in_blocks(np.ones_like(batch.growth[:1]))
        else:
            discounts = np.ones(len(batch.discount)), _in_blocks(batch.discount)
        _BLOCKS[batch] = _in_blocks(batch.growth), *discounts
    return _BLOCKS[batch]


class PathEngine(SamplingEngine[C]):
    """Only the insurer's own cash flows are averaged, which makes the fund's discounted value a control variate."""

    method = "quasi-Monte Carlo"

    @cached_property
    def weighted(self) -> bool:
        return has_heavy_tail(self.market, self.q.size)

    @cached_property
    def scenarios(self) -> Scenarios:
        return yearly_scenarios(self.market, self.q.size, self.paths, self.seed, self.weighted)

    def in_market(self, market: Market) -> Self:
        """On the same random numbers, also if the other market would be sampled otherwise by itself."""
        other = super().in_market(market)
        other.weighted = self.weighted
        return other

    @abstractmethod
    def projection(self, contract: C, shock: float) -> Callable[[Batch], Array]:
        """Maps a batch to its mean discounted guarantee payments, charges and surrender fees."""

    def samples(self, contract: C, shock: float = 0.0, *, split: bool = False, rough: bool = False) -> Array:
        project = self.projection(contract, shock)
        batches = progress.counted(range(self.ROUGH_BATCHES if rough else self.scenarios.batches))
        payments, charges, fees = np.array([project(self.scenarios.batch(index)) for index in batches]).T
        return np.column_stack([payments - charges - fees, payments, charges, fees])
