"""Multiply surrender rates by 1/3, 1, 3 or 5 by moneyness: Kling, Ruez and Ruß (2014), Section 2.3 d."""

from typing import Literal, NamedTuple

from gmxb.behaviour.behaviour import Conduct, Lapses, surrender_value
from gmxb.behaviour.guarantee_prices import on_todays_curve
from gmxb.contracts.contract import Arrival, DatedContract, Setting
from gmxb.support.arrays import Amount
from gmxb.support.jit import rule
from gmxb.support.rule_arithmetic import larger, smaller, staircase

_TINY = 1e-9


@rule
def stepped_rate(rate: float, signal: Amount, thresholds: tuple[float, float, float]) -> Amount:
    """Multiply the rate by the paper's eta, which rises from 1/3 to 1, 3 and 5 at the thresholds."""
    return smaller(rate / 3 + staircase(signal, thresholds, (rate * 2 / 3, rate * 2, rate * 2)), 1.0)


class ByMoneyness(NamedTuple):
    rate: float
    scale: float  # turns the surrender value per unit of guarantee into theta_t / theta_0

    def surrenders(self, arrival: Arrival, short_rate: Amount, gain: Amount) -> Amount:
        moneyness = surrender_value(arrival) * (self.scale / larger(arrival.guarantee, _TINY))
        return stepped_rate(self.rate, moneyness, (0.95, 1.05, 1.15))


class Moneyness(Lapses):
    """Surrender by the surrender value over the guarantee's price on today's curve, relative to inception."""

    kind: Literal["moneyness"] = "moneyness"

    def conduct(self, contract: DatedContract, setting: Setting) -> list[Conduct]:
        start = contract.start()
        prices = on_todays_curve(contract, setting)
        guarantee = contract.opening_guarantee(setting)
        first_fee = contract.surrender_fees[0] if contract.surrender_fees else contract.surrender_fee
        opening_value = max(start.account * (1 - first_fee), _TINY)
        scales = max(guarantee, _TINY) * prices[0] / opening_value / prices[1:]
        return list(map(ByMoneyness, self.base_rates(setting).tolist(), scales.tolist()))
