"""Price European puts."""

import numpy as np

from gmxb.markets.market import Market
from gmxb.support.arrays import Amount, Array
from gmxb.support.jit import rule
from gmxb.support.rule_arithmetic import larger, normal_cdf


@rule
def black_put(fund: Amount, discounted_strike: Amount, total_variance: float) -> Amount:
    """Price a put by Black-Scholes, with the fund net of all charges until maturity."""
    deviation = max(np.sqrt(total_variance), 1e-12)
    d1 = np.log(larger(fund, 1e-200) / larger(discounted_strike, 1e-8)) / deviation + deviation / 2
    return discounted_strike * normal_cdf(deviation - d1) - fund * normal_cdf(-d1)


def put_prices(market: Market, maturity: float, funds: Array, variances: Array, rates: Array) -> Array:
    """Price European puts with strike 1 by Lewis's (2001) integral, for each fund price, variance and short rate.

    Gauss-Legendre panels widen away from the integrand's poles at ±i/2. They run until the transform has
    died away, which takes long where the Feller condition fails.
    """
    reach = 32.0
    while reach < 2e4 and abs(market.equity_transform(reach - 0.5j, maturity, variances.min())) > 1e-9 * reach:
        reach *= 1.3
    widest = 16 / max(1.0, np.abs(np.log(funds)).max() + np.abs(rates).max() * maturity)
    edges = np.union1d([0.5, 1, 2, 4, 8], np.arange(0, reach + widest, widest))
    points, weights = np.polynomial.legendre.leggauss(16)
    half = np.diff(edges)[:, None] / 2
    omega, weights = (edges[:-1, None] + half * (points + 1)).ravel(), (half * weights).ravel()
    shifted = omega[:, None] - 0.5j
    equity = market.equity_transform(shifted, maturity, variances) * (weights / (omega**2 + 0.25))[:, None]
    joint = equity[:, :, None] * market.interest_transform(shifted, maturity, rates)[:, None, :]
    waves = np.exp(1j * np.outer(np.log(funds), omega))
    covered_call = np.tensordot(waves, joint, 1).real * (np.sqrt(funds) / np.pi)[:, None, None]
    return np.asarray(market.bond_price(maturity, rates) - covered_call)
