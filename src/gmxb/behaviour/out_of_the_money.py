"""Double surrender rates while the surrender benefit exceeds the guarantee: Kling, Ruez and Ruß (2017), Section 2.2."""

from typing import ClassVar, Literal, NamedTuple

import numpy as np

from gmxb.behaviour.behaviour import Behaviour, Conduct, Lapses, surrender_value
from gmxb.behaviour.guarantee_prices import by_short_rate, on_todays_curve
from gmxb.behaviour.optimal import Optimal
from gmxb.contracts.contract import Arrival, DatedContract, Setting
from gmxb.support.arrays import Amount
from gmxb.support.rule_arithmetic import above, choose, smaller
from gmxb.support.schema import Probability


class DoubledOutOfTheMoney(NamedTuple):
    """One date's surrenders. A unit of the guarantee counts as exp(constant - duration * short rate)."""

    rate: float
    constant: float
    duration: float

    def surrenders(self, arrival: Arrival, short_rate: Amount, gain: Amount) -> Amount:
        guarantee = arrival.guarantee * np.exp(self.constant - self.duration * short_rate)
        excess = surrender_value(arrival) - guarantee
        # Where the benefit is just the guarantee, the account tells a grid how far off the threshold is.
        excess = choose(np.abs(excess) < 1e-9, smaller(arrival.state.account - guarantee, 0.0), excess)
        return smaller(self.rate * (1 + above(excess, 0.0)), 1.0)


class OutOfTheMoney(Lapses):
    """Surrender at twice the rate while the guarantee is out of the money.

    `secondary_market` is the share of those leaving who sell to an optimising investor if one bids (Section 4).
    """

    kind: Literal["out_of_the_money"] = "out_of_the_money"
    trigger: Literal["discounted", "undiscounted"] = "discounted"
    secondary_market: Probability = 0.0

    may_consult: ClassVar[bool] = True

    @property
    def sellers(self) -> float:
        return self.secondary_market

    @property
    def consults(self) -> Behaviour | None:
        return Optimal(surrender_only=True) if self.secondary_market else None

    def conduct(self, contract: DatedContract, setting: Setting) -> list[Conduct]:
        if self.trigger == "discounted":
            prices = by_short_rate(contract, setting)
        else:
            prices = [(constant, 0.0) for constant in np.log(on_todays_curve(contract, setting, discounted=False)[1:])]
        return [
            DoubledOutOfTheMoney(rate, *price) for rate, price in zip(self.base_rates(setting), prices, strict=True)
        ]
