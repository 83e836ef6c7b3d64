"""What a hedge trades, and what that earns: Ruez (2016), Section 2.4. Positions are rolled on every trading date."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gmxb.engines.lattice import AccountAxis
from gmxb.markets.options import put_prices
from gmxb.risk.marks import Marks
from gmxb.risk.surface import Axes, Surface
from gmxb.risk.trading import TradingDates
from gmxb.support.arrays import Array

_PUT_STEP, _PUT_VOLATILITIES = 0.002, 120  # its curvature needs finer nodes than a liability's


@dataclass(frozen=True)
class Programme:
    """The fund matches delta, a zero bond rho, and an at-the-money put vega. Terms are in years.

    `trades` counts the trading dates in each of the contract's periods; with none there is no hedge.
    """

    trades: int
    bond_term: float | Literal["to_maturity"] | None = None
    put_term: float | None = None

    @property
    def greeks(self) -> tuple[str, ...]:
        wanted = {"exposure": True, "vega": self.put_term, "rho": self.bond_term}
        return tuple(name for name, instrument in wanted.items() if instrument)


def _put_surface(marks: Marks, maturity: float, reach: float, greeks: tuple[str, ...]) -> Surface:
    """A put with strike 1, for funds within exp(±reach)."""
    funds = AccountAxis.spanning(-reach, reach, _PUT_STEP, 1)
    volatilities = np.linspace(marks.volatilities[0], marks.volatilities[-1], _PUT_VOLATILITIES)
    axes = Axes(funds, (volatilities, marks.rates))
    prices = put_prices(marks.market, maturity, funds.nodes[1:], volatilities**2, marks.rates)
    prices = np.concatenate([prices[:1] + funds.nodes[1], prices])
    return Surface(axes, [[axes.greek(name, prices) for name in ("value", *greeks)]])


class Instruments:
    """Priced in the market of the `marks`."""

    def __init__(self, programme: Programme, marks: Marks, term: float) -> None:
        self.programme, self.market, self.term = programme, marks.market, term
        self.holding_period = marks.length / programme.trades
        if programme.put_term:
            self.new_put = _put_surface(marks, programme.put_term, 0.01, programme.greeks)
            self.old_put = _put_surface(
                marks, programme.put_term - self.holding_period, 3 * self.holding_period**0.5, ()
            )

    def _bond(self, time: float, period: TradingDates) -> tuple[Array, Array]:
        """Its duration when it is bought, and its growth until it is sold."""
        bought = time + self.holding_period * np.arange(self.programme.trades)[:, None]
        term, market = self.programme.bond_term, self.market.seen_from(time)
        new = self.term - bought if term == "to_maturity" else np.full_like(bought, term)
        (constant, duration), (old_constant, old_duration) = map(market.bond_terms, (new, new - self.holding_period))
        return duration, np.exp(old_constant - old_duration * period.rate[1:] - constant + duration * period.rate[:-1])

    def gain(self, greeks: Array, time: float, period: TradingDates) -> Array:
        """The discounted gain from matching these Greeks [Greek, trading date, path], in a period from `time` on."""
        growth, gain = period.fund_growth, np.zeros(1)
        if self.programme.put_term:
            volatility, rate = np.sqrt(period.variance), period.rate + np.zeros_like(period.fund)

            def put(surface: Surface, fund: Array, when: slice) -> Array:
                return surface(fund.ravel(), volatility[when].ravel(), rate[when].ravel()).reshape(-1, *growth.shape)

            new = put(self.new_put, np.ones_like(growth), slice(None, -1))
            price, puts = new[0], greeks[1] / new[2]
            gain = period.gain(puts * price, put(self.old_put, growth, slice(1, None))[0] / price)
            greeks = greeks - puts * new[1:]
        if self.programme.bond_term:
            duration, bond_growth = self._bond(time, period)
            gain = gain + period.gain(-greeks[-1] / duration, bond_growth)
        return np.asarray(gain + period.gain(greeks[0], growth))
