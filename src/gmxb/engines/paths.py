"""Monte Carlo on scenarios that all engines in the same market share."""

from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import Self

import numpy as np

from gmxb.contracts.contract import DatedContract
from gmxb.engines.compiled import compiled_projection
from gmxb.engines.engine import SamplingEngine
from gmxb.engines.ledger import Pool, entries
from gmxb.engines.policy import Policy, policy_of
from gmxb.engines.trial import is_a_users
from gmxb.markets.market import Market
from gmxb.markets.scenarios import Batch, Scenarios, has_heavy_tail
from gmxb.support import progress
from gmxb.support.arrays import Array

_CHECKED_PATHS = 64


@lru_cache(maxsize=2)
def shared_scenarios(
    market: Market, years: int, per_year: int, paths: int, seed: int, stream: int, weighted: bool
) -> Scenarios:
    return Scenarios(market, np.full(years * per_year, 1 / per_year), paths, seed, stream, weighted=weighted)


def _uncompiled(policy: Policy, batch: Batch) -> Array:
    pool, parts = Pool(), np.zeros(3)
    for entry, conduct in zip(entries(policy, batch), policy.conduct, strict=True):
        parts += entry.mean_parts(pool.in_force, pool.surrender(entry, conduct))
    return parts


def projection_of(policy: Policy) -> Callable[[Batch], Array]:
    """Maps a batch to its mean discounted guarantee payments, charges and surrender fees."""
    compiled = compiled_projection(policy)
    if compiled is None:
        return partial(_uncompiled, policy)
    if not is_a_users(policy.conduct[0]):
        return compiled

    def checked(batch: Batch) -> Array:
        _uncompiled(policy, batch.of_paths(slice(_CHECKED_PATHS)))  # which checks the shares that leave
        return compiled(batch)

    return checked


class Paths(SamplingEngine[DatedContract]):
    """Only the insurer's own cash flows are averaged, which makes the fund's discounted value a control variate."""

    method = "quasi-Monte Carlo"

    @cached_property
    def weighted(self) -> bool:
        return has_heavy_tail(self.market, self.q.size)

    def scenarios(self, contract: DatedContract, paths: int | None = None, stream: int = 0) -> Scenarios:
        dates = (self.q.size, contract.dates_a_year)
        return shared_scenarios(self.market, *dates, paths or self.paths, self.seed, stream, self.weighted)

    def in_market(self, market: Market) -> Self:
        """On the same random numbers, also if the other market would be sampled otherwise by itself."""
        other = super().in_market(market)
        other.weighted = self.weighted
        return other

    def policy(self, contract: DatedContract) -> Policy:
        return policy_of(contract, self.market, self.behaviour, self.q)

    def projection(self, contract: DatedContract, shock: float) -> Callable[[Batch], Array]:
        return projection_of(self.policy(contract).shocked(shock))

    def samples(
        self, contract: DatedContract, shock: float = 0.0, *, split: bool = False, rough: bool = False
    ) -> Array:
        project, scenarios = self.projection(contract, shock), self.scenarios(contract)
        batches = progress.counted(range(self.ROUGH_BATCHES if rough else scenarios.batches))
        payments, charges, fees = np.array([project(scenarios.batch(index)) for index in batches]).T
        return np.column_stack([payments - charges - fees, payments, charges, fees])
