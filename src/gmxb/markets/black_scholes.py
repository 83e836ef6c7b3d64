"""Model a fund with constant volatility: Black and Scholes (1973)."""

from typing import Literal, Self

import numpy as np

from gmxb.markets.levy import LevyMarket
from gmxb.support.arrays import Amount, Array
from gmxb.support.schema import InterestRate


class BlackScholes(LevyMarket):
    model: Literal["black_scholes"] = "black_scholes"

    @property
    def variance(self) -> float:
        return self.volatility**2

    @property
    def brownian_volatility(self) -> float:
        return self.volatility

    def exponent(self, omega: Amount) -> Amount:
        return -self.variance * (omega**2 + 1j * omega) / 2

    def log_returns(self, years: Array, normals: Array, random: np.random.Generator) -> Array:
        returns = normals * np.sqrt(self.variance * years)
        returns -= self.variance * years / 2
        return returns

    def reciprocal(self) -> Self:
        return self


class ConstantBlackScholes(BlackScholes):
    """Black-Scholes with a constant rate, for the methods that need one."""

    rate: InterestRate
