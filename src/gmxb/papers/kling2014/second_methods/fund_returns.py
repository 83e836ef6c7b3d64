"""Simulate a year of the fund's real-world log returns under Black-Scholes or Heston.

Both models use the same normal draws, three for each period.
"""

import math
from typing import NamedTuple

import numpy as np

from gmxb.support.arrays import Array
from gmxb.support.jit import kernel

_BLOCK = 16  # paths stepped side by side, so that their square roots overlap


class Heston(NamedTuple):
    """The real-world parameters of (5), and the interest that cash earns in that world."""

    rate: float
    variance: float
    long_term_variance: float
    mean_reversion: float
    vol_of_vol: float
    correlation: float


def black_scholes_returns(drift: float, volatility: float, normals: Array) -> Array:
    """Compute the exact log returns of equation (3), by path and period."""
    period = 1 / normals.shape[1]
    returns: Array = (drift - volatility**2 / 2) * period + volatility * math.sqrt(period) * normals[..., 0]
    return returns


@kernel
def heston_returns(heston: Heston, drift: float, variances: Array, normals: Array, halve: bool) -> Array:
    """Simulate log returns under (4) and (5), and advance `variances` in place.

    It takes one step a period, or two if `halve` is set, on the same Brownian path.

    The splitting of Ninomiya and Victoir has weak order two: half a step of mean reversion, the noise,
    and the other half, each solved exactly.
    """
    paths, periods, _ = normals.shape
    steps = 2 if halve else 1
    period = 1 / periods
    step = period / steps
    decay = math.exp(-heston.mean_reversion * step / 2)
    inflow = (heston.long_term_variance - heston.vol_of_vol**2 / (4 * heston.mean_reversion)) * (1 - decay)
    returns = np.empty((paths, periods))
    for first in range(0, paths, _BLOCK):
        for date in range(periods):
            for path in range(first, min(first + _BLOCK, paths)):
                variance = variances[path]
                integrated = ito_integral = 0.0
                for half in range(steps):
                    bridge = 0.5 - half if halve else 0.0  # splits the period's increment between its halves
                    noise = math.sqrt(period) * (normals[path, date, 1] / steps + bridge * normals[path, date, 2])
                    before = math.sqrt(variance * decay + inflow)
                    after = before + heston.vol_of_vol * noise / 2
                    next_variance = after**2 * decay + inflow
                    ito_integral += (before + after) / 2 * noise - heston.vol_of_vol * step / 4
                    integrated += (variance + next_variance) / 2 * step
                    variance = next_variance
                own_noise = math.sqrt((1 - heston.correlation**2) * integrated) * normals[path, date, 0]
                returns[path, date] = drift * period - integrated / 2 + heston.correlation * ito_integral + own_noise
                variances[path] = variance
    return returns
