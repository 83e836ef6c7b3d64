"""Model a fund with random variance: Heston (1993); equations (7) and (8) of Kling, Ruez and Ruß (2014)."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import PrivateAttr, model_validator

from gmxb.markets.market import Market
from gmxb.markets.square_root import MeanReversion, SquareRoot, affine_transform, square_root_paths
from gmxb.support.arrays import Amount, Array, ComplexArray
from gmxb.support.schema import number

Variance = Annotated[float, number(0, 1, percentage=True)]
_USUAL_PATHS = 65_536


class Heston(Market):
    model: Literal["heston"] = "heston"
    variance: Variance
    long_term_variance: Variance
    mean_reversion: MeanReversion
    vol_of_vol: Annotated[float, number(0, 3)]
    correlation: Annotated[float, number(-1, 1)]

    _paths: int = PrivateAttr(0)  # that the time steps are to suit

    @model_validator(mode="after")
    def _correlations_can_hold(self) -> Self:
        if self.correlation**2 + self.rates.correlation**2 > 1 + 1e-12:
            raise ValueError(
                "the variance and the rate are independent, so the squares of their correlations with the fund can sum"
                " to 1 at most; lower one"
            )
        return self

    @property
    def free_share(self) -> float:
        return 1 - self.correlation**2 if self.vol_of_vol > 1e-6 else 1.0

    @property
    def variance_process(self) -> SquareRoot:
        return SquareRoot(self.variance, self.long_term_variance, self.mean_reversion, self.vol_of_vol)

    @property
    def volatility(self) -> float:
        return math.sqrt(self.variance)

    def with_volatility(self, volatility: float) -> Self:
        return self.copy_with(variance=volatility**2)

    def with_risk_premium(self, price_of_volatility_risk: float) -> Self:
        """Convert real-world to pricing parameters: equation (9) of Kling, Ruez and Ruß (2014)."""
        speed = self.mean_reversion + price_of_volatility_risk * self.vol_of_vol
        speed = speed if abs(speed) > 1e-5 else 1e-5
        level = self.long_term_variance * self.mean_reversion / speed
        return self.copy_with(mean_reversion=speed, long_term_variance=level)

    def reciprocal(self) -> Self:
        return self.with_risk_premium(-self.correlation).copy_with(correlation=-self.correlation)

    def for_paths(self, paths: int) -> Self:
        market = self.copy_with()
        market._paths = paths
        return market

    def _more_steps(self, variance: Amount, lengths: Array) -> Amount:
        """Return by how much to shorten each period's time steps.

        The bias falls with the square of the step, and the standard error with the root of the paths. Most of vega,
        and all of a short contract's value, arises in the first steps from today's variance.
        """
        if not self._paths or np.ndim(variance):
            return 1.0
        return np.maximum(2 / np.sqrt(np.cumsum(lengths)), 1) * max(self._paths / _USUAL_PATHS, 1) ** 0.25

    def equity_transform(self, omega: Amount, time: Amount, variance: Amount, decay: Amount = 0.0) -> ComplexArray:
        speed = self.mean_reversion - 1j * omega * self.correlation * self.vol_of_vol
        return affine_transform(self.variance_process, speed, -(omega**2 + 1j * omega) / 2, decay, time, variance)

    def equity_paths(
        self, variance: Amount, lengths: Array, normals: Array, variance_normals: Array, random: np.random.Generator
    ) -> tuple[Array, Array]:
        """Draw the variance's path, and then one normal for each period: given that path, its log return is normal."""
        correlation = self.correlation if self.vol_of_vol > 1e-6 else 0.0
        ends, integral, drift = square_root_paths(
            self.variance_process,
            variance,
            correlation,
            lengths,
            variance_normals,
            random,
            self._more_steps(variance, lengths),
        )
        free = (1 - correlation**2) * integral
        return normals * np.sqrt(free) + drift - free / 2, ends
