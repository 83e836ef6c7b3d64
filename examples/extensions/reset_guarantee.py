"""A maturity and death guarantee that resets to the account, and lapses that fall as a guarantee gains in value.

gmxb value examples/extensions/reset_guarantee.yaml --extension examples/extensions/reset_guarantee.py
"""

import math
from typing import Annotated, Any, Literal, NamedTuple

from gmxb.extend import Arrival, DatedContract, Lapses, Setting, Years, larger, number, smaller, surrender_value


class State(NamedTuple):
    account: Any
    base: Any


class Terms(NamedTuple):
    drain: float
    resets: float
    surrender_fee: float
    running: float

    def arrive(self, state: State, short_rate: Any) -> Arrival:
        base = larger(state.base, self.resets * state.account)
        return Arrival(
            state=State(state.account, base),
            charges=state.account * (math.exp(self.drain) - 1),
            on_death=larger(base - state.account, 0.0),
            allowance=0.0,
            may_surrender=self.running,
            on_surrender=0.0,
            surrender_fee=self.surrender_fee * state.account,
            guarantee=base,
        )

    def withdraw(self, state: State, wish: Any) -> tuple[State, float, float]:
        return state, 0.0, 0.0

    def at_maturity(self, state: State) -> Any:
        return larger(state.base - state.account, 0.0)


class ResetGuarantee(DatedContract):
    """The guarantee starts at the premium. Every `reset_every` years it rises to the account, if that is higher."""

    kind: Literal["reset_guarantee"] = "reset_guarantee"
    term: Years
    reset_every: Years

    @property
    def years(self) -> int:
        return self.term

    def start(self) -> State:
        return State(account=1.0, base=1.0)

    def terms(self, setting: Setting) -> list[Any]:
        return [
            Terms(self.guarantee_fee, float(year % self.reset_every == 0), self.surrender_fee, float(year < self.term))
            for year in range(1, setting.dates + 1)
        ]


class Multiplier(NamedTuple):
    rate: float
    payments: float
    floor: float
    slope: float
    trigger: float

    def surrenders(self, arrival: Arrival, short_rate: Any, gain: Any) -> Any:
        moneyness = self.payments * arrival.guarantee / larger(surrender_value(arrival), 1e-12)
        return self.rate * smaller(larger(1 - self.slope * (moneyness - self.trigger), self.floor), 1.0)


class DynamicLapses(Lapses):
    """The rates times 1 - slope (guarantee / surrender value - trigger), kept between `floor` and 1."""

    kind: Literal["dynamic_lapses"] = "dynamic_lapses"
    floor: Annotated[float, number(0, 1)] = 0.5
    slope: Annotated[float, number(0, 100)] = 1.25
    trigger: Annotated[float, number(0, 10)] = 1.1

    def conduct(self, contract: DatedContract, setting: Setting) -> list[Any]:
        rates = self.base_rates(setting)
        payments = [0.0 if contract.guarantees_an_annuity else 1.0] * setting.dates
        if contract.guarantees_an_annuity:  # the expected number of payments still to come, undiscounted
            for date in reversed(range(setting.dates - 1)):
                payments[date] = float(1 - setting.q[date + 1]) * (1 + payments[date + 1])
        shape = (self.floor, self.slope, self.trigger)
        return [Multiplier(rate, due, *shape) for rate, due in zip(rates, payments, strict=True)]
