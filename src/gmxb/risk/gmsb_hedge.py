"""The delta and rho hedge of a GMSB pool with fund, bond and cash: Kling, Ruez and Ruß (2017), Section 2.3."""

import numpy as np

from gmxb.contracts import gmsb as rules
from gmxb.contracts.behaviour import Behaviour
from gmxb.contracts.gmsb import Gmsb
from gmxb.engines.engine import LEVELS
from gmxb.engines.gmsb_grid import GmsbGrid
from gmxb.engines.gmsb_paths import pool_year
from gmxb.engines.least_squares import net
from gmxb.markets.models import Market
from gmxb.markets.transforms import bond_terms
from gmxb.risk.surface import Axes, Surface
from gmxb.risk.trading import TradingDates
from gmxb.support.arrays import Array

RATE_NODES = 13


class DeltaRhoHedge:
    """For a market with constant volatility. The bond matures with the contract."""

    def __init__(self, contract: Gmsb, market: Market, behaviour: Behaviour, q: Array, trades: int) -> None:
        self.terms, self.behaviour, self.trades = rules.Rules(contract, market, q), behaviour, trades
        grid = GmsbGrid(market, behaviour, q)
        lattice, propagator = grid.grid(LEVELS[-1])
        rates = np.linspace(0, 1.5 * propagator.rates.max(), RATE_NODES)
        axes = Axes(lattice.accounts, rates, np.zeros(1))
        to_year_end = [propagator.over(1 - trade / trades, self.terms.drain, rates=rates) for trade in range(trades)]
        self.holders = [0, 1] if rules.sellers(behaviour) or rules.opening_pool(behaviour).investors else [0]
        self.greeks: list[Surface] = []
        self.investor_values: list[Surface] = []
        for end, _ in grid.backwards(contract, LEVELS[-1]):
            values = [expect(end[:, :, 0]) for expect in to_year_end]
            tables = [
                [slope(value[:, holder]) for holder in self.holders for slope in (axes.exposure, axes.by_second)]
                for value in values
            ]
            self.greeks.insert(0, Surface(axes, tables))
            self.investor_values.insert(0, Surface(axes, [[values[0][:, 1]]]))

    def profits(self, dates: TradingDates) -> Array:
        """The discounted final value of the hedge portfolio, which takes all the guarantee's cash flows."""
        terms, contract = self.terms, self.terms.contract
        pool, account = rules.opening_pool(self.behaviour), np.zeros(dates.fund.shape[1])
        hedge = np.zeros_like(account)
        for t in range(contract.term):
            year = dates.select(slice(t * self.trades, (t + 1) * self.trades + 1))
            accounts = (account + contract.invested_at(t)) * year.fund / year.fund[0]
            greeks = self.greeks[t](accounts[:-1], year.rate[:-1])
            exposure, rho = np.sum([pool[holder] * greeks[2 * holder : 2 * holder + 2] for holder in self.holders], 0)
            maturities = contract.term - t - np.arange(self.trades + 1)[:, None] / self.trades
            constant, duration = bond_terms(terms.market, maturities)
            bond_growth = np.exp(np.diff(constant - duration * year.rate, axis=0))
            hedge += year.gain(exposure, year.fund_growth) + year.gain(-rho / duration[:-1], bond_growth)

            account, rate = accounts[-1] * np.exp(-terms.drain), year.rate[-1]
            holding = np.zeros(1)
            if t + 1 < contract.term:
                holding = self.investor_values[t + 1](account + contract.invested_at(t + 1), rate)[0, 0]
            pool, flows = pool_year(terms, self.behaviour, t, pool, account, rate, holding)
            hedge -= year.discount[-1] * net(flows)
        return hedge
