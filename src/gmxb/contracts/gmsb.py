"""An accumulation benefit with a guaranteed minimum surrender benefit: Kling, Ruez and Ruß (2017), Section 2.

The rules take amounts per unit of the sum of all premiums.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from gmxb.contracts.behaviour import Behaviour, OutOfTheMoney
from gmxb.contracts.charges import guarantee_charge
from gmxb.markets.models import Market
from gmxb.markets.transforms import black_put, bond_price
from gmxb.mortality.cohort import survival
from gmxb.support.arrays import Amount, Array
from gmxb.support.schema import Fee, GuaranteeFee, InterestRate, Parameters, Premium, Years, number

SurrenderBenefit = Literal["none", "market_rate", "technical_rate", "market_consistent"]


class Gmsb(Parameters):
    """`premium` is the sum of premiums, paid at once or yearly in advance, and `guarantee_level` applies to it."""

    kind: Literal["gmsb"] = "gmsb"
    premium: Premium = 1.0
    term: Years
    premiums: Literal["single", "regular"] = "single"
    guarantee_level: Annotated[float, number(0, 3)] = 1.0
    surrender_benefit: SurrenderBenefit = "none"
    technical_rate: InterestRate | None = None
    acquisition_fee: Annotated[float, number(0, 0.5, percentage=True)] = 0.0
    admin_fee: Annotated[float, number(0, 0.2, percentage=True)] = 0.0
    guarantee_fee: GuaranteeFee = 0.0
    surrender_fee: Fee = 0.0

    @model_validator(mode="after")
    def _technical_rate_given(self) -> Self:
        if self.surrender_benefit == "technical_rate" and self.technical_rate is None:
            raise ValueError("the surrender benefit technical_rate needs that rate; add technical_rate")
        return self

    def paid_by(self, year: int) -> float:
        """The premiums paid before an anniversary."""
        return min(year / self.term if self.premiums == "regular" else year, 1.0)

    def invested_at(self, year: int) -> float:
        return (self.paid_by(year + 1) - self.paid_by(year)) * (1 - self.acquisition_fee)

    def guarantee_at(self, year: int) -> float:
        return self.guarantee_level * self.paid_by(year)


@dataclass(frozen=True)
class Rules:
    """A contract in its market, whose yield curve and volatility some surrender benefits refer to."""

    contract: Gmsb
    market: Market
    q: Array

    @property
    def drain(self) -> float:
        return self.contract.admin_fee + self.contract.guarantee_fee

    @property
    def charge(self) -> float:
        return guarantee_charge(self.contract.guarantee_fee, self.contract.admin_fee)

    def maturity_payment(self, account: Amount) -> Amount:
        return np.maximum(self.contract.guarantee_level - account, 0)

    def discounted_guarantee(self, year: int, rate: Amount) -> Amount:
        return self.contract.guarantee_at(year) * bond_price(self.market, self.contract.term - year, rate)

    def surrender_base(self, year: int, account: Amount, rate: Amount) -> Amount:
        """The surrender benefit before the surrender charge: Section 2.1.1."""
        contract, left = self.contract, self.contract.term - year
        alive = survival(self.q[year:])
        match contract.surrender_benefit:
            case "none":
                floor = 0.0
            case "market_rate":
                floor = self.discounted_guarantee(year, rate) * alive[-1]
            case "technical_rate":
                floor = contract.guarantee_at(year) * math.exp(-left * (contract.technical_rate or 0)) * alive[-1]
            case "market_consistent":
                net = account * math.exp(-self.drain * left)
                put = black_put(net, self.discounted_guarantee(year, rate), self.market.long_term_variance * left)
                charges = self.charge * (alive[:-1] * np.exp(-self.drain * np.arange(1, left + 1))).sum()
                floor = account * (1 - charges) + put * alive[-1]
        return np.maximum(account, floor)

    def lapse_signal(self, behaviour: Behaviour, year: int, base: Amount, rate: Amount) -> Amount:
        """Positive where lapses double: Section 2.2."""
        if not isinstance(behaviour, OutOfTheMoney):
            return np.full_like(base, -1.0)
        discounted = behaviour.trigger == "discounted"
        guarantee = self.discounted_guarantee(year, rate) if discounted else self.contract.guarantee_at(year)
        return (1 - self.contract.surrender_fee) * base - guarantee


def lapses(base_rate: float, doubled: Amount) -> Amount:
    return np.minimum(base_rate * (1 + doubled), 1)


class Pool(NamedTuple):
    """Shares of the initial pool: original policyholders (type A) and investors (type B) of Section 4.1."""

    policyholders: Amount
    investors: Amount


def anniversary(pool: Pool, q: float, lapse: Amount, sellers: float, keep: Amount) -> tuple[Pool, Amount, Amount]:
    """The pool that goes on, deaths and surrenders. `keep` is 1 where the contract is worth more than surrender."""
    deaths = q * (pool.policyholders + pool.investors)
    policyholders, investors = (1 - q) * pool.policyholders, (1 - q) * pool.investors
    leaving = lapse * policyholders
    sold = sellers * keep * leaving
    surrenders = leaving - sold + (1 - keep) * investors
    return Pool(policyholders - leaving, keep * investors + sold), deaths, surrenders


def opening_pool(behaviour: Behaviour) -> Pool:
    """A pool that behaves optimally is one of investors alone."""
    return Pool(0.0, 1.0) if behaviour.kind == "optimal" else Pool(1.0, 0.0)


def sellers(behaviour: Behaviour) -> float:
    return behaviour.secondary_market if isinstance(behaviour, OutOfTheMoney) else 0.0
