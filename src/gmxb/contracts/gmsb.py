"""Define an accumulation benefit with a guaranteed minimum surrender benefit: Kling, Ruez and Ruß (2017), Section 2.

Amounts are per unit of the sum of all premiums.
"""

import math
from collections.abc import Hashable
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from gmxb.contracts.charges import AcquisitionFee, AdminFee, guarantee_charge
from gmxb.contracts.contract import Arrival, DatedContract, Setting, Terms
from gmxb.contracts.space import Space
from gmxb.markets.options import black_put
from gmxb.support.arrays import Amount
from gmxb.support.rule_arithmetic import larger
from gmxb.support.schema import InterestRate, Years, number

SurrenderBenefit = Literal["none", "market_rate", "technical_rate", "market_consistent"]


class GmsbState(NamedTuple):
    account: Amount


class GmsbTerms(NamedTuple):
    """One date's terms.

    The surrender benefit is at least `floor` times the bond exp(constant - duration * rate), or the account with a
    number of `puts`.
    """

    drain: float
    charge: float
    surrender_fee: float
    running: float
    next_premium: float
    guarantee: float
    floor: float
    bond_constant: float
    bond_duration: float
    puts: float
    put_variance: float
    left_at_maturity: float  # of the account, after all charges to come
    charges_to_come: float

    def arrive(self, state: GmsbState, short_rate: Amount) -> Arrival:
        """Work out the surrender benefit: Section 2.1.1."""
        account = benefit = state.account
        if self.floor > 0 or self.puts > 0:
            discounted = self.guarantee * np.exp(self.bond_constant - self.bond_duration * short_rate)
            benefit = larger(account, self.floor * discounted)
            if self.puts > 0:
                put = black_put(account * self.left_at_maturity, discounted, self.put_variance)
                benefit = larger(account, account * (1 - self.charges_to_come) + self.puts * put)
        fee = self.surrender_fee * benefit
        return Arrival(state, self.charge * account, 0.0, 0.0, self.running, benefit - account, fee, self.guarantee)

    def withdraw(self, state: GmsbState, wish: Amount) -> tuple[GmsbState, Amount, Amount]:
        return GmsbState(state.account + self.next_premium), 0.0, 0.0

    def at_maturity(self, state: GmsbState) -> Amount:
        return larger(self.guarantee - state.account, 0.0)


class Gmsb(DatedContract):
    """A guarantee at maturity, and optionally on surrender.

    `premium` is the sum of premiums, paid at once or yearly in advance, and `guarantee_level` applies to it.
    """

    kind: Literal["gmsb"] = "gmsb"
    term: Years
    premiums: Literal["single", "regular"] = "single"
    guarantee_level: Annotated[float, number(0, 3)] = 1.0
    surrender_benefit: SurrenderBenefit = "none"
    technical_rate: InterestRate | None = None
    acquisition_fee: AcquisitionFee = 0.0
    admin_fee: AdminFee = 0.0

    @model_validator(mode="after")
    def _technical_rate_given(self) -> Self:
        if self.surrender_benefit == "technical_rate" and self.technical_rate is None:
            raise ValueError("the surrender benefit technical_rate needs that rate; add technical_rate")
        return self

    @property
    def years(self) -> int:
        return self.term

    @property
    def guarantees_nothing(self) -> bool:
        return self.guarantee_level == 0

    def _paid_by(self, year: int) -> float:
        """Return the share of the premiums that is paid before an anniversary."""
        return min(year / self.term if self.premiums == "regular" else year, 1.0)

    def _invested_at(self, year: int) -> float:
        return (self._paid_by(year + 1) - self._paid_by(year)) * (1 - self.acquisition_fee)

    def start(self) -> GmsbState:
        return GmsbState(self._invested_at(0))

    def terms(self, setting: Setting) -> list[Terms]:
        drain = self.admin_fee + self.guarantee_fee
        charge = guarantee_charge(self.guarantee_fee, self.admin_fee)
        benefit, market = self.surrender_benefit, setting.market
        terms: list[Terms] = []
        to_maturity, charges_to_come = 1.0, 0.0  # the chance to survive, and the charges per unit of account
        for year in range(self.term, 0, -1):
            left = self.term - year
            if benefit in ("market_rate", "market_consistent"):
                constant, duration = map(float, setting.market_at(year).bond_terms(left))
            else:
                constant, duration = -left * (self.technical_rate or 0.0), 0.0
            this_year = GmsbTerms(
                drain=drain,
                charge=charge,
                surrender_fee=self.surrender_fee,
                running=float(left > 0),
                next_premium=self._invested_at(year),
                guarantee=self.guarantee_level * self._paid_by(year),
                floor=to_maturity if benefit in ("market_rate", "technical_rate") else 0.0,
                bond_constant=constant,
                bond_duration=duration,
                puts=to_maturity if benefit == "market_consistent" else 0.0,
                put_variance=market.long_term_variance * left,
                left_at_maturity=math.exp(-drain * left),
                charges_to_come=charges_to_come,
            )
            terms.insert(0, this_year)
            survives = 1 - setting.q[year - 1]
            to_maturity *= survives
            charges_to_come = math.exp(-drain) * (charge + survives * charges_to_come)
        return terms

    def space(self, setting: Setting, *, any_amount: bool = False, in_premiums: bool = False) -> Space:
        return _GmsbSpace(self.state_today, setting.market.typical_volatility, setting.years_left)


class _GmsbSpace(Space):
    def move_key(self, t: int, terms: GmsbTerms, choice: int) -> Hashable:
        return round(terms.next_premium, 14)
