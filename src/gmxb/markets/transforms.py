"""Closed-form transforms of the market over one period, and the bond and put prices that follow from them.

The fund's log return is the integrated short rate plus an independent excess return, so the
discounted characteristic function is the product of `rate_transform` and `equity_transform`.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from gmxb.markets.models import Cir, Heston, Market, SquareRoot, initial_rate
from gmxb.support.arrays import Amount, Array, ComplexArray

_LARGEST_SECOND_MOMENT = 200


def _affine(process: SquareRoot, speed: Amount, load: Amount, decay: Amount, time: Amount, start: Amount) -> Amount:
    """exp(A + B start), where B' = volatility² B² / 2 - speed B + load, B(0) = -decay, and A' = kappa theta B.

    Written around the stable root of the Riccati equation, so it has no branch cut and holds at volatility 0.
    """
    spread = process.volatility**2
    root = np.sqrt(speed**2 - 2 * spread * load + 1e-30j)
    cancels = np.abs(speed + root) < 1e-9
    limit = np.where(cancels, (speed - root) / max(spread, 1e-30), 2 * load / np.where(cancels, 1, speed + root))
    gap = -decay - limit
    elapsed = -np.expm1(-root * time) / root
    bend = -spread * gap * elapsed / 2
    small = np.abs(bend) < 1e-5
    log_ratio = np.where(small, 1 - bend / 2 + bend**2 / 3, np.log(1 + bend) / np.where(small, 1, bend))
    constant = process.speed * process.level * (limit * time + gap * elapsed * log_ratio)
    return np.exp(constant + (limit + gap * np.exp(-root * time) / (1 + bend)) * start)


def equity_transform(
    market: Market, omega: Amount, time: Amount, variance: Amount, decay: Amount = 0.0
) -> ComplexArray:
    """E[exp(i omega X - decay * final variance)] for the excess log return X, from a starting variance."""
    load = -(omega**2 + 1j * omega) / 2
    if isinstance(market, Heston):
        speed = market.mean_reversion - 1j * omega * market.correlation * market.vol_of_vol
        return np.asarray(_affine(market.process, speed, load, decay, time, variance))
    return np.asarray(np.exp((load * time - decay) * variance))


def has_heavy_tail(market: Market, years: float) -> bool:
    """Whether much of the fund's expectation comes from paths too rare to sample: its second moment is huge."""
    # Beyond an explosion the closed form turns finite again, so it is watched on the way.
    times = np.linspace(0, years, 20 * math.ceil(years) + 1)
    with np.errstate(all="ignore"):
        moments = equity_transform(market, -2j, times, market.variance)
    rising = np.diff(moments.real) > -1e-9
    return not (rising.all() and abs(moments[-1].imag) < 1e-6 and moments[-1].real < _LARGEST_SECOND_MOMENT)


def rate_transform(market: Market, omega: Amount, time: Amount, rate: Amount, decay: Amount = 0.0) -> ComplexArray:
    """E[exp((i omega - 1) * integrated rate - decay * final rate)], from a starting rate."""
    load = 1j * omega - 1
    if isinstance(market.rate, Cir):
        return np.asarray(_affine(market.rate.process, market.rate.mean_reversion, load, decay, time, rate))
    return np.asarray(np.exp((load * time - decay) * rate))


def bond_terms(market: Market, maturity: ArrayLike) -> tuple[Array, Array]:
    """(a, b) in the zero bond's price exp(a - b * short rate); b is its duration."""
    at_zero, at_one = (np.log(rate_transform(market, 0.0, np.asarray(maturity), r).real) for r in (0.0, 1.0))
    return at_zero, at_zero - at_one


def bond_price(market: Market, maturity: ArrayLike, rate: ArrayLike | None = None) -> Array:
    """The zero bond's price at a short rate, by default today's."""
    constant, duration = bond_terms(market, maturity)
    return np.asarray(np.exp(constant - duration * (initial_rate(market) if rate is None else np.asarray(rate))))


def black_put(fund: Amount, discounted_strike: Amount, total_variance: float) -> Array:
    """The Black-Scholes put, with the fund net of all charges until maturity."""
    deviation = max(math.sqrt(total_variance), 1e-12)
    d1 = np.log(np.maximum(fund, 1e-300) / np.maximum(discounted_strike, 1e-8)) / deviation + deviation / 2
    return np.asarray(discounted_strike * ndtr(deviation - d1) - fund * ndtr(-d1))


def put_prices(market: Market, maturity: float, funds: Array, variances: Array, rates: Array) -> Array:
    """European puts with strike 1 by Lewis's (2001) integral, for each fund price, variance and short rate.

    Gauss-Legendre panels widen away from the integrand's poles at ±i/2. They run until the transform has
    died away, which takes long where the Feller condition fails.
    """
    reach = 32.0
    while reach < 2e4 and abs(equity_transform(market, reach - 0.5j, maturity, variances.min())) > 1e-9 * reach:
        reach *= 1.3
    widest = 16 / max(1.0, np.abs(np.log(funds)).max() + np.abs(rates).max() * maturity)
    edges = np.union1d([0.5, 1, 2, 4, 8], np.arange(0, reach + widest, widest))
    points, weights = np.polynomial.legendre.leggauss(16)
    half = np.diff(edges)[:, None] / 2
    omega, weights = (edges[:-1, None] + half * (points + 1)).ravel(), (half * weights).ravel()
    shifted = omega[:, None] - 0.5j
    equity = equity_transform(market, shifted, maturity, variances) * (weights / (omega**2 + 0.25))[:, None]
    joint = equity[:, :, None] * rate_transform(market, shifted, maturity, rates)[:, None, :]
    waves = np.exp(1j * np.outer(np.log(funds), omega))
    covered_call = np.tensordot(waves, joint, 1).real * (np.sqrt(funds) / np.pi)[:, None, None]
    return np.asarray(bond_price(market, maturity, rates) - covered_call)
