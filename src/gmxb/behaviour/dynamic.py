"""Lower the surrender rates as the guarantee moves into the money."""

from typing import Annotated, ClassVar, Literal, NamedTuple, Self

from pydantic import model_validator

from gmxb.behaviour.behaviour import Conduct, Lapses
from gmxb.contracts.contract import Arrival, DatedContract, Setting
from gmxb.support.arrays import Amount
from gmxb.support.jit import rule
from gmxb.support.rule_arithmetic import larger, smaller
from gmxb.support.schema import number

Multiplier = Annotated[float, number(0, 20)]


@rule
def _share(conduct: "ByGuarantee | ByBenefitBase", guarantee: Amount, account: Amount) -> Amount:
    """Compute the share that surrenders, from the ratio of the guarantee to the account."""
    multiplier = 1 - conduct.slope * (guarantee / larger(account, 1e-12) - conduct.threshold)
    return smaller(conduct.rate * smaller(larger(multiplier, conduct.floor), conduct.cap), 1.0)


class ByGuarantee(NamedTuple):
    """One date's dynamic surrenders, which compare the account with `Arrival.guarantee`."""

    rate: float
    slope: float
    threshold: float
    floor: float
    cap: float

    def surrenders(self, arrival: Arrival, short_rate: Amount, gain: Amount) -> Amount:
        return _share(self, arrival.guarantee, arrival.state.account)


class ByBenefitBase(NamedTuple):
    """One date's dynamic surrenders, which compare the account with the benefit base."""

    rate: float
    slope: float
    threshold: float
    floor: float
    cap: float

    def surrenders(self, arrival: Arrival, short_rate: Amount, gain: Amount) -> Amount:
        return _share(self, arrival.state.benefit_base, arrival.state.account)


class Dynamic(Lapses):
    """Surrender at the date's rate times clip(1 - slope (G / A - threshold), floor, cap).

    A is the account. G is the benefit base if there is one, or else the guarantee.
    """

    kind: Literal["dynamic"] = "dynamic"
    slope: Annotated[float, number(0, 20)]
    threshold: Annotated[float, number(0, 10)]
    floor: Multiplier
    cap: Multiplier

    ignores_terms: ClassVar[bool] = True

    @model_validator(mode="after")
    def _floor_below_cap(self) -> Self:
        if self.floor > self.cap:
            raise ValueError(f"the floor of {self.floor:g} is above the cap of {self.cap:g}; swap them")
        return self

    def conduct(self, contract: DatedContract, setting: Setting) -> list[Conduct]:
        kind = ByBenefitBase if "benefit_base" in contract.start()._fields else ByGuarantee
        return [
            kind(rate, self.slope, self.threshold, self.floor, self.cap) for rate in self.base_rates(setting).tolist()
        ]
