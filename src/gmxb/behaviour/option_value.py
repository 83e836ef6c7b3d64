"""Multiply surrender rates by 1/3, 1, 3 or 5 by the guarantee's value: Kling, Ruez and Ruß (2014), Section 2.3 e."""

from typing import ClassVar, Literal, NamedTuple

from gmxb.behaviour.behaviour import Behaviour, Conduct, Lapses
from gmxb.behaviour.fixed_rates import NoSurrender
from gmxb.behaviour.moneyness import stepped_rate
from gmxb.contracts.contract import Arrival, DatedContract, Setting
from gmxb.support.arrays import Amount


class ByOptionValue(NamedTuple):
    rate: float

    def surrenders(self, arrival: Arrival, short_rate: Amount, gain: Amount) -> Amount:
        return stepped_rate(self.rate, gain, (-0.01, 0.01, 0.03))


class OptionValue(Lapses):
    """Holders compare leaving with never leaving; the thresholds are shares of the premium."""

    kind: Literal["option_value"] = "option_value"

    in_premiums: ClassVar[bool] = True

    @property
    def consults(self) -> Behaviour:
        return NoSurrender()

    def conduct(self, contract: DatedContract, setting: Setting) -> list[Conduct]:
        return list(map(ByOptionValue, self.base_rates(setting).tolist()))
