"""Price a unit of a contract's guarantee on each date, for behaviours that depend on moneyness."""

from dataclasses import replace

import numpy as np

from gmxb.contracts.contract import DatedContract, Setting
from gmxb.support.arrays import Array


def _prices(contract: DatedContract, setting: Setting, bonds: Array) -> Array:
    """Price the guarantee at inception and on each date, from the bond prices to those times."""
    if not contract.guarantees_an_annuity:
        return np.asarray(bonds[-1] / bonds)
    carried = ((1 - setting.q) * bonds[1:] / bonds[:-1]).tolist()
    due = [1.0]
    for date in reversed(range(setting.dates)):
        due.append(float(date > contract.dates_deferred) + carried[date] * due[-1])
    return np.maximum(due[::-1], 1e-300)


def on_todays_curve(contract: DatedContract, setting: Setting, *, discounted: bool = True) -> Array:
    """Price the guarantee at inception and on each date, on today's yield curve.

    It is a bond to maturity, or a life annuity that starts with the next withdrawal.
    The market at inception of a contract in force is not known, so today's stands in for it.
    """
    times = np.append(0, setting.times)
    if not discounted:
        return _prices(contract, setting, np.ones(times.size))
    prices = _prices(contract, setting, setting.market.bond_price(np.maximum(times - setting.today, 0)))
    if setting.gone:
        prices[0] = on_todays_curve(contract, replace(setting, gone=0))[0]
    return prices


def by_short_rate(contract: DatedContract, setting: Setting) -> list[tuple[float, float]]:
    """Return (a, b) in the price exp(a - b * short rate) for each date. An annuity stays on today's curve."""
    if contract.guarantees_an_annuity:
        return [(constant, 0.0) for constant in np.log(on_todays_curve(contract, setting)[1:]).tolist()]
    terms = (setting.market_at(time).bond_terms(setting.years - time) for time in setting.times)
    return [(float(constant), float(duration)) for constant, duration in terms]
