"""Define the behaviour `optimal`: policyholders surrender and withdraw in the way that costs the insurer most.

The engines find that strategy.
"""

from typing import Literal, NamedTuple

from gmxb.behaviour.behaviour import Behaviour, Conduct
from gmxb.contracts.contract import Arrival, DatedContract, Setting
from gmxb.support.arrays import Amount
from gmxb.support.rule_arithmetic import above


class WhenItPays(NamedTuple):
    """One date's surrender rule: surrender if the gain from doing so is above `least_gain`."""

    least_gain: float

    def surrenders(self, arrival: Arrival, short_rate: Amount, gain: Amount) -> Amount:
        return above(gain, self.least_gain)


class Optimal(Behaviour):
    """The strategy that costs the insurer most. With `surrender_only`, withdrawals stay the guaranteed ones."""

    kind: Literal["optimal"] = "optimal"
    surrender_only: bool = False

    @property
    def consults(self) -> Behaviour:
        return self

    @property
    def is_optimal(self) -> bool:
        return True

    @property
    def any_amount(self) -> bool:
        return not self.surrender_only

    def conduct(self, contract: DatedContract, setting: Setting) -> list[Conduct]:
        return [WhenItPays(0.0)] * setting.dates
