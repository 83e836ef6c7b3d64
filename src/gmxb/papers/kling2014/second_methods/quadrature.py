"""Compute the rider's Black-Scholes value (11) and delta by integrating year-end values against the lognormal density.

Tables hold values per unit of guaranteed withdrawal. Their columns are log(account / withdrawal). Their rows
are base / withdrawal, which moves only under the remaining-base ratchet; the other products have one row.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from gmxb.papers.kling2014.second_methods import policy
from gmxb.papers.kling2014.second_methods.policy import Terms, anniversary, relative_moneyness, surrendering
from gmxb.support.arrays import Array
from gmxb.support.jit import kernel

_DEVIATIONS = 6.5  # where the normal density is cut off


class Grid(NamedTuple):
    """The nodes, and the market that the integrals assume."""

    rate: float
    volatility: float
    lowest: float
    log_step: float
    accounts: Array
    margin: int  # year-ends have this many more columns on either side
    rows: int
    base_step: float


def make_grid(terms: Terms, rate: float, volatility: float, log_step: float, base_step: float) -> Grid:
    """Build a grid so wide that the value is linear in the account beyond both ends."""
    reach = _DEVIATIONS * volatility + abs(rate - volatility**2 / 2)
    premium = 1 / terms.withdrawal_rate
    # A ratchet pulls the account back under the base every year. Without one it can drift far.
    highest = math.log(premium) + reach * (3 if terms.ratchet == policy.NO_RATCHET else 1)
    accounts = np.exp(np.arange(-reach, highest, log_step))
    rows = math.ceil(premium / base_step) + 1 if terms.ratchet == policy.REMAINING_BASE else 1
    return Grid(rate, volatility, -reach, log_step, accounts, math.ceil(reach / log_step), rows, base_step)


@kernel
def rows_around(grid: Grid, base: float) -> tuple[int, int, float]:
    """Find the rows below and above a base, and the weight of the upper one."""
    position = base / grid.base_step
    lower = min(int(position), grid.rows - 1)
    return lower, min(lower + 1, grid.rows - 1), min(position - lower, 1.0)


@kernel
def read(table: Array, grid: Grid, account: float, withdrawal: float, base: float) -> float:
    """Interpolate a policy's value: linearly in account and base between nodes, and in the account beyond them."""
    nodes, scaled = grid.accounts, account / withdrawal
    left = min(int((math.log(max(scaled, nodes[0])) - grid.lowest) / grid.log_step), len(nodes) - 2)
    across = (scaled - nodes[left]) / (nodes[left + 1] - nodes[left])
    lower, upper, up = rows_around(grid, base / withdrawal)
    below = (1 - across) * table[lower, left] + across * table[lower, left + 1]
    above = (1 - across) * table[upper, left] + across * table[upper, left + 1]
    return float(withdrawal * ((1 - up) * below + up * above))


@kernel
def _year_end(terms: Terms, grid: Grid, year: int, behaviour: int, later: Array, perceived: Array) -> Array:
    """Tabulate payments less fees plus the later value, per policy in force at the start of the year."""
    unit = terms.withdrawal_rate
    table = np.empty((grid.rows, len(grid.accounts) + 2 * grid.margin))
    for column in range(table.shape[1]):
        before_fees = unit * math.exp(grid.lowest + (column - grid.margin) * grid.log_step)
        for row in range(grid.rows):
            old_base = unit * row * grid.base_step if terms.ratchet == policy.REMAINING_BASE else 1.0
            payment, account, withdrawal, base = anniversary(terms, before_fees, unit, old_base)
            value = read(later, grid, account, withdrawal, base)
            if account > 0:
                charge = terms.surrender_fee * account
                holders_value = read(perceived, grid, account, withdrawal, base) if behaviour == policy.OV else value
                moneyness = relative_moneyness(terms, year, account, withdrawal)
                leaving = surrendering(behaviour, terms.surrender_rates[year], moneyness, holders_value + charge)
                value -= leaving * (value + charge)
            fee = terms.guarantee_fee_share * before_fees
            table[row, column] = ((1 - terms.q[year]) * (payment + value) - fee) / unit
    return table


def _integrate(year_end: Array, grid: Grid, times_left: Array, differentiate: bool = False) -> Array:
    """Compute, by time left, the discounted expectation under (3) with drift r, or its derivative in the account."""
    time_left = times_left[:, np.newaxis, np.newaxis]
    deviation = grid.volatility * np.sqrt(time_left)
    log_returns = grid.log_step * np.arange(grid.margin, -grid.margin - 1, -1)  # a convolution reverses them
    scores = (log_returns - (grid.rate - grid.volatility**2 / 2) * time_left) / deviation
    density = np.exp(-np.minimum(scores**2 / 2, 100))  # the cap avoids slow underflows
    weights = np.exp(-grid.rate * time_left) * density / density.sum(axis=-1, keepdims=True)
    if differentiate:  # the density is smooth even where the year-end jumps
        weights *= scores / deviation
    columns = year_end.shape[1]
    length = fft.next_fast_len(columns, real=True)
    convolution = fft.irfft(fft.rfft(year_end, length) * fft.rfft(weights, length), length)
    integral: Array = convolution[..., 2 * grid.margin : columns]  # the columns that did not wrap around
    return integral / grid.accounts if differentiate else integral.copy()


class Valuation:
    """Backward induction for one behaviour. `values[t]` holds V_t of (11), just after the anniversary t."""

    def __init__(self, terms: Terms, grid: Grid, behaviour: int) -> None:
        self.grid = grid
        self.values = [np.zeros((grid.rows, len(grid.accounts)))]
        self._year_ends: list[Array] = []
        without_surrender = Valuation(terms, grid, policy.NS) if behaviour == policy.OV else None
        for year in reversed(range(len(terms.q))):
            later = self.values[0]
            perceived = without_surrender.values[year + 1] if without_surrender else later
            self._year_ends.insert(0, _year_end(terms, grid, year, behaviour, later, perceived))
            self.values.insert(0, _integrate(self._year_ends[0], grid, np.ones(1))[0])
        self.at_outset = read(self.values[0], grid, terms.opening_account, terms.withdrawal_rate, 1.0)

    def deltas(self, year: int, trades: int) -> Array:
        """Compute the value's derivative in the account on each trading date of a year."""
        times_left = 1 - np.arange(trades) / trades
        return _integrate(self._year_ends[year], self.grid, times_left, differentiate=True)
