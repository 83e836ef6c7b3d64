"""Simulate the liability V_1 after the first anniversary (Sections 2.1 and 2.2) from a small grid of states."""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.special import ndtri
from scipy.stats import qmc

from gmxb.papers.ruez2016.second_methods.market import SquareRoot, excess_growth, yearly_paths
from gmxb.support.arrays import Array
from gmxb.support.jit import kernel

LARGEST_FUND = 6.0  # no path gets this far in one year


class Pool(NamedTuple):
    """The policies. Amounts are per unit of F_0 and of the policies at inception."""

    q: Array
    withdrawal_rate: float
    admin_fee: float
    guarantee_fee: float
    ratchet: bool

    @property
    def kept(self) -> float:
        """The share of the account left after a year's fees."""
        return math.exp(-self.admin_fee - self.guarantee_fee)

    @property
    def charge(self) -> float:
        """The guarantee charge G^C per unit of the account before fees."""
        return (1 - self.kept) * self.guarantee_fee / (self.admin_fee + self.guarantee_fee) if self.kept < 1 else 0.0

    def first_income(self, fund: Array) -> Array:
        """Compute guarantee charges less guarantee payments, G^C - G^P, at the first anniversary."""
        return np.asarray(self.charge * fund - (1 - self.q[0]) * np.maximum(self.withdrawal_rate - self.kept * fund, 0))


class Shocks(NamedTuple):
    """Normals for the years after the first: by (year, path) for the fund, by (year, step, path) for the others."""

    fund: Array
    variance: Array
    rate: Array

    def halved(self) -> "Shocks":
        """Return the same Brownian motions in steps twice as long."""
        variance, rate = ((fine[:, ::2] + fine[:, 1::2]) / math.sqrt(2) for fine in (self.variance, self.rate))
        return Shocks(self.fund, variance, rate)


def draw_shocks(years: int, steps: int, paths: int, random: np.random.Generator) -> Shocks:
    """Draw the normals: scrambled Sobol points for each year's totals, bridged by pseudo-random numbers."""
    points = qmc.Sobol(3 * years, seed=random).random(paths) + 2.0**-31  # never exactly 0
    totals = ndtri(points).T.reshape(years, 3, paths)

    def bridged(total: Array, steps: int) -> Array:
        free = random.standard_normal((years, steps, paths))
        return np.asarray(free + (total / math.sqrt(steps) - free.mean(axis=1))[:, None])

    # The rate is too smooth to need as many steps.
    return Shocks(totals[:, 0], bridged(totals[:, 1], steps), bridged(totals[:, 2], steps // 2))


@kernel
def _run_off(
    opening: float, growth: Array, discount: Array, alive: Array, terms: tuple[float, float, float, float], state: Array
) -> float:
    """Average the discounted payments less charges, G^P - G^C, over the paths.

    They start from an account F_1 before its withdrawal and a benefit base of 1.
    """
    withdrawal_rate, kept, charge, ratchet = terms
    accounts, bases, withdrawn = state[0], state[1], state[2]
    years, paths = growth.shape
    for path in range(paths):
        accounts[path], bases[path], withdrawn[path] = max(opening - withdrawal_rate, 0.0), 1.0, withdrawal_rate
    total = 0.0
    for year in range(years):
        charged, surviving = alive[year] * charge, alive[year + 1]
        for path in range(paths):
            before_fees = accounts[path] * growth[year, path]
            account = before_fees * kept
            candidate = ratchet * (account + withdrawn[path]) if account > 0 else 0.0
            base = max(bases[path], candidate)
            withdrawal = withdrawal_rate * base
            total += discount[year, path] * (surviving * max(withdrawal - account, 0.0) - charged * before_fees)
            accounts[path], bases[path] = max(account - withdrawal, 0.0), base
            withdrawn[path] += withdrawal
    return float(total / paths)


class ClosingLiability:
    """The year-end liability V_1 at each given short rate.

    Each is a spline in account and variance through simulated values.
    """

    def __init__(
        self, pool: Pool, variance: SquareRoot, correlation: float, rate: SquareRoot, nodes: list[Array], shocks: Shocks
    ) -> None:
        accounts, variances, rates = nodes
        if not pool.ratchet:
            accounts = np.concatenate([accounts, LARGEST_FUND ** np.linspace(0, 1, len(accounts))[1:] ** 1.5])
        years, paths = shocks.fund.shape
        levels, integrals, state = np.empty((years + 1, paths)), np.empty((years, paths)), np.empty((3, paths))
        cash = []
        for start in rates:
            yearly_paths(rate, start, shocks.rate, levels, integrals)
            cash.append((np.exp(integrals), np.exp(-integrals.cumsum(axis=0))))
        alive = np.cumprod(1 - pool.q, dtype=np.float64)
        terms = (float(pool.withdrawal_rate), pool.kept, pool.charge, float(pool.ratchet))
        values = np.empty((len(rates), len(accounts), len(variances)))
        for column, start in enumerate(variances):
            yearly_paths(variance, start, shocks.variance, levels, integrals)
            excess = excess_growth(variance, correlation, levels, integrals, shocks.fund, 1.0)
            for layer, (interest, discount) in enumerate(cash):
                growth = excess * interest
                values[layer, :, column] = [_run_off(each, growth, discount, alive, terms, state) for each in accounts]
        self._pool = pool
        self._splines = [RectBivariateSpline(accounts, variances, layer) for layer in values]

    def at(self, fund: Array, variance: Array) -> Array:
        """Interpolate V_1 at these fund prices and variances, with the short rate as a last axis."""
        account = self._pool.kept * fund
        # A ratchet scales the whole contract, which keeps the kink out of the splines.
        base = np.maximum(account, 1) if self._pool.ratchet else 1.0
        return np.stack([base * spline.ev(account / base, variance) for spline in self._splines], axis=-1)
