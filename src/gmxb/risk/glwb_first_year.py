"""The first year of a GLWB pool, hedged with fund, bond, put and cash: Ruez (2016), Sections 2.4 and 3.3.

Before the first anniversary the liability depends on time, account, variance and short rate alone,
so one backward induction gives a surface for every trading date.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from gmxb.contracts import glwb as rules
from gmxb.contracts.behaviour import NoSurrender
from gmxb.contracts.glwb import Glwb
from gmxb.engines.glwb_grid import SURFACE_LEVEL, GlwbGrid
from gmxb.engines.lattice import AccountAxis
from gmxb.markets.models import Heston
from gmxb.markets.transforms import bond_terms, put_prices
from gmxb.risk.surface import Axes, Surface
from gmxb.risk.trading import TradingDates
from gmxb.support.arrays import Amount, Array

# Errors to add to (exposure, vega, rho) [3, date, path], from the accounts and the market on the trading dates.
GreekNoise = Callable[[Array, TradingDates], Array]


class FirstYear:
    """The pool's liability per contract sold; surfaces are over account, instantaneous volatility and short rate."""

    def __init__(self, contract: Glwb, market: Heston, q: Array) -> None:
        self.contract, self.market, self.q, self.terms = contract, market, q, rules.terms_of(contract)
        self.drain = contract.admin_fee + contract.guarantee_fee
        self.opening_account = rules.initial_state(contract)[0]
        grid = GlwbGrid(market, NoSurrender(), q)
        lattice, self.propagator = grid.grid(contract.ratchet, SURFACE_LEVEL)
        (second_end, _), (first_end, today) = deque(grid.backwards(contract, SURFACE_LEVEL), maxlen=2)
        # Not extrapolated: the grid's small error then cancels from the year's change in value.
        self.opening_liability = float(lattice.read(today, [self.opening_account, 1.0, 1.0])[0, 0])
        highest_rate = 1.5 * self.propagator.rates.max()
        rates = np.linspace(0, highest_rate, 3 + int(highest_rate / 0.025))
        highest = 1.5 * np.sqrt(self.propagator.variance.nodes.max())
        self.axes = Axes(lattice.accounts, np.linspace(0.005, highest, 24), rates)
        self.year_end = first_end[:, -1, 0]
        # In the grid's units the base is the same on all paths after the first withdrawal.
        base = rules.withdraw(self.terms, 1.0, 1.0, contract.withdrawal_rate)[1]
        after_first = lattice.read(second_end, [lattice.accounts.nodes, base, 1.0])
        self._second_year = Surface(self.axes, [[self._discounted(after_first, 1.0)]])

    def _discounted(self, values: Array, time: float) -> Array:
        axes = self.axes
        table = self.propagator.over(time, self.drain, axes.second**2, axes.third)(values)
        return table.reshape(-1, axes.second.size, axes.third.size)

    def surface(self, times: Array) -> Surface:
        """The value, fund exposure, vega and rho at times within the year; accounts are before the year's charges."""
        axes = self.axes
        values = (self._discounted(self.year_end, 1 - time) for time in times)
        return Surface(
            axes, [[value, axes.exposure(value), axes.by_second(value), axes.by_third(value)] for value in values]
        )

    def after_first_year(self, account: Array) -> tuple[Array, Array, Array, Array]:
        """From the account before charges: the state after the anniversary, and the insurer's net income."""
        terms = self.terms
        account = account * terms.after_fees
        base, withdrawal = rules.ratchet(terms, account, 1.0, terms.withdrawal_rate)
        left, base, payment = rules.withdraw(terms, account, base, withdrawal)
        return left, base, withdrawal, terms.charge * account - (1 - self.q[0]) * payment

    def closing_liability(self, account: Array, withdrawal: Array, volatility: Amount, rate: Amount) -> Array:
        """Per survivor, just after the first anniversary."""
        scale = withdrawal / self.terms.withdrawal_rate
        return np.asarray(self._second_year(account / scale, volatility, rate)[0, 0] * scale)

    def anniversary(self, dates: TradingDates) -> tuple[Array, Array]:
        """The insurer's net income at the first anniversary, and the pool's liability after it."""
        account, _, withdrawal, income = self.after_first_year(self.opening_account * dates.fund[-1])
        return income, (1 - self.q[0]) * self.closing_liability(
            account, withdrawal, np.sqrt(dates.variance[-1]), dates.rate[-1]
        )

    def profit(self, dates: TradingDates) -> Array:
        """The year's discounted profit without a hedge: Pi_{0,1} of Section 3.3."""
        income, liability = self.anniversary(dates)
        return np.asarray(self.opening_liability + dates.discount[-1] * (income - liability))


def _put_surface(market: Heston, maturity: float, liability: Axes, reach: float) -> Surface:
    """A put with strike 1 and its Greeks, for funds within exp(±reach). Its curvature needs finer nodes."""
    funds = AccountAxis.spanning(-reach, reach, 0.002, 1)
    axes = Axes(funds, np.linspace(liability.second[0], liability.second[-1], 120), liability.third)
    prices = put_prices(market, maturity, funds.nodes[1:], axes.second**2, axes.third)
    prices = np.concatenate([prices[:1] + funds.nodes[1], prices])
    return Surface(axes, [[prices, axes.exposure(prices), axes.by_second(prices), axes.by_third(prices)]])


class GreeksHedge:
    """Matches vega with at-the-money puts, then delta with the fund and rho with bonds. All are rolled on each date."""

    def __init__(self, pool: FirstYear, trades: int, put_term: float, bond_term: float) -> None:
        self.pool, self.times = pool, np.arange(trades + 1) / trades
        self.liability = pool.surface(self.times[:-1])
        self.new_put = _put_surface(pool.market, put_term, pool.axes, 0.01)
        self.old_put = _put_surface(pool.market, put_term - 1 / trades, pool.axes, 3 / np.sqrt(trades))
        self.new_bond, self.old_bond = (bond_terms(pool.market, bond_term - age) for age in (0, 1 / trades))

    def gain(self, dates: TradingDates, noise: GreekNoise | None = None) -> Array:
        """The discounted trading gain of the year."""
        accounts, growth = self.pool.opening_account * dates.fund[:-1], dates.fund_growth
        volatility, rate = np.sqrt(dates.variance), dates.rate + np.zeros_like(dates.fund)
        greeks = self.liability(accounts, volatility[:-1], rate[:-1])[1:]
        exposure, vega, rho = greeks + noise(accounts, dates) if noise else greeks

        def put(surface: Surface, fund: Array, when: slice) -> Array:
            return surface(fund.ravel(), volatility[when].ravel(), rate[when].ravel()).reshape(-1, *growth.shape)

        price, put_exposure, put_vega, put_rho = put(self.new_put, np.ones_like(growth), slice(None, -1))
        puts = vega / put_vega
        (constant, duration), (old_constant, old_duration) = self.new_bond, self.old_bond
        bond_growth = np.exp(old_constant - old_duration * rate[1:] - constant + duration * rate[:-1])
        return (
            dates.gain(puts * price, put(self.old_put, growth, slice(1, None))[0] / price)
            + dates.gain(exposure - puts * put_exposure, growth)
            + dates.gain((puts * put_rho - rho) / duration, bond_growth)
        )
