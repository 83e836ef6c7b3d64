"""Simulate the hedge portfolio of Section 2.4 in units and cash, and compute the risk measures of Tables 3, 6 and 7."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gmxb.estimate import Estimate, mean_of
from gmxb.papers.ruez2016.second_methods.first_year import Axis, Grid, look_up
from gmxb.papers.ruez2016.second_methods.market import SquareRoot, excess_growth, unit_put, zero_bond
from gmxb.papers.ruez2016.second_methods.year_end_liability import (
    LARGEST_FUND,
    ClosingLiability,
    Pool,
    Shocks,
    draw_shocks,
)
from gmxb.support.arrays import Array

REPLICATES = 8
# By trades per year. A weekly hedge leaves half the spread, so fewer paths give it the same error.
STEPS_PER_TRADE = {52: 2, 12: 4}
SHARE_OF_PATHS = {52: 0.25, 12: 1.0}


@dataclass(frozen=True)
class HedgeStudy:
    """The inputs of the hedge simulation.

    Both path counts are totals over the replicates; `valuation_paths` is a power of two.
    """

    pool: Pool
    variance: SquareRoot
    correlation: float
    rate: SquareRoot
    equity_premium: float
    put_term: float
    bond_term: float
    seed: int
    acquisition_fee: float = 0.0  # taken before F_0, so it only scales the contract (Section 2.1)
    paths: int = 65536  # of the monthly hedge
    valuation_paths: int = 8192


class _Liability:
    """Every replicate's liability over the year. A `fineness` of 2 halves the steps of 1 in state and time."""

    def __init__(self, study: HedgeStudy, fineness: int) -> None:
        self._study, self._fineness = study, fineness
        funds = Axis(0.0, 1 / study.pool.kept, LARGEST_FUND, 0.06, 0.2 / fineness)
        variances = Axis(0.0, 0.0, _largest_variance(study.variance), study.variance.long_term / 2, 0.4 / fineness)
        self.grid = Grid(funds, variances, study.variance, study.correlation, study.rate)
        self.closing: list[ClosingLiability] = []

    def add_replicate(self, shocks: Shocks) -> None:
        """Simulate V_1 at nodes that crowd where it bends most: just below the ratchet, and at low variance."""
        study, grid = self._study, self.grid
        accounts = 1 - np.linspace(1, 0, 6 * self._fineness + 1) ** 1.5
        variances = grid.variances.nodes[-1] * np.linspace(0, 1, 2 * self._fineness + 2) ** 3
        nodes = [accounts, variances, grid.rates]
        self.closing.append(ClosingLiability(study.pool, study.variance, study.correlation, study.rate, nodes, shocks))

    def roll_back(self) -> Array:
        """Solve backwards for the liability V_t, by (replicate, date, node).

        Starting from the very function that closes the books keeps its sampling error out of the mean profit.
        """
        fund, variance = np.meshgrid(self.grid.funds.nodes, self.grid.variances.nodes, indexing="ij")
        income = self._study.pool.first_income(fund)[..., None]
        owed = np.array([(closing.at(fund, variance) - income).ravel() for closing in self.closing])
        return self.grid.roll_back(owed, 52 * self._fineness)


def _largest_variance(variance: SquareRoot) -> float:
    tail_scale = variance.volatility**2 * -math.expm1(-variance.mean_reversion) / (2 * variance.mean_reversion)
    return 3 * max(variance.initial, variance.long_term) + 10 * tail_scale


class Put:
    """The put O^P for one term, priced as if rates were deterministic along the current curve (Section 2.3)."""

    def __init__(self, study: HedgeStudy, term: float) -> None:
        self._rate, self._term = study.rate, term
        self._forwards = Axis(0.3, 1.0, 2.0, 0.01, 0.08)
        self._variances = Axis(0.0, 0.0, _largest_variance(study.variance), 0.002, 0.12)
        self._table = unit_put(study.variance, study.correlation, term, self._forwards.nodes, self._variances.nodes)

    def price_and_greeks(self, fund: Array, strike: Array, variance: Array, rate: Array) -> list[Array]:
        """Compute the price and its derivatives in S, V and r."""
        discount, duration = zero_bond(self._rate, rate, self._term)
        present_strike = strike * discount
        rows, columns = self._forwards.position(fund / present_strike), self._variances.position(variance)
        unit_price, delta, unit_vega = look_up(self._table, rows, columns).T
        price = present_strike * unit_price
        return [price, delta, present_strike * unit_vega, duration * (fund * delta - price)]


class _Scenarios(NamedTuple):
    """The market under the real-world measure P, by (trading date, path)."""

    fund: Array
    variance: Array
    rate: Array
    cash: Array


