"""Define the keys of config/papers/kling2017.yaml, and the contracts that the figures run through."""

from collections.abc import Iterator
from itertools import product
from typing import Annotated, get_args

from gmxb.behaviour.out_of_the_money import OutOfTheMoney
from gmxb.contracts.gmsb import Gmsb, SurrenderBenefit
from gmxb.markets.cir import PositiveRate
from gmxb.markets.kinds import AnyMarket
from gmxb.mortality.basis import Insured
from gmxb.papers.common import LevyWithCir, Life
from gmxb.support.schema import (
    Fee,
    FormatVersion,
    InterestRate,
    Parameters,
    Paths,
    Probability,
    Volatility,
    number,
    whole,
)

BENEFITS = get_args(SurrenderBenefit)
TRIGGERS = ("undiscounted", "discounted")


class WithTechnicalRate(Gmsb):
    technical_rate: InterestRate


class GuaranteeFees(Parameters):
    single: Fee
    regular: Fee


class Hedging(Parameters):
    equity_premium: InterestRate
    trades_per_year: Annotated[int, whole(1, 52)]
    level: Annotated[float, number(0.5, 0.999, percentage=True)]
    paths: Paths


class Settings(Parameters):
    format: FormatVersion = 1
    insured: Insured
    market: LevyWithCir
    low_rate: PositiveRate
    high_volatility: Volatility
    contract: WithTechnicalRate
    guarantee_fees: GuaranteeFees
    behaviour: OutOfTheMoney
    lapse_stress: Probability
    secondary_market: Probability
    paths: Paths
    hedging: Hedging


class WhatIfSettings(Settings):
    market: AnyMarket


class Pool(Parameters):
    life: Life
    contract: Gmsb
    guarantee_fees: GuaranteeFees
    behaviour: OutOfTheMoney
    lapse_stress: Probability

    def contracts(self) -> Iterator[tuple[dict[str, str], Gmsb]]:
        for (premiums, fee), benefit in product(self.guarantee_fees, BENEFITS):
            contract = self.contract.copy_with(premiums=premiums, surrender_benefit=benefit, guarantee_fee=fee)
            yield {"premiums": premiums, "benefit": benefit}, contract

    def lapse_scenarios(self) -> dict[str, OutOfTheMoney]:
        factors = {"no": 0.0, "lower": 1 - self.lapse_stress, "base": 1.0, "higher": 1 + self.lapse_stress}
        rates = self.behaviour.surrender_rates
        return {
            name: self.behaviour.copy_with(surrender_rates=tuple(min(factor * rate, 1) for rate in rates))
            for name, factor in factors.items()
        }
