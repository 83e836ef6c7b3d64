"""Finite differences for the static GMWB of Milevsky and Salisbury (2004): its value and the probability of ruin."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg.lapack import dgtsv
from scipy.special import exprel

from gmxb.arrays import Amount, Array
from gmxb.contracts.gmwb import ContinuousGmwb
from gmxb.engines.engine import LEVELS, GridEngine
from gmxb.estimate import Estimate, extrapolate
from gmxb.markets.models import initial_rate
from gmxb.mortality.cohort import survival_curve

RuinScheme = Literal["second_order", "appendix"]


def annuity_certain(rate: float, years: Amount) -> Amount:
    """The present value of 1 a year, paid continuously."""
    return years * exprel(-rate * years)


def _generator(nodes: Array, drift: Amount, variance: Array, upwind: bool = False) -> Array:
    """The three diagonals of drift d/dx + variance/2 d²/dx², each by row. The two boundary rows are empty."""
    down, up = np.diff(nodes)[:-1], np.diff(nodes)[1:]
    drift, variance = np.broadcast_to(drift, nodes.shape)[1:-1], variance[1:-1]
    lower, upper = variance / (down * (down + up)), variance / (up * (down + up))
    if upwind:
        lower, upper = lower + np.maximum(-drift, 0) / down, upper + np.maximum(drift, 0) / up
    else:
        lower, upper = lower - drift * up / (down * (down + up)), upper + drift * down / (up * (down + up))
    bands = np.zeros((3, nodes.size))
    bands[:, 1:-1] = lower, -lower - upper, upper
    return bands


def _theta_step(bands: Array, values: Array, step: float, theta: float = 0.5, source: Amount = 0.0) -> Array:
    """One step back in time for values [node, column], as the change over theta of the step, extended."""
    lower, middle, upper = bands * (theta * step)
    implicit = dgtsv(-lower[1:], 1 - middle, -upper[:-1], values + theta * step * source)[3]
    return np.asarray(values + (implicit - values) / theta)


def _ruin_on_grid(withdrawal_rate: float, drift: float, volatility: float, level: int) -> float:
    """In x = discounted account less all withdrawals to come, the PDE (41) has no first derivative.

    Ruin is x < 0 at the end, since an account that is allowed below zero never recovers. Nodes straddle
    that jump evenly, and the diffusion starts from nothing there, so Crank-Nicolson is of second order.
    """
    years = 1 / withdrawal_rate

    def to_come(time: float) -> float:
        return float(withdrawal_rate * math.exp(-drift * time) * annuity_certain(drift, years - time))

    spacing, focus, steps = 0.04 / level, 0.01, 100 * level
    first, last = (math.ceil(math.asinh(reach / focus) / spacing) for reach in (to_come(0) + 1, 200))
    nodes = focus * np.sinh(spacing * (np.arange(-first, last) + 0.5))
    ruined = (nodes < 0).astype(float)[:, None]
    for time in years * (np.arange(steps, 0, -1) - 0.5) / steps:
        variance = (volatility * np.maximum(nodes + to_come(time), 0)) ** 2
        ruined = _theta_step(_generator(nodes, 0.0, variance), ruined, years / steps)
    return float(CubicSpline(nodes, ruined[:, 0])(1 - to_come(0)))


def appendix_scheme(
    withdrawal_rate: float,
    drift: float,
    volatility: float,
    step: float,
    payoff: Callable[[Array], Array],
    theta: float = 0.5,
) -> float:
    """E[payoff(final account)] by the upwind theta scheme (43)-(45), with accounts and `step` in yearly withdrawals.

    It is of first order: upwinding adds a variance of |drift| * step.
    """
    years = 1 / withdrawal_rate
    nodes = step * np.arange(math.ceil(30 * years / step), dtype=np.float64)
    bands = _generator(nodes, drift * nodes - 1, (volatility * nodes) ** 2, upwind=True)
    bands[1, -1] = drift  # far from ruin the expected account simply grows, and the probability stays 0
    values = payoff(nodes)[:, None]
    steps = math.ceil(years / min(step / 2, 0.1))
    for _ in range(steps):
        values = _theta_step(bands, values, years / steps, theta)
    return float(np.interp(years, nodes, values[:, 0]))


def ruin_by_level(
    withdrawal_rate: float, drift: float, volatility: float, scheme: RuinScheme = "second_order"
) -> list[float]:
    """The probability (5) of ruin before the premium is returned, on three grids. `drift` is net of the fee."""
    if scheme == "second_order":
        return [_ruin_on_grid(withdrawal_rate, drift, volatility, level) for level in LEVELS]
    return [
        appendix_scheme(withdrawal_rate, drift, volatility, 1 / level, lambda w: 1.0 * (w == 0)) for level in LEVELS
    ]


def ruin_probability(withdrawal_rate: float, drift: float, volatility: float) -> Estimate:
    return extrapolate(ruin_by_level(withdrawal_rate, drift, volatility))


class GmwbPde(GridEngine[ContinuousGmwb]):
    """Continuous withdrawal at the guaranteed rate (Section 3); death ends the guarantee (Section 3.1)."""

    method = "finite differences"

    def parts(self, contract: ContinuousGmwb, shock: float = 0.0) -> dict[str, Estimate]:
        """Also the split of equation (15): the annuity (16), and the Quanto Asian Put on what is left."""
        parts = super().parts(contract, shock)
        if contract.term is None:
            times = np.linspace(0, 1 / contract.withdrawal_rate, 20_001)
            discounted = survival_curve(self.q)(times) * np.exp(-initial_rate(self.market) * times)
            parts["annuity"] = Estimate(contract.withdrawal_rate * float(np.trapezoid(discounted, times)))
            parts["asian_put"] = parts["guarantee_value"] + 1 + shock - parts["annuity"]
        return parts

    def solve(self, contract: ContinuousGmwb, level: int, shock: float, split: bool) -> Array:
        rate, fee, withdrawal = initial_rate(self.market), contract.guarantee_fee, contract.withdrawal_rate
        alive, term = survival_curve(self.q), contract.term or 1 / withdrawal
        years = min(term, 1 / withdrawal)
        account = 0.3 * np.sinh(0.04 / level * np.arange(180 * level + 1))
        bands = _generator(account, (rate - fee) * account - withdrawal, (self.market.volatility * account) ** 2)
        bands[1, :-1] -= rate
        bands[1, -1] = -fee  # at the top, values are proportional to the account

        # Columns: the guarantee's payments and its charges.
        shortfall = np.maximum((1 - contract.surrender_fee) * (1 - withdrawal * years) - account, 0)
        idle = np.linspace(years, term, 201)
        later_charges = fee * np.trapezoid(alive(idle) * np.exp(-fee * (idle - years)), idle)
        values = np.column_stack([shortfall * alive(idle[0]), later_charges * account])
        flows = np.column_stack([withdrawal * (account == 0), fee * account])
        steps = 100 * level
        for survivors in alive(years * (np.arange(steps, 0, -1) - 0.5) / steps):
            values = _theta_step(bands, values, years / steps, source=survivors * flows)
        payments, charges = CubicSpline(account, values)(1 + shock)
        return np.array([payments - charges, payments, charges])
