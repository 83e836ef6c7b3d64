"""A guarantee at maturity whose fee is charged only while the account is below a barrier.

A holder whose guarantee is worth little then pays nothing for it, and has no reason to surrender.

gmxb value examples/extensions/barrier_fee.yaml --extension examples/extensions/barrier_fee.py
"""

import math
from typing import Annotated, Any, Literal, NamedTuple

from gmxb.extend import Arrival, DatedContract, Setting, Years, above, larger, number, whole


class State(NamedTuple):
    account: Any


class Terms(NamedTuple):
    """One date's terms. The rules run on arrays and, compiled, on single numbers."""

    drain: float  # no charge is in proportion to the account
    fee: float
    barrier: float
    guarantee: float
    surrender_fee: float
    running: float

    def arrive(self, state: State, short_rate: Any) -> Arrival:
        charge = self.fee * state.account * (1 - above(state.account, self.barrier))
        account = state.account - charge
        return Arrival(
            state=State(account),
            charges=charge,
            on_death=0.0,
            allowance=0.0,
            may_surrender=self.running,
            on_surrender=0.0,
            surrender_fee=self.surrender_fee * account,
            guarantee=self.guarantee,
        )

    def withdraw(self, state: State, wish: Any) -> tuple[State, float, float]:
        return state, 0.0, 0.0

    def at_maturity(self, state: State) -> Any:
        return larger(self.guarantee - state.account, 0.0)


class BarrierFee(DatedContract):
    """Besides `premium`, `guarantee_fee` and `surrender_fee`. The levels are multiples of the premium."""

    kind: Literal["barrier_fee"] = "barrier_fee"
    term: Years
    guarantee_level: Annotated[float, number(0, 3)] = 1.0
    barrier: Annotated[float, number(0, 1e6)] = 1.0
    charges_a_year: Annotated[int, whole(1, 12)] = 4

    @property
    def years(self) -> int:
        return self.term

    @property
    def dates_a_year(self) -> int:
        return self.charges_a_year

    def start(self) -> State:
        return State(account=1.0)

    def terms(self, setting: Setting) -> list[Any]:
        fee = 1 - math.exp(-self.guarantee_fee / self.charges_a_year)
        usual = Terms(0.0, fee, self.barrier, self.guarantee_level, self.surrender_fee, running=1.0)
        return [usual] * (setting.dates - 1) + [usual._replace(running=0.0)]
