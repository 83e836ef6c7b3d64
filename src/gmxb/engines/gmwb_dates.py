"""The withdrawal benefit of Milevsky and Salisbury (2004) on discrete dates, by backward induction.

Between dates the value's interpolant is integrated exactly against the lognormal law of equation (27).
Amounts are per unit premium. "Before" and "after" refer to a date's withdrawal.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.special import ndtr

from gmxb.arrays import Array
from gmxb.contracts.gmwb import ContinuousGmwb
from gmxb.errors import ConvergenceError, InputError
from gmxb.jit import kernel

_ACCOUNT_NODES = 160
_LARGEST_LEVEL_STEP = 0.02
_ROUNDING = 1e-9


class _Fund(NamedTuple):
    rate: float
    fee: float
    volatility: float


class _Periods(NamedTuple):
    """The periods to maturity. Each ends in a withdrawal date, except a last one that the term cuts short."""

    lengths: Array
    survival: Array  # over each period, for a life that starts it
    dates: int


class _Withdrawals(NamedTuple):
    """The states (level, account) and the rules for moving between them."""

    accounts: Array
    levels: Array
    after_free: NDArray[np.int64]  # the index of the level that the full free amount leaves
    surpluses: Array  # account less level, which a withdrawal does not change
    free: float
    surrender_fee: float
    reset: bool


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
    fund = _Fund(rate, contract.guarantee_fee, volatility)
    accounts = _account_grid(refinement)
    free = contract.withdrawal_rate / dates_per_year
    periods = _periods(contract, dates_per_year, survival, in_advance)
    if choices != "any":
        return _value_on_schedule(contract, fund, accounts, periods, free, choices == "surrender", account)
    rules = _withdrawals(contract, accounts, free, refinement)
    if contract.term is not None:
        return _value_at(account, accounts, _values_to_term(rules, fund, periods))
    if survival is not None:
        raise InputError("optimal withdrawals with mortality need a last date; give the contract a term")
    if rate < 0 or fund.fee < 0:
        raise InputError("at a negative rate or fee, waiting for ever has unbounded value; give the contract a term")
    return _value_without_term(rules, fund, 1 / dates_per_year, periods.lengths[0], account)


def _account_grid(refinement: int) -> Array:
    """Steps in proportion to the account plus a tenth of the premium, widening from three premiums to about 1,000."""
    position = np.linspace(0, 1, _ACCOUNT_NODES * refinement + 1)
    accounts = 0.1 * np.expm1(5 * position + 4.2 * position**8)
    premium = np.searchsorted(accounts[::refinement], 1) * refinement
    return np.asarray(accounts / accounts[premium])  # the same node is the premium at every refinement


def _value_at(account: float, accounts: Array, values: Array) -> float:
    return float(CubicSpline(accounts, values)(account))


def _periods(
    contract: ContinuousGmwb, dates_per_year: int, survival: Callable[[Array], Array] | None, in_advance: bool
) -> _Periods:
    if contract.term is None:
        dates, stub = math.ceil(dates_per_year / contract.withdrawal_rate - _ROUNDING), 0.0
    else:
        dates = math.floor(contract.term * dates_per_year + _ROUNDING) + in_advance
        stub = contract.term - (dates - in_advance) / dates_per_year
    lengths = np.array([1 / dates_per_year] * dates + [stub] * (stub > _ROUNDING))
    if in_advance:
        lengths[0] = 0
    times = np.append(0.0, np.cumsum(lengths))
    alive = np.ones_like(times) if survival is None else survival(times)
    return _Periods(lengths, np.divide(alive[1:], alive[:-1], out=np.zeros_like(lengths), where=alive[:-1] > 0), dates)


def _transition(fund: _Fund, length: float, starts: Array, nodes: Array) -> Array:
    """The matrix from values at `nodes` to their discounted expectations from `starts`, a period earlier.

    The interpolant is flat below the nodes, straight above them and a parabola in each cell. Chords alone
    would add variance at every date, an error that grows with the number of dates.
    """
    spread = max(fund.volatility * math.sqrt(length), 1e-12)
    forward = starts[:, None] * math.exp((fund.rate - fund.fee) * length)
    score = (np.log(np.maximum(nodes, 1e-200)) - np.log(np.maximum(forward, 1e-100))) / spread + spread / 2
    mass, first, second = (
        forward**power * math.exp(power * (power - 1) * spread**2 / 2) * np.diff(ndtr(score - power * spread), append=1)
        for power in range(3)
    )
    widths = np.diff(nodes)
    # The weight on each cell's slope: how much of the cell the account is expected to cover.
    overshoot = first - nodes * mass
    covered = overshoot[:, :-1] + widths * np.cumsum(mass[:, :0:-1], axis=1)[:, ::-1]
    covered[:, -1] += overshoot[:, -1]
    # A cell sags below its chord by the mean curvature of its ends, and curvature is a difference of slopes.
    sag = (nodes[1:] * overshoot[:, :-1] - (second - nodes * first)[:, :-1]) / 2
    bend = (sag[:, :-1] + sag[:, 1:]) / (widths[:-1] + widths[1:])
    covered[:, :-1] += bend
    covered[:, 1:] -= bend
    return np.asarray(-math.exp(-fund.rate * length) * np.diff(covered / widths, prepend=1, append=0))


def _value_on_schedule(
    contract: ContinuousGmwb,
    fund: _Fund,
    accounts: Array,
    periods: _Periods,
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
        return _transition(fund, length, accounts, accounts + amount)

    after = accounts
    for length, survives, amount in zip(periods.lengths[::-1], periods.survival[::-1], amounts[::-1], strict=True):
        living = transition(length, amount) @ (amount + np.maximum(after, kept * accounts))
        after = survives * living + (1 - survives) * math.exp(-fund.fee * length) * accounts
    return _value_at(account, accounts, after)


def _value_without_risk(fund: _Fund, periods: _Periods, amounts: Array, kept: float, account: float) -> float:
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


def _withdrawals(contract: ContinuousGmwb, accounts: Array, free: float, refinement: int) -> _Withdrawals:
    parts = math.ceil(free * refinement / _LARGEST_LEVEL_STEP - _ROUNDING)
    multiples = np.arange(0, 1 - _ROUNDING, free / parts)
    # With few dates it matters that a withdrawal can leave a whole number of free amounts.
    levels = np.sort(np.concatenate([1 - multiples, multiples if parts > 1 else [0.0]]))
    levels = levels[np.diff(levels, prepend=-1) > _ROUNDING]
    after_free = np.searchsorted(levels, levels - free - _ROUNDING)
    deficits = accounts[np.searchsorted(accounts, 1) : 0 : -1]
    surpluses = accounts if contract.reset else np.concatenate([-deficits, accounts])
    return _Withdrawals(accounts, levels, after_free, surpluses, free, contract.surrender_fee, contract.reset)


def _values_to_term(rules: _Withdrawals, fund: _Fund, periods: _Periods) -> Array:
    accounts = rules.accounts
    transitions = {length: _transition(fund, length, accounts, accounts).T for length in set(periods.lengths)}
    after = np.maximum(accounts, (1 - rules.surrender_fee) * rules.levels[:, None])
    for period in reversed(range(len(periods.lengths))):
        length, survives = periods.lengths[period], periods.survival[period]
        before = _best_at_date(rules, after) if period < periods.dates else after
        after = survives * (before @ transitions[length]) + (1 - survives) * math.exp(-fund.fee * length) * accounts
    return np.asarray(after[-1])


def _value_without_term(rules: _Withdrawals, fund: _Fund, length: float, first_length: float, account: float) -> float:
    """Time drops out, so the levels are solved in turn from the lowest, as in equations (36) to (38)."""
    accounts = rules.accounts
    transition = _transition(fund, length, accounts, accounts)
    after = np.tile(accounts, (len(rules.levels), 1))
    by_surplus, by_reset = np.full(len(rules.surpluses), -np.inf), np.zeros(len(rules.levels))
    waits = np.zeros(len(accounts), dtype=bool)
    before = accounts
    for level in range(1, len(rules.levels)):
        withdrawing = _best_withdrawal(rules, after, level, by_surplus, by_reset)
        before, after[level] = _wait_or_withdraw(transition, withdrawing, waits)
    return float(_transition(fund, first_length, np.array([account]), accounts)[0] @ before)


def _wait_or_withdraw(transition: Array, withdrawing: Array, waits: NDArray[np.bool_]) -> tuple[Array, Array]:
    """Solve v = max(withdrawing, transition v) by policy iteration from `waits`, which it updates.

    Returns v and transition v.
    """
    tie = _ROUNDING * withdrawing
    for _ in range(len(waits)):
        value = np.where(waits, 0, withdrawing)
        if waits.any():
            rows = transition[waits]
            value[waits] = np.linalg.solve(np.eye(len(rows)) - rows[:, waits], rows @ value)
        waiting = transition @ value
        switches = np.where(waits, withdrawing - waiting, waiting - withdrawing) > tie
        switches[[0, -1]] = False  # withdrawing at both ends keeps the system regular at a zero rate or fee
        if not switches.any():
            return value, waiting
        waits ^= switches
    raise ConvergenceError("the choice between waiting and withdrawing did not settle")


@kernel
def _best_at_date(rules: _Withdrawals, after: Array) -> Array:
    before = after.copy()
    by_surplus, by_reset = np.full(len(rules.surpluses), -np.inf), np.zeros(len(rules.levels))
    for level in range(1, len(rules.levels)):
        withdrawing = _best_withdrawal(rules, after, level, by_surplus, by_reset)
        for node in range(len(withdrawing)):
            before[level, node] = max(after[level, node], withdrawing[node])
    return before


@kernel
def _best_withdrawal(rules: _Withdrawals, after: Array, level: int, by_surplus: Array, by_reset: Array) -> Array:
    """The value of the best positive withdrawal from one level, with the cash flow (30). Call it level by level.

    Cash is linear in the excess, so the search over excess withdrawals is a running maximum of the value left
    less the level's surrender value. `by_surplus` carries it for each surplus, and `by_reset` keeps its
    history at zero surplus, where a reset lands.
    """
    accounts, levels, surpluses, free = rules.accounts, rules.levels, rules.surpluses, rules.free
    kept, lowest = 1 - rules.surrender_fee, rules.after_free[level]
    best = np.zeros(len(accounts))
    for target in range(lowest, level):
        amount = levels[level] - levels[target]
        _raise_to(best, accounts, -amount, accounts, after[target], amount)
    if levels[level] <= free + _ROUNDING:
        return best

    searched = rules.after_free[level - 1] + 1 if levels[level - 1] > free + _ROUNDING else 0
    for target in range(searched, lowest + 1):
        _raise_to(by_surplus, surpluses, levels[target], accounts, after[target], -kept * levels[target])
        by_reset[target] = by_surplus[0]
    waived = rules.surrender_fee * free
    node, target = 0, 0
    while rules.reset and accounts[node] < levels[level]:
        left = accounts[node] - free
        if left > 0:
            while target < lowest - 1 and levels[target + 1] < left:
                target += 1
            share = (left - levels[target]) / (levels[target + 1] - levels[target])
            landing = (1 - share) * by_reset[target] + share * by_reset[target + 1]
            best[node] = max(best[node], waived + kept * accounts[node] + landing)
        node += 1
    _raise_to(best[node:], accounts[node:], -levels[level], surpluses, by_surplus, waived + kept * levels[level])
    return best


@kernel
def _raise_to(best: Array, points: Array, shift: float, nodes: Array, values: Array, cash: float) -> None:
    """Raise `best` to `cash` plus the cubic through `values` at the increasing `points` + `shift`.

    Chords overstate a convex value, and the search would withdraw just to collect that error.
    """
    last = len(nodes) - 1
    curvature = np.zeros(last + 1)
    for node in range(1, last):
        rise = (values[node + 1] - values[node]) / (nodes[node + 1] - nodes[node])
        rise -= (values[node] - values[node - 1]) / (nodes[node] - nodes[node - 1])
        curvature[node] = 2 * rise / (nodes[node + 1] - nodes[node - 1])
    cell = 0
    for index in range(len(points)):
        point = max(points[index] + shift, nodes[0])
        while cell < last - 1 and nodes[cell + 1] < point:
            cell += 1
        width = nodes[cell + 1] - nodes[cell]
        share = (point - nodes[cell]) / width
        bend = (2 - share) * curvature[cell] + (1 + share) * curvature[cell + 1]
        sag = width**2 * share * max(1 - share, 0.0) * bend / 6
        best[index] = max(best[index], cash + (1 - share) * values[cell] + share * values[cell + 1] - sag)
