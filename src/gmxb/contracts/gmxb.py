"""Death, accumulation, income and withdrawal benefits in any combination: Bauer, Kling and Ruß (2008), Section 3."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import model_validator

from gmxb.contracts.contract import DatedContract, Setting, Terms
from gmxb.contracts.gmxb_rules import GmxbState, GmxbTerms
from gmxb.contracts.gmxb_space import GmxbSpace
from gmxb.contracts.space import Space
from gmxb.support.schema import Parameters, Years, number


class Guarantee(Parameters):
    """A benefit base. `rate` is the yearly roll-up rate of `roll_up` and `greater_of`."""

    base: Literal["money_back", "ratchet", "roll_up", "greater_of"]
    rate: Annotated[float, number(0, 0.2, percentage=True)] | None = None

    @model_validator(mode="after")
    def _rate_fits_base(self) -> Self:
        if (self.rate is None) == (self.base in ("roll_up", "greater_of")):
            remedy = "needs a rate; add one" if self.rate is None else "does not roll up; remove the rate"
            raise ValueError(f"the base {self.base} {remedy}")
        return self


class IncomeGuarantee(Guarantee):
    """`annuity_ratio` is the annuity factor at maturity over the guaranteed one (Section 3.3.3)."""

    annuity_ratio: Annotated[float, number(0, 3)]


class StepUp(Parameters):
    """At these anniversaries the guaranteed total rises by `rate`, if nothing has been withdrawn yet."""

    years: tuple[Years, ...]
    rate: Annotated[float, number(0, 1, percentage=True)]


class WithdrawalGuarantee(Parameters):
    """`rate` times the premium may be withdrawn each year until the premium is used up."""

    rate: Annotated[float, number(0.01, 1, percentage=True)]
    step_up: StepUp | None = None


class Gmxb(DatedContract):
    """`reduction` is how withdrawals cut the bases (footnote 8). `final_ratchet`: they also ratchet at maturity."""

    kind: Literal["gmxb"] = "gmxb"
    term: Years
    death: Guarantee | None = None
    accumulation: Guarantee | None = None
    income: IncomeGuarantee | None = None
    withdrawal: WithdrawalGuarantee | None = None
    reduction: Literal["pro_rata", "dollar"] = "pro_rata"
    final_ratchet: bool = True

    has_contract_value: ClassVar[bool] = True
    takes_any_amount: ClassVar[bool] = True

    @model_validator(mode="after")
    def _step_ups_in_term(self) -> Self:
        step_up = self.withdrawal and self.withdrawal.step_up
        if step_up and max(step_up.years, default=0) > self.term:
            raise ValueError(f"withdrawal.step_up.years goes beyond the term of {self.term}; remove the later years")
        return self

    @property
    def guarantees(self) -> tuple[Guarantee | None, Guarantee | None, Guarantee | None]:
        return self.death, self.accumulation, self.income

    @property
    def years(self) -> int:
        return self.term

    @property
    def amounts_matter(self) -> bool:
        """Where every guarantee falls pro rata, value is linear in the amount, so only the ends matter."""
        return bool(self.withdrawal) or self.reduction == "dollar"

    def check(self, solve: str, names_mortality: bool) -> None:
        super().check(solve, names_mortality)
        if self.death and not names_mortality:
            raise ValueError("insured: is missing, so the death benefit is never paid; add insured and mortality")

    @property
    def _ratchets(self) -> list[float]:
        return [float(bool(rider and rider.base in ("ratchet", "greater_of"))) for rider in self.guarantees]

    def start(self) -> GmxbState:
        death, accumulation, income = (float(bool(rider and rider.base != "ratchet")) for rider in self.guarantees)
        total, yearly = (1.0, self.withdrawal.rate) if self.withdrawal else (0.0, 0.0)
        return GmxbState(1.0, death, accumulation, income, max(self._ratchets), total, yearly, 1.0)

    @property
    def _usual_terms(self) -> GmxbTerms:
        roll_ups = [1 + (rider.rate or 0.0) if rider else 1.0 for rider in self.guarantees]
        fees = (self.guarantee_fee, math.expm1(self.guarantee_fee))
        ratio, dollar = self.income.annuity_ratio if self.income else 0.0, float(self.reduction == "dollar")
        return GmxbTerms._make([*fees, *roll_ups, *self._ratchets, ratio, self.surrender_fee, dollar, 0.0, 1.0])

    def terms(self, setting: Setting) -> list[Terms]:
        terms, step_up = [self._usual_terms] * self.term, self.withdrawal and self.withdrawal.step_up
        if step_up:
            for year in step_up.years:
                terms[year - 1] = terms[year - 1]._replace(step_up=step_up.rate)
        return [*terms[:-1], terms[-1]._replace(ratchets=float(self.final_ratchet))]

    def space(self, setting: Setting, *, any_amount: bool = False, in_premiums: bool = False) -> Space:
        steps_up, volatility = bool(self.withdrawal and self.withdrawal.step_up), setting.market.typical_volatility
        return GmxbSpace(self.start(), volatility, self.term, self._usual_terms, steps_up, any_amount, in_premiums)
