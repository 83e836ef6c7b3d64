"""Simulate the Heston-CIR market of Section 2.3, and price the bond and the put in it."""

import math
from typing import NamedTuple

import numpy as np

from gmxb.support.arrays import Array, ComplexArray
from gmxb.support.jit import kernel


class SquareRoot(NamedTuple):
    """A square-root process: the variance or the short rate, the same under both measures.

    All four numbers must be positive.
    """

    initial: float
    long_term: float
    mean_reversion: float
    volatility: float

    def exact_paths(self, steps: int, paths: int, random: np.random.Generator) -> Array:
        """Simulate one year by (date, path), from the noncentral chi-square law, which needs no Feller condition."""
        decay = math.exp(-self.mean_reversion / steps)
        scale = self.volatility**2 * (1 - decay) / (4 * self.mean_reversion)
        freedom = 4 * self.mean_reversion * self.long_term / self.volatility**2
        levels = np.full((steps + 1, paths), self.initial)
        for step in range(steps):
            levels[step + 1] = scale * random.noncentral_chisquare(freedom, levels[step] * decay / scale)
        return levels


@kernel
def yearly_paths(process: SquareRoot, start: float, normals: Array, levels: Array, integrals: Array) -> None:
    """Fill in anniversary levels and yearly integrals by Andersen's QE scheme, from normals by (year, step, path).

    Unlike exact sampling, it keeps paths from different starts close together.
    """
    years, steps, paths = normals.shape
    decay = math.exp(-process.mean_reversion / steps)
    pull = process.long_term * (1 - decay)
    spread = process.volatility**2 * (1 - decay) / process.mean_reversion
    # The trapezoid's weight, adjusted so that the integral has the exact mean.
    weight = math.tanh(process.mean_reversion / steps / 2) / process.mean_reversion
    for path in range(paths):
        levels[0, path] = start
    for year in range(years):
        for path in range(paths):
            levels[year + 1, path] = levels[year, path]
            integrals[year, path] = process.long_term * (1 - 2 * weight * steps)
        for step in range(steps):
            for path in range(paths):
                level, normal = levels[year + 1, path], normals[year, step, path]
                mean = level * decay + pull
                dispersion = spread * (level * decay + pull / 2) / (mean * mean)
                if dispersion < 1.5:
                    centred_share = 1 - math.sqrt(1 - dispersion / 2)
                    root = math.sqrt(1 - centred_share) + math.sqrt(centred_share) * normal
                    following = mean * root * root
                else:
                    positive, tail = 2 / (dispersion + 1), math.erfc(normal / math.sqrt(2)) / 2
                    following = mean / positive * math.log(positive / tail) if tail < positive else 0.0
                levels[year + 1, path] = following
                integrals[year, path] += weight * (level + following)


def excess_growth(
    variance: SquareRoot, correlation: float, levels: Array, integrals: Array, normals: Array, period: float
) -> Array:
    """Compute the fund's growth over cash under Q, by (period, path), given the variance's levels and integrals."""
    drift = variance.mean_reversion * (variance.long_term * period - integrals)
    shared_shock = (np.diff(levels, axis=0) - drift) / variance.volatility
    own_shock = np.sqrt((1 - correlation**2) * integrals) * normals
    return np.asarray(np.exp(correlation * shared_shock + own_shock - integrals / 2))


def zero_bond(rate: SquareRoot, short_rate: Array, term: float) -> tuple[Array, float]:
    """Compute the zero-coupon bond price Z_t(term) of Cox, Ingersoll and Ross, and its duration -dlog(Z)/dr."""
    root = math.sqrt(rate.mean_reversion**2 + 2 * rate.volatility**2)
    growth = math.expm1(root * term)
    denominator = (root + rate.mean_reversion) * growth + 2 * root
    base = 2 * root * math.exp((root + rate.mean_reversion) * term / 2) / denominator
    power = 2 * rate.mean_reversion * rate.long_term / rate.volatility**2
    duration = 2 * growth / denominator
    return base**power * np.exp(-duration * short_rate), duration


def unit_put(variance: SquareRoot, correlation: float, term: float, forwards: Array, variances: Array) -> Array:
    """Compute Heston's undiscounted put with strike 1, its delta and its vega, by (forward, variance, those three).

    This is Lewis's integral. It runs far out because its integrand decays slowly at zero variance.
    """
    spacing = 0.16
    frequency = np.arange(spacing / 2, 1600, spacing)
    exponent, modulus = 0.5 + 1j * frequency, frequency**2 + 0.25
    damping = variance.mean_reversion - correlation * variance.volatility * exponent
    root = np.sqrt(damping**2 + variance.volatility**2 * modulus)
    ratio, decay = (damping - root) / (damping + root), np.exp(-root * term)
    loading = -modulus / (damping + root) * (1 - decay) / (1 - ratio * decay)
    integrated = ((damping - root) * term - 2 * np.log((1 - ratio * decay) / (1 - ratio))) / variance.volatility**2
    moments = np.exp(variance.mean_reversion * variance.long_term * integrated + np.outer(variances, loading))
    weights = np.exp(np.outer(np.log(forwards), exponent)) * (spacing / np.pi / modulus)

    def integral(integrand: ComplexArray) -> Array:
        # The real part of a matrix product, without BLAS, whose rounding depends on its threads.
        return np.asarray(np.einsum("fu,vu->fv", weights.view(float), integrand.conj().view(float)))

    price = 1 - integral(moments)
    delta = -integral(moments * exponent) / forwards[:, None]
    vega = -integral(moments * loading)
    return np.stack([price, delta, vega], axis=-1)
