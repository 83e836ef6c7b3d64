"""Compute the plain GMWB's fair fee for a rational policyholder: Bauer, Kling and Russ (2008), per unit premium.

Two backward inductions that share no code with the engines: one refined to convergence, one on the paper's mesh.
The state is the account A, the remaining guaranteed total G^W and the guaranteed yearly amount G^E.
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from gmxb.errors import ConvergenceError
from gmxb.estimate import Estimate, extrapolate
from gmxb.support.arrays import Array
from gmxb.support.jit import kernel, rule

HIGHEST_FEE = 0.1
LAST_STEP = 3e-4  # A secant step this short leaves an error of a small fraction of its length.


def _check_fee(fee: float) -> None:
    if abs(fee) > HIGHEST_FEE:
        raise ConvergenceError(f"no fee up to {HIGHEST_FEE:.0%} makes this withdrawal guarantee fair")


def _year_weights(starts: Array, ends: Array, rate: float, volatility: float, fee: float) -> Array:
    """Compute the weights of equation (12) for a function that is linear between `ends` and beyond them.

    Such a function is a portfolio of calls (4.2.3).
    """
    forward = starts[:, None] * np.exp(rate - fee)
    strikes = ends[1:-1]
    with np.errstate(divide="ignore"):
        d1 = np.log(forward / strikes) / volatility + volatility / 2
    calls = np.hstack([forward, forward * ndtr(d1) - strikes * ndtr(d1 - volatility), 0 * forward])
    spreads = -np.diff(calls) / np.diff(ends)
    return np.asarray(-np.exp(-rate) * np.diff(spreads, prepend=1.0, append=0.0))


def _fair_fee(value: Callable[[float], float], guess: float) -> float:
    """Find the fee at which the contract is worth its premium (Section 5), bracketed from `guess` outwards."""
    surplus = cache(lambda fee: value(fee) - 1)
    low, high, width = guess, guess, 1e-3
    while surplus(low) * surplus(high) > 0:
        _check_fee(high)
        low, high = (high, high + width) if surplus(high) > 0 else (low - width, low)
        width *= 4
    return float(brentq(surplus, low, high, xtol=1e-7))


def _best_scaled(after: Array, account: Array, total: Array, surrender_fee: float) -> Array:
    """Compute the supremum in equation (13), by total (rows) and account (columns), both in units of G^E.

    Candidates are the withdrawals that end on a node of the total, so only the account is interpolated.
    """
    free = np.minimum(total, 1.0)[:, None]
    # While A <= G^W an excess withdrawal only rescales the contract, so none beats both surrender and the free amount.
    best = account - surrender_fee * np.maximum(account - free, 0)
    for row, left in enumerate(total):
        reach = slice(row, np.searchsorted(total, left + 1 + 1e-9))
        taken = total[reach, None] - left
        np.maximum(best[reach], taken + np.interp(account - taken, account, after[row]), out=best[reach])
        # Beyond that, case d) of 3.3.2 shrinks A and G^E alike, which keeps the column, and G^W dollar for dollar.
        above = np.searchsorted(account, left, side="right")
        higher, rich = total[row + 1 :, None], account[above:]
        kept = (rich - higher) / (rich - left)
        excess = rich * (1 - kept) - free[row + 1 :]
        value = free[row + 1 :] + (1 - surrender_fee) * excess + kept * after[row, above:]
        np.maximum(best[row + 1 :, above:], value, out=best[row + 1 :, above:], where=(kept > 0) & (excess > 0))
    return best


def _scaled_value(
    q: Array, rate: float, volatility: float, withdrawal_rate: float, surrender_fee: float, fineness: int, fee: float
) -> float:
    premium = 1 / withdrawal_rate
    account = 2 * np.sinh(np.linspace(0, np.arcsinh(6 * premium), 90 * fineness + 1))
    # The value has kinks at whole years of withdrawals, counted up from nothing and down from the premium.
    steps = np.arange(0, premium, 1 / fineness)
    total = np.unique(np.concatenate([steps, premium - steps]).round(10))
    weights = _year_weights(np.append(account, premium), account, rate, volatility, fee)
    after = np.tile(np.append(account, premium), (total.size, 1))
    for dying in q[::-1]:
        after = ((1 - dying) * _best_scaled(after[:, :-1], account, total, surrender_fee) + dying * account) @ weights.T
    return float(after[-1, -1] / premium)


def converged_fee(q: Array, rate: float, volatility: float, withdrawal_rate: float, surrender_fee: float) -> Estimate:
    """Compute the fair fee under equation (6), extrapolated from three grids. The term is the length of `q`."""
    fees = [0.0]
    for fineness in (1, 2, 4):
        value = partial(_scaled_value, q, rate, volatility, withdrawal_rate, surrender_fee, fineness)
        fees.append(_fair_fee(value, fees[-1]))
    return extrapolate(fees[1:])


@rule
def _cell(amount: float, axis: Array) -> tuple[int, float]:
    """Find the interval of a uniform axis that holds `amount`, and the weight of its upper end."""
    position = max(amount, 0.0) / axis[1]
    index = min(int(position), axis.size - 2)
    return index, position - index


@rule
def _between(values: Array, a: int, da: float, w: int, dw: float, e: int) -> float:
    lower = (1 - dw) * values[a, w, e] + dw * values[a, w + 1, e]
    upper = (1 - dw) * values[a + 1, w, e] + dw * values[a + 1, w + 1, e]
    return float((1 - da) * lower + da * upper)


@kernel
def _best_on_mesh(
    after: Array, ends: Array, account: Array, total: Array, yearly: Array, shares: Array, charge: float, best: Array
) -> None:
    """Fill `best` with the supremum in equation (13) over no withdrawal, the free amount and `shares` of A."""
    for m in range(ends.size):
        held, d_held = _cell(ends[m], account)
        for j in range(total.size):
            for e in range(yearly.size):
                free = min(total[j], yearly[e])
                a, da = _cell(ends[m] - free, account)
                w, dw = _cell(total[j] - free, total)
                waiting = (1 - d_held) * after[held, j, e] + d_held * after[held + 1, j, e]
                best[m, j, e] = max(waiting, free + _between(after, a, da, w, dw, e))
    shrunk = np.empty_like(after)
    for share in shares:
        # G^E falls by the same share everywhere, so that axis is interpolated once.
        for e in range(yearly.size):
            low, up = _cell((1 - share) * yearly[e], yearly)
            for a in range(account.size):
                for j in range(total.size):
                    shrunk[a, j, e] = (1 - up) * after[a, j, low] + up * after[a, j, low + 1]
        for m in range(ends.size):
            taken = share * ends[m]
            a, da = _cell(ends[m] - taken, account)
            for j in range(total.size):
                w, dw = _cell(min(total[j] - taken, (1 - share) * total[j]), total)
                # Whole rows let the compiler work in vectors.
                near, more_total, more_account = shrunk[a, w], shrunk[a, w + 1], shrunk[a + 1, w]
                more_of_both, best_here, left = shrunk[a + 1, w + 1], best[m, j], total[j]
                for e in range(yearly.size):
                    lower = (1 - dw) * near[e] + dw * more_total[e]
                    upper = (1 - dw) * more_account[e] + dw * more_of_both[e]
                    excess = taken - min(left, yearly[e])
                    value = taken - charge * excess + (1 - da) * lower + da * upper
                    best_here[e] = max(best_here[e], value if excess > 0 else 0.0)


def paper_mesh_fee(
    q: Array,
    rate: float,
    volatility: float,
    withdrawal_rate: float,
    surrender_fee: float,
    accounts: int,
    totals: int,
    yearly_amounts: int,
    largest_account: float,
    integration_steps: int = 600,
    candidates: int = 52,
) -> float:
    """Compute the fair fee by Sections 4.2.2 and 4.2.3, on the given numbers of evenly spaced nodes in A, G^W and G^E.

    The paper lists neither its nodes nor its candidates. Here every axis starts at 0, the guarantees' axes end at
    their initial values, and the candidates are nothing, the free amount and evenly spaced shares of the account.
    """
    account = np.linspace(0, largest_account, accounts)
    total, yearly = np.linspace(0, 1, totals), np.linspace(0, withdrawal_rate, yearly_amounts)

    def value(steps: int, share_count: int, fee: float) -> float:
        ends, shares = np.linspace(0, largest_account, steps + 1), np.linspace(0, 1, share_count + 1)[1:]
        weights = _year_weights(np.append(account, 1.0), ends, rate, volatility, fee)
        after = np.repeat(np.append(account, 1.0), totals * yearly_amounts).reshape(-1, totals, yearly_amounts)
        best = np.empty((ends.size, totals, yearly_amounts))
        for dying in q[::-1]:
            _best_on_mesh(after, ends, account, total, yearly, shares, surrender_fee, best)
            after = (1 - dying) * np.tensordot(weights, best, 1) + dying * (weights @ ends)[:, None, None]
        return float(after[-1, -1, -1])

    # Full valuations are dear, so a cheap one supplies the starting point and the first step of a secant search.
    rough = partial(value, min(integration_steps, 100), 1)
    fee = _fair_fee(rough, 0.0)
    slope = (rough(fee + 1e-4) - 1) / 1e-4
    surplus = value(integration_steps, candidates - 2, fee) - 1
    while abs(step := -surplus / slope) > LAST_STEP:
        fee, before = fee + step, surplus
        _check_fee(fee)
        surplus = value(integration_steps, candidates - 2, fee) - 1
        slope = (surplus - before) / step
    return fee + step
