"""Simulate the hedge of Section 4 (Tables 9 and 10) as a cash account and a holding of fund units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
from scipy.optimize import brentq

from gmxb.estimate import Estimate
from gmxb.papers.kling2014.second_methods import policy
from gmxb.papers.kling2014.second_methods.fund_returns import Heston, black_scholes_returns, heston_returns
from gmxb.papers.kling2014.second_methods.policy import BEHAVIOURS, Terms, anniversary, relative_moneyness, surrendering
from gmxb.papers.kling2014.second_methods.quadrature import Grid, Valuation, make_grid, read, rows_around
from gmxb.support.arrays import Array
from gmxb.support.jit import kernel

WORLDS = ("black_scholes", "heston")
_FINE, _COARSE = 1, 2  # the steps of the two runs, relative to each other


@dataclass(frozen=True)
class HedgeInputs:
    """The inputs of the hedge simulation.

    Rates and fees are fractions. `q` ends with 1; the last surrender rate holds for all later years.
    """

    q: Array
    ratchet: str
    acquisition_fee: float
    admin_fee: float
    guarantee_fee: float
    surrender_fee: float
    surrender_rates: Sequence[float]
    rate: float
    volatility: float
    drift: float
    heston: Heston
    trades_per_year: int
    level: float  # 0.9 averages the worst tenth
    paths: int
    seed: int


def _terms(inputs: HedgeInputs, withdrawal_rate: float) -> Terms:
    years = len(inputs.q)
    annuities_due = np.ones(years + 1)
    for year in reversed(range(years)):
        annuities_due[year] += math.exp(-inputs.rate) * (1 - inputs.q[year]) * annuities_due[year + 1]
    fees = inputs.admin_fee + inputs.guarantee_fee
    return Terms(
        ratchet=policy.RATCHETS.index(inputs.ratchet),
        withdrawal_rate=withdrawal_rate,
        opening_account=1.0 - inputs.acquisition_fee,
        kept_after_fees=math.exp(-fees),
        guarantee_fee_share=-math.expm1(-fees) * inputs.guarantee_fee / fees,
        surrender_fee=float(inputs.surrender_fee),
        q=np.array(inputs.q, dtype=float),
        surrender_rates=np.pad(np.array(inputs.surrender_rates, dtype=float), (0, years), mode="edge"),
        annuities_due=annuities_due[1:],
        opening_annuity=float(annuities_due[0] - 1),
    )


class Pricing:
    """The contract at its fair withdrawal rate (Section 3.2), with the values that insurer and holders go by."""

    def __init__(self, inputs: HedgeInputs, behaviour: str, coarseness: int = _FINE) -> None:
        assumed = BEHAVIOURS.index(behaviour)
        # The columns must resolve the last period's density. A single row can afford more of them.
        period_deviation = inputs.volatility / math.sqrt(max(inputs.trades_per_year, 12))
        log_step = coarseness * period_deviation / (6 if inputs.ratchet == "remaining_base" else 12)

        @lru_cache(maxsize=3)
        def value(withdrawal_rate: float, behaviour: int) -> Valuation:
            terms = _terms(inputs, withdrawal_rate)
            # Rows a whole fraction of a withdrawal apart: a year without a step-up ends on a row.
            grid = make_grid(terms, float(inputs.rate), float(inputs.volatility), log_step, coarseness / 2)
            return Valuation(terms, grid, behaviour)

        low, high = 0.036, 0.048  # only a first bracket
        while value(low, assumed).at_outset > 0 and low > 0.005:
            low, high = low * 0.75, low
        while value(high, assumed).at_outset < 0 and high < 1:
            low, high = high, high / 0.75
        fair_rate = brentq(lambda rate: value(rate, assumed).at_outset, low, high, xtol=1e-6)
        valuations = {each: value(fair_rate, each) for each in (assumed, policy.OPTIMAL, policy.NS)}
        self.terms = _terms(inputs, fair_rate)
        self.insurer = valuations[assumed]
        self.optimal = valuations[policy.OPTIMAL].values
        self.without_surrender = valuations[policy.NS].values


@kernel
def _trade(grid: Grid, deltas: Array, returns: Array, growth: Array, policies: Array, gains: Array) -> None:
    """Move the accounts through a year, and add up the hedge's gains per policy in money of the year's start."""
    last = len(grid.accounts) - 1
    for path in range(len(policies)):
        account, withdrawal, base = policies[path, 0], policies[path, 1], policies[path, 2]
        gain = 0.0
        if account > 0:
            lower, upper, up = rows_around(grid, base / withdrawal)
            log_account = math.log(account / withdrawal)
            unit_price = account  # discounted, with one unit in each account
            for date in range(len(deltas)):
                position = min(max((log_account - grid.lowest) / grid.log_step, 0.0), last - 1.0)
                left = int(position)
                across = position - left
                units = (1 - across) * deltas[date, lower, left] + across * deltas[date, lower, left + 1]
                if upper > lower:
                    above = (1 - across) * deltas[date, upper, left] + across * deltas[date, upper, left + 1]
                    units += up * (above - units)
                next_price = unit_price * growth[path, date]
                gain += units * (next_price - unit_price)
                unit_price = next_price
                log_account += returns[path, date]
            policies[path, 0] = withdrawal * math.exp(log_account)
        gains[path] = gain


@kernel
def _settle(
    terms: Terms, grid: Grid, year: int, rate: float, values: Array, policies: Array, gains: Array, pools: Array
) -> None:
    """Book an anniversary for the pool of each actual behaviour, and mark its profit (12)."""
    marks, optimal, without_surrender = values[0], values[1], values[2]
    opening_discount, discount = math.exp(-rate * year), math.exp(-rate * (year + 1))
    for path in range(len(policies)):
        before_fees = policies[path, 0]
        payment, account, withdrawal, base = anniversary(terms, before_fees, policies[path, 1], policies[path, 2])
        policies[path, 0], policies[path, 1], policies[path, 2] = account, withdrawal, base
        income = opening_discount * gains[path] + discount * terms.guarantee_fee_share * before_fees
        mark = read(marks, grid, account, withdrawal, base)
        charge = terms.surrender_fee * account
        moneyness = optimal_gain = passive_gain = 0.0
        if account > 0:
            moneyness = relative_moneyness(terms, year, account, withdrawal)
            optimal_gain = read(optimal, grid, account, withdrawal, base) + charge
            passive_gain = read(without_surrender, grid, account, withdrawal, base) + charge
        for actual in range(len(BEHAVIOURS)):
            in_force, cash, lowest_profit = pools[path, actual, 0], pools[path, actual, 1], pools[path, actual, 2]
            gain = optimal_gain if actual == policy.OPTIMAL else passive_gain
            leaving = surrendering(actual, terms.surrender_rates[year], moneyness, gain) if account > 0 else 0.0
            survivors = in_force * (1 - terms.q[year])
            staying = survivors * (1 - leaving)
            cash += in_force * income + discount * survivors * (leaving * charge - payment)
            pools[path, actual, 0], pools[path, actual, 1] = staying, cash
            pools[path, actual, 2] = min(lowest_profit, cash - discount * staying * mark)


class _Book:
    """The simulated policies and hedge portfolios for one pricing behaviour in one real-world model."""

    def __init__(self, pricing: Pricing, rate: float, paths: int) -> None:
        self.pricing, self.rate = pricing, float(rate)
        # Account, withdrawal and base are the same for all who stay, whatever their behaviour.
        self.policies = np.tile([pricing.terms.opening_account, pricing.terms.withdrawal_rate, 1.0], (paths, 1))
        # The share in force, the discounted hedge portfolio and the lowest discounted profit so far.
        self.pools = np.tile([1.0, 0.0, 0.0], (paths, len(BEHAVIOURS), 1))

    def advance(self, year: int, deltas: Array, returns: Array, growth: Array) -> None:
        """Trade through one policy year and settle its anniversary.

        `growth` is the fund's over each period, relative to cash.
        """
        pricing, grid = self.pricing, self.pricing.insurer.grid
        gains = np.empty(len(self.policies))
        _trade(grid, deltas, returns, growth, self.policies, gains)
        tables = (pricing.insurer.values, pricing.optimal, pricing.without_surrender)
        values = np.stack([table[year + 1] for table in tables])
        _settle(pricing.terms, grid, year, self.rate, values, self.policies, gains, self.pools)

    def measures(self, actual: str, level: float, paths: int) -> dict[str, Estimate]:
        """Compute the risk measures of Section 4.2, with standard errors.

        Nobody is left at the end, so the cash is the profit.
        """
        _, profit, lowest_profit = self.pools[:paths, BEHAVIOURS.index(actual)].T
        return {
            "expected_profit": _mean(profit),
            "cte_running": _tail_expectation(-lowest_profit, level),
            "cte_final": _tail_expectation(-profit, level),
        }


def _mean(sample: Array) -> Estimate:
    return Estimate(float(sample.mean()), float(sample.std(ddof=1)) / math.sqrt(len(sample)))


def _tail_expectation(losses: Array, level: float) -> Estimate:
    """Estimate the conditional tail expectation (CTE) of the losses.

    It is written as VaR plus the mean excess, whose standard error also covers the noise in the VaR.
    """
    value_at_risk = float(np.quantile(losses, level, method="inverted_cdf"))
    return _mean(value_at_risk + np.maximum(losses - value_at_risk, 0) / (1 - level))


def _check(inputs: HedgeInputs, pricing_behaviours: Sequence[str]) -> None:
    heston = inputs.heston
    if inputs.ratchet not in policy.RATCHETS:
        raise ValueError(f"the ratchet must be one of {policy.RATCHETS}, not {inputs.ratchet!r}")
    if unknown := sorted(set(pricing_behaviours) - set(BEHAVIOURS)):
        raise ValueError(f"pricing behaviours must be among {BEHAVIOURS}, not {unknown}")
    if "ov" in pricing_behaviours and inputs.ratchet != "none":
        raise ValueError("ov pricing needs a contract without ratchet: its thresholds do not scale with the withdrawal")
    if inputs.q[-1] != 1:
        raise ValueError("q must end with 1, so that the pool runs off")
    if heston.mean_reversion <= 0 or heston.vol_of_vol**2 > 4 * heston.mean_reversion * heston.long_term_variance:
        raise ValueError("the Heston scheme needs kappa > 0 and vol_of_vol^2 <= 4 kappa theta")
    if inputs.paths * (1 - inputs.level) < 8:
        raise ValueError("too few paths in the tail for this level")


def hedge_results(inputs: HedgeInputs, pricing_behaviours: Sequence[str]) -> dict[tuple[str, str, str, str], Estimate]:
    """Simulate the hedge, and return percent of the premium by (world, pricing behaviour, actual behaviour, measure).

    Everything, from the fair rate on, is repeated on a quarter of the paths with the steps of the grid and of
    the Heston scheme doubled. Both are of second order, so a third of the gap is the bias. It is taken off
    the value and added to the standard error.
    """
    _check(inputs, pricing_behaviours)
    names, trades = dict.fromkeys(pricing_behaviours), inputs.trades_per_year
    heston = Heston(*map(float, inputs.heston))
    rates = {"black_scholes": inputs.rate, "heston": heston.rate}
    paths = {_FINE: inputs.paths, _COARSE: inputs.paths // 4}
    pricings = {(name, run): Pricing(inputs, name, run) for name, run in product(names, paths)}
    books = {
        (world, name, run): _Book(pricings[name, run], rates[world], paths[run])
        for world, name, run in product(WORLDS, names, paths)
    }
    variances = {run: np.full(paths[run], heston.variance) for run in paths}
    generator = np.random.Generator(np.random.SFC64(inputs.seed))
    normals = np.empty((inputs.paths, trades, 3))

    for year in range(len(inputs.q)):
        generator.standard_normal(out=normals)
        for run, count in paths.items():
            deltas = {name: pricings[name, run].insurer.deltas(year, trades) for name in names}
            returns = {
                "black_scholes": black_scholes_returns(inputs.drift, inputs.volatility, normals[:count]),
                "heston": heston_returns(heston, float(inputs.drift), variances[run], normals[:count], run == _FINE),
            }
            for world in WORLDS:
                growth = np.exp(returns[world] - rates[world] / trades)
                for name in names:
                    books[world, name, run].advance(year, deltas[name], returns[world], growth)

    results = {}
    for world, name, actual in product(WORLDS, names, BEHAVIOURS):
        fine, coarse = (books[world, name, run].measures(actual, inputs.level, paths[_COARSE]) for run in paths)
        for measure, estimate in books[world, name, _FINE].measures(actual, inputs.level, inputs.paths).items():
            bias = (coarse[measure].value - fine[measure].value) / 3
            results[world, name, actual, measure] = (estimate - Estimate(bias, abs(bias))) * 100
    return results
