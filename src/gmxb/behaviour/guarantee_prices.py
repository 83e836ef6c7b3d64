"""What a unit of a contract's guarantee is worth on each date, for behaviours that go by moneyness."""

import numpy as np

from gmxb.contracts.contract import DatedContract, Setting
from gmxb.support.arrays import Array


def on_todays_curve(contract: DatedContract, setting: Setting, *, discounted: bool = True) -> Array:
    """At inception and on each date: a bond to maturity, or a life annuity that starts with the next withdrawal."""
    times = np.append(0, setting.times)
    bonds = setting.market.bond_price(times) if discounted else np.ones(times.size)
    if not contract.guarantees_an_annuity:
        return np.asarray(bonds[-1] / bonds)
    due, next_payments = [1.0], ((1 - setting.q) * bonds[1:] / bonds[:-1]).tolist()
    for next_payment in reversed(next_payments):
        due.append(1 + next_payment * due[-1])
    due[-1] -= 1  # nothing is withdrawn at inception
    return np.array(due[::-1])


def by_short_rate(contract: DatedContract, setting: Setting) -> list[tuple[float, float]]:
    """(a, b) in the price exp(a - b * short rate) on each date. An annuity stays on today's curve."""
    if contract.guarantees_an_annuity:
        return [(constant, 0.0) for constant in np.log(on_todays_curve(contract, setting)[1:]).tolist()]
    times = setting.times
    terms = (setting.market.seen_from(time).bond_terms(times[-1] - time) for time in times)
    return [(float(constant), float(duration)) for constant, duration in terms]
