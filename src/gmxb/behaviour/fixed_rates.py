"""Surrender at rates that are fixed in advance, or never."""

from typing import ClassVar, Literal, NamedTuple

from gmxb.behaviour.behaviour import Behaviour, Conduct, Lapses
from gmxb.contracts.contract import Arrival, DatedContract, Setting
from gmxb.support.arrays import Amount


class FixedRate(NamedTuple):
    rate: float

    def surrenders(self, arrival: Arrival, short_rate: Amount, gain: Amount) -> Amount:
        return self.rate


class Never(NamedTuple):
    """A date without surrender. It is not a rate of 0, so that the kernel is compiled without any surrender."""

    unused: float = 0.0

    def surrenders(self, arrival: Arrival, short_rate: Amount, gain: Amount) -> Amount:
        return 0.0


class NoSurrender(Behaviour):
    """Nobody surrenders."""

    kind: Literal["no_surrender"] = "no_surrender"

    ignores_terms: ClassVar[bool] = True

    def conduct(self, contract: DatedContract, setting: Setting) -> list[Conduct]:
        return [Never()] * setting.dates


class Deterministic(Lapses):
    """Surrender at fixed yearly rates.

    With `in_final_year`, a contract that allows it is also surrendered at maturity, forfeiting its guarantees.
    """

    kind: Literal["deterministic"] = "deterministic"
    in_final_year: bool = True

    ignores_terms: ClassVar[bool] = True

    def conduct(self, contract: DatedContract, setting: Setting) -> list[Conduct]:
        rates = setting.per_date(self.surrender_rates) if self.in_final_year else self.base_rates(setting)
        return list(map(FixedRate, rates.tolist()))
