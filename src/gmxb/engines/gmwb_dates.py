"""The withdrawal benefit of Milevsky and Salisbury (2004) on discrete dates, by backward induction.

Between dates the value's interpolant is integrated exactly against the lognormal law of equation (27).
Amounts are per unit premium. "Before" and "after" refer to a date's withdrawal.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Literal

import numpy as np
from scipy.interpolate import CubicSpline

from gmxb.arrays import Array
from gmxb.contracts.gmwb import ContinuousGmwb
from gmxb.engines.gmwb_dates_grid import Fund, Periods, account_grid, periods_of, transition_matrix
from gmxb.engines.gmwb_dates_optimal import value_without_term, values_to_term, withdrawal_rules
from gmxb.errors import InputError


def contract_value(
    contract: ContinuousGmwb,
    rate: float,
    volatility: float,
    dates_per_year: int,
    choices: Literal["static", "surrender", "any"],
    refinement: int = 1,
    survival: Callable[[Array], Array] | None = None,
    in_advance: bool = False,
    account: float = 1.0,
) -> float:
    """The value of everything the policyholder receives, the left side of equation (31).

    "static" takes the free amount at each date (Section 3), "surrender" may also leave at any date, and
    "any" takes the best amount up to the guarantee level (Section 4.2). Death pays the account at the next
    date. A term that falls between two dates ends without a withdrawal. `refinement` divides the account step.
    Where the volatility is too low to smooth the value's kinks over that step, convergence is only first order.

    `in_advance` adds a date at inception. The continuous limit is the same, but with a reset it comes much
    sooner: the best first move is a large withdrawal while the account still equals the level.
    """
    fund = Fund(rate, contract.guarantee_fee, volatility)
    accounts = account_grid(refinement)
    free = contract.withdrawal_rate / dates_per_year
    periods = periods_of(contract, dates_per_year, survival, in_advance)
    if choices != "any":
        return _value_on_schedule(contract, fund, accounts, periods, free, choices == "surrender", account)
    rules = withdrawal_rules(contract, accounts, free, refinement)
    if contract.term is not None:
        return _value_at(account, accounts, values_to_term(rules, fund, periods))
    if survival is not None:
        raise InputError("optimal withdrawals with mortality need a last date; give the contract a term")
    if rate < 0 or fund.fee < 0:
        raise InputError("at a negative rate or fee, waiting for ever has unbounded value; give the contract a term")
    return value_without_term(rules, fund, 1 / dates_per_year, periods.lengths[0], account)


def _value_at(account: float, accounts: Array, values: Array) -> float:
    return float(CubicSpline(accounts, values)(account))


def _value_on_schedule(
    contract: ContinuousGmwb,
    fund: Fund,
    accounts: Array,
    periods: Periods,
    free: float,
    may_surrender: bool,
    account: float,
) -> float:
    """Withdrawals of the free amount, so that the level is a function of time and the account is the only state."""
    amounts = np.clip(1 - free * np.arange(len(periods.lengths)), 0, free)
    amounts[periods.dates :] = 0
    # Ending in max(account, floor) is the same as one more withdrawal of the floor.
    amounts[-1] += (1 - contract.surrender_fee) * max(1 - amounts.sum(), 0)
    kept = (1 - contract.surrender_fee) * may_surrender
    if fund.volatility == 0:
        return _value_without_risk(fund, periods, amounts, kept, account)

    @cache
    def transition(length: float, amount: float) -> Array:
        # Nodes shifted by the withdrawal put its kink on the first of them.
        return transition_matrix(fund, length, accounts, accounts + amount)

    after = accounts
    for length, survives, amount in zip(periods.lengths[::-1], periods.survival[::-1], amounts[::-1], strict=True):
        living = transition(length, amount) @ (amount + np.maximum(after, kept * accounts))
        after = survives * living + (1 - survives) * math.exp(-fund.fee * length) * accounts
    return _value_at(account, accounts, after)


def _value_without_risk(fund: Fund, periods: Periods, amounts: Array, kept: float, account: float) -> float:
    """Follow the only path. `kept` is the share of the account that leaving early pays."""
    weight, paid, leaving = 1.0, 0.0, 0.0
    for length, survives, amount in zip(periods.lengths, periods.survival, amounts, strict=True):
        account *= math.exp((fund.rate - fund.fee) * length)
        weight *= math.exp(-fund.rate * length)
        paid += weight * (survives * amount + (1 - survives) * account)
        weight *= survives
        account = max(account - amount, 0)
        leaving = max(leaving, paid + weight * kept * account)
    return float(max(leaving, paid + weight * account))
