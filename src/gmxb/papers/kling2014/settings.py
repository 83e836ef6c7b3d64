"""The keys of config/papers/kling2014.yaml, and the products and behaviours that the tables run through."""

from typing import Annotated, Self

from pydantic import model_validator

from gmxb.behaviour.behaviour import Behaviour
from gmxb.behaviour.fixed_rates import Deterministic, NoSurrender
from gmxb.behaviour.moneyness import Moneyness
from gmxb.behaviour.optimal import Optimal
from gmxb.behaviour.option_value import OptionValue
from gmxb.contracts.glwb import Glwb
from gmxb.markets.heston import Heston
from gmxb.mortality.basis import Insured
from gmxb.papers.common import LevyAtConstantRate, Life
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

RATCHETS = {"I": "none", "II": "lookback", "III": "remaining_base"}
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


class Pool(Parameters):
    life: Life
    contract: Glwb
    surrender_rates: Some[Probability]

    def product(self, name: str) -> Glwb:
        return self.contract.replace(ratchet=RATCHETS[name])

    @property
    def behaviours(self) -> dict[str, Behaviour]:
        rates = self.surrender_rates
        return {
            "optimal": Optimal(),
            "ov": OptionValue(surrender_rates=rates),
            "itm": Moneyness(surrender_rates=rates),
            "ns": NoSurrender(),
            "ds": Deterministic(surrender_rates=rates),
        }