def _project(study: HedgeStudy, trades: int, paths: int, random: np.random.Generator) -> list[_Scenarios]:
    """Simulate the same paths twice, with the variance integrated over every other step and over every step."""
    steps = STEPS_PER_TRADE[trades]
    variance = study.variance.exact_paths(trades * steps, paths, random)
    rate = study.rate.exact_paths(trades, paths, random)
    normals = random.standard_normal((trades, paths))
    interest = np.exp((rate[1:] + rate[:-1]) / (2 * trades))
    cash = np.vstack([np.ones(paths), interest.cumprod(axis=0)])
    scenarios = []
    for levels in (variance[::2], variance):
        integrals = ((levels[1:] + levels[:-1]) / 2).reshape(trades, -1, paths).mean(axis=1) / trades
        excess = excess_growth(study.variance, study.correlation, variance[::steps], integrals, normals, 1 / trades)
        growth = excess * math.exp(study.equity_premium / trades)
        fund = cash * np.vstack([np.ones(paths), growth.cumprod(axis=0)])
        scenarios.append(_Scenarios(fund, variance[::steps], rate, cash))
    return scenarios


def _profits(
    study: HedgeStudy, grid: Grid, values: Array, closing: ClosingLiability, puts: tuple[Put, Put], market: _Scenarios
) -> Array:
    """Compute the one-year profit Pi_{0,1} of Section 3.3 on each path, in percent."""
    fund, variance, rate, cash = market
    trades = len(fund) - 1
    new_put, aged_put = puts
    portfolio = np.zeros(fund.shape[1])
    for now in range(trades):
        liability, delta, vega, rho = grid.value_and_greeks(values, now / trades, fund[now], variance[now], rate[now])
        if now == 0:
            opening_liability = liability
        strike = fund[now]
        put, put_delta, put_vega, put_rho = new_put.price_and_greeks(fund[now], strike, variance[now], rate[now])
        bond, duration = zero_bond(study.rate, rate[now], study.bond_term)
        put_units = vega / put_vega
        fund_units = delta - put_units * put_delta
        bond_units = (rho - put_units * put_rho) / (-duration * bond)
        deposit = portfolio - fund_units * fund[now] - bond_units * bond - put_units * put

        later = now + 1
        put = aged_put.price_and_greeks(fund[later], strike, variance[later], rate[later])[0]
        bond, _ = zero_bond(study.rate, rate[later], study.bond_term - 1 / trades)
        portfolio = deposit * cash[later] / cash[now] + fund_units * fund[later] + bond_units * bond + put_units * put
    portfolio += study.pool.first_income(fund[-1])
    closing_liability = grid.at_rate(closing.at(fund[-1], variance[-1]), rate[-1])
    profit = (portfolio - closing_liability) / cash[-1] + opening_liability
    return np.asarray(100 * (1 - study.acquisition_fee) * profit)


def _measures(profits: Array) -> dict[str, float]:
    measures = {"mean": profits.mean(), "median": np.median(profits), "std": profits.std(ddof=1)}
    losses = -profits
    for level in (99.5, 95, 90):
        value_at_risk = np.percentile(losses, level)
        measures[f"var{level}"] = value_at_risk
        measures[f"cvar{level}"] = losses[losses >= value_at_risk].mean()
    return {name: float(value) for name, value in measures.items()}


def hedged_profit(study: HedgeStudy) -> dict[tuple[int, str], Estimate]:
    """Estimate measures of the hedged one-year profit Pi_{0,1}, by (trades per year, measure).

    They are in percent of the premium, with VaR and CVaR as losses.

    Each replicate has its own liability and its own scenarios, so their spread covers both kinds of sampling.
    The error joins it with the whole change from a run on the same numbers with steps twice as long.
    """
    random = np.random.default_rng(study.seed)
    coarse, fine = _Liability(study, 1), _Liability(study, 2)
    for _ in range(REPLICATES):
        shocks = draw_shocks(len(study.pool.q) - 1, 8, study.valuation_paths // REPLICATES, random)
        coarse.add_replicate(shocks.halved())
        fine.add_replicate(shocks)
    levels = [(liability, liability.roll_back()) for liability in (coarse, fine)]
    new_put = Put(study, study.put_term)
    estimates = {}
    for trades in STEPS_PER_TRADE:
        puts = new_put, Put(study, study.put_term - 1 / trades)
        paths = int(study.paths * SHARE_OF_PATHS[trades]) // REPLICATES
        profits = np.empty((len(levels), REPLICATES, paths))
        for replicate in range(REPLICATES):
            for level, market in enumerate(_project(study, trades, paths, random)):
                liability, values = levels[level]
                closing = liability.closing[replicate]
                profits[level, replicate] = _profits(study, liability.grid, values[replicate], closing, puts, market)
        rough, best = (_measures(each.ravel()) for each in profits)
        by_replicate = [_measures(each) for each in profits[-1]]
        for name, value in best.items():
            sampling = mean_of(each[name] for each in by_replicate).error
            estimates[trades, name] = Estimate(value, math.hypot(sampling, value - rough[name]))
    return estimates
