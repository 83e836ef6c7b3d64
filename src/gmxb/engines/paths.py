"""Monte Carlo on yearly scenarios, which engines in the same market share."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from gmxb import progress
from gmxb.arrays import Array
from gmxb.engines.engine import C, SamplingEngine
from gmxb.markets.models import Market
from gmxb.markets.scenarios import Batch, Scenarios

# Paths that a kernel carries through all years at once, so that their state stays in the fastest cache.
BLOCK = 256


@lru_cache(maxsize=2)
def yearly_scenarios(market: Market, years: int, paths: int, seed: int, stream: int = 0) -> Scenarios:
    return Scenarios(market, np.ones(years), paths, seed, stream)


def deflators(batch: Batch) -> tuple[Array, Array]:
    """The discount factors as one per year times one per path, whose single row of ones serves a constant rate."""
    if batch.discount.shape[1] == 1:
        return batch.discount[:, 0], np.ones((1, batch.growth.shape[1]))
    return np.ones(len(batch.discount)), batch.discount


class PathEngine(SamplingEngine[C]):
    """Only the insurer's own cash flows are averaged, which makes the fund's discounted value a control variate."""

    method = "quasi-Monte Carlo"

    @cached_property
    def scenarios(self) -> Scenarios:
        return yearly_scenarios(self.market, self.q.size, self.paths, self.seed)

    @abstractmethod
    def projection(self, contract: C, shock: float) -> Callable[[Batch], Array]:
        """Maps a batch to its mean discounted guarantee payments, charges and surrender fees."""

    def samples(self, contract: C, shock: float = 0.0, *, split: bool = False, rough: bool = False) -> Array:
        project = self.projection(contract, shock)
        batches = progress.counted(range(self.ROUGH_BATCHES if rough else self.scenarios.batches))
        payments, charges, fees = np.array([project(self.scenarios.batch(index)) for index in batches]).T
        return np.column_stack([payments - charges - fees, payments, charges])
