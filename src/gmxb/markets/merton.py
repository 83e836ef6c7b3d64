"""Model a fund as Merton (1976) does: Black-Scholes with compensated Poisson jumps, whose logarithm is normal."""

import math
from typing import Annotated, Literal, Self

import numpy as np

from gmxb.markets.levy import LevyMarket
from gmxb.support.arrays import Amount, Array
from gmxb.support.schema import Volatility, number


class Merton(LevyMarket):
    model: Literal["merton"] = "merton"
    jump_rate: Annotated[float, number(0, 50)]
    jump_mean: Annotated[float, number(-2, 1, percentage=True)]
    jump_volatility: Volatility

    @property
    def _mean_jump(self) -> float:
        """The expected factor by which a jump multiplies the fund."""
        return math.exp(self.jump_mean + self.jump_volatility**2 / 2)

    @property
    def _drift(self) -> float:
        return -(self.volatility**2) / 2 - self.jump_rate * (self._mean_jump - 1)

    @property
    def variance(self) -> float:
        return self.volatility**2 + self.jump_rate * (self.jump_mean**2 + self.jump_volatility**2)

    @property
    def brownian_volatility(self) -> float:
        return self.volatility

    @property
    def widest_jump(self) -> float:
        return 2 * abs(self.jump_mean) + 5 * self.jump_volatility if self.jump_rate else 0.0

    def exponent(self, omega: Amount) -> Amount:
        jump = np.exp(1j * omega * self.jump_mean - (omega * self.jump_volatility) ** 2 / 2)
        return 1j * omega * self._drift - (omega * self.volatility) ** 2 / 2 + self.jump_rate * (jump - 1)

    def log_returns(self, years: Array, normals: Array, random: np.random.Generator) -> Array:
        returns = np.asarray(normals * (self.volatility * np.sqrt(years)) + self._drift * years)
        jumps = random.poisson(self.jump_rate * years, normals.shape)
        hit = np.nonzero(jumps)
        sizes = np.sqrt(jumps[hit]) * self.jump_volatility * random.standard_normal(hit[0].size)
        returns[hit] += jumps[hit] * self.jump_mean + sizes
        return returns

    def reciprocal(self) -> Self:
        return self.copy_with(
            jump_rate=self.jump_rate * self._mean_jump, jump_mean=-self.jump_mean - self.jump_volatility**2
        )
