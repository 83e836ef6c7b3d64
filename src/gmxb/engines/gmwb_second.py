"""The two methods for the GMWB that share no code with its PDEs, as engines."""

import math
from functools import cache
from typing import Literal

import numpy as np

from gmxb.arrays import Array
from gmxb.contracts.behaviour import Behaviour, Optimal
from gmxb.contracts.gmwb import ContinuousGmwb
from gmxb.engines.engine import GridEngine, SamplingEngine
from gmxb.engines.gmwb_asian import AsianPaths
from gmxb.engines.gmwb_dates import contract_value
from gmxb.markets.models import Market, initial_rate
from gmxb.mortality.cohort import survival_curve

DATES_AT_COARSEST = 8


class GmwbDates(GridEngine[ContinuousGmwb]):
    """Refines the account grid."""

    method = "backward induction on withdrawal dates"

    @property
    def choices(self) -> Literal["static", "surrender", "any"]:
        if isinstance(self.behaviour, Optimal):
            return "surrender" if self.behaviour.surrender_only else "any"
        return "static"

    def guarantee_value(
        self, contract: ContinuousGmwb, dates: int, level: int, shock: float, in_advance: bool
    ) -> Array:
        survival = survival_curve(self.q) if self.q.any() else None
        rate, volatility = initial_rate(self.market), self.market.volatility
        value = contract_value(contract, rate, volatility, dates, self.choices, level, survival, in_advance, 1 + shock)
        return np.array([value - 1 - shock])

    def solve(self, contract: ContinuousGmwb, level: int, shock: float, split: bool) -> Array:
        return self.guarantee_value(contract, contract.withdrawals_per_year or 1, level, shock, False)


class GmwbDatesLimit(GmwbDates):
    """Refines the dates, towards continuous withdrawal."""

    method = "backward induction on ever more frequent withdrawal dates"
    order = 1

    def solve(self, contract: ContinuousGmwb, level: int, shock: float, split: bool) -> Array:
        return self.guarantee_value(contract, DATES_AT_COARSEST * level, 2, shock, self.choices == "any")


class GmwbAsian(SamplingEngine[ContinuousGmwb]):
    method = "quasi-Monte Carlo on the Quanto Asian Put"
    MAX_BATCHES = 128

    def __init__(self, market: Market, behaviour: Behaviour, q: Array, paths: int, seed: int) -> None:
        super().__init__(market, behaviour, q, paths, seed)
        batches = min(math.ceil(paths / 4096), self.MAX_BATCHES)
        self.draws = cache(lambda withdrawal_rate: AsianPaths(withdrawal_rate, market.volatility, seed, batches))

    def samples(
        self, contract: ContinuousGmwb, shock: float = 0.0, *, split: bool = False, rough: bool = False
    ) -> Array:
        draws, rate, fee = self.draws(contract.withdrawal_rate), initial_rate(self.market), contract.guarantee_fee
        if self.q.any() or shock:
            value = draws.value_with_mortality(rate, fee, survival_curve(self.q), 1 + shock)
        else:
            annuity = -math.expm1(-rate * draws.term) / (rate * draws.term) if rate else 1.0
            value = annuity + draws.put(rate, fee, self.ROUGH_BATCHES if rough else None)
        return np.asarray(value[:, None] - 1 - shock)
