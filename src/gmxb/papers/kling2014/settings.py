"""Define the keys of config/papers/kling2014.yaml."""

from typing import Annotated, Self

from pydantic import model_validator

from gmxb.contracts.glwb import Glwb
from gmxb.markets.heston import Heston
from gmxb.mortality.basis import Insured
from gmxb.papers.common import LevyAtConstantRate
from gmxb.support.schema import (
    Fee,
    FormatVersion,
    InterestRate,
    Parameters,
    Paths,
    Probability,
    Some,
    Volatility,
    number,
    whole,
)

Bump = Annotated[float, number(0.0001, 0.2, percentage=True)]
Lambda = Annotated[float, number(-50, 50)]


class BlackScholesStudy(Parameters):
    market: LevyAtConstantRate
    volatilities: Some[Volatility]
    rates: Some[InterestRate]
    higher_volatility: Volatility
    lower_rate: InterestRate


class ConstantRateHeston(Heston):
    rate: InterestRate


class HestonStudy(Parameters):
    market: ConstantRateHeston
    table5_lambdas: Some[Lambda]
    lambdas: Some[Lambda]
    rates: Some[InterestRate]
    higher_volatility_lambda: Lambda
    lower_rate: InterestRate

    @model_validator(mode="after")
    def _variance_still_reverts(self) -> Self:
        lowest = min(*self.table5_lambdas, *self.lambdas, self.higher_volatility_lambda)
        if self.market.mean_reversion + lowest * self.market.vol_of_vol < 0.01:
            raise ValueError(f"a lambda of {lowest:g} leaves no mean reversion; raise it")
        return self


class Hedging(Parameters):
    drift: InterestRate
    trades_per_year: Annotated[int, whole(1, 52)]
    level: Annotated[float, number(0.5, 0.999, percentage=True)]
    paths: Paths
    inner_paths: Annotated[int, whole(10, 1_000_000)]
    bumps: Some[Bump]
    fitted_bump: Bump = 0.005

    @property
    def all_bumps(self) -> list[float]:
        return list(dict.fromkeys([*self.bumps, self.fitted_bump]))


class Settings(Parameters):
    format: FormatVersion = 1
    insured: Insured
    contract: Glwb
    surrender_fees: Some[Fee]
    surrender_rates: Some[Probability]
    paths: Paths
    black_scholes: BlackScholesStudy
    heston: HestonStudy
    hedging: Hedging
