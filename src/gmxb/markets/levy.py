"""Funds whose returns are independent from period to period: a diffusion, with or without jumps."""

import math
from abc import abstractmethod
from typing import Self

import numpy as np
from pydantic import model_validator

from gmxb.markets.market import Market
from gmxb.support.arrays import Amount, Array, ComplexArray
from gmxb.support.schema import Volatility

_TRIAL_DRAWS = 32_768


class LevyMarket(Market):
    """A subclass gives `log_returns`, and for the grid `exponent`. Vega moves the `volatility`."""

    volatility: Volatility

    @abstractmethod
    def log_returns(self, years: Array, normals: Array, random: np.random.Generator) -> Array:
        """Excess log returns X, with E[exp(X)] = 1, in the shape of the standard `normals`: [period, path].

        `years` is a column of the periods' lengths, and `random` serves any further draws.
        """

    def exponent(self, omega: Amount) -> Amount:
        """log E[exp(i omega X)] over one year, for complex omega."""
        raise NotImplementedError

    @property
    def _is_a_users(self) -> bool:
        return not type(self).__module__.startswith("gmxb.")

    @property
    def has_transform(self) -> bool:
        return type(self).exponent is not LevyMarket.exponent

    @model_validator(mode="after")
    def _earns_the_short_rate(self) -> Self:
        if self.has_transform and not abs(self.exponent(-1j)) < 1e-9:
            raise ValueError(
                f"{type(self).__name__}.exponent(-1j) is not 0, so the fund's drift is wrong; compensate it"
            )
        return self

    @model_validator(mode="after")
    def _draws_follow_the_law(self) -> Self:
        """A user's draws are tried against their `exponent`, or else against the drift. It finds gross faults only."""
        if not self._is_a_users:
            return self
        random, years = np.random.default_rng(0), np.array([[0.25], [1.0]])
        draws = self.log_returns(years, random.standard_normal((2, _TRIAL_DRAWS)), random)
        if np.shape(draws) != (2, _TRIAL_DRAWS):
            raise ValueError(f"{type(self).__name__}.log_returns must have the shape of the normals")
        if self.has_transform:
            omega = 1 / np.sqrt(max(self.variance, 1e-6) * years)
            gaps, fault = np.exp(1j * omega * draws) - np.exp(years * self.exponent(omega + 0j)), "follow its exponent"
        else:
            gaps, fault = np.expm1(draws), "earn the short rate: the mean of exp(X) must be 1"
        if not np.all(np.abs(gaps.mean(axis=1)) <= 6 * gaps.std(axis=1) / np.sqrt(_TRIAL_DRAWS) + 1e-6):
            raise ValueError(f"{type(self).__name__}.log_returns do not {fault}; correct the drift or the draws")
        return self

    @property
    def variance(self) -> float:
        """Of a year's log return, jumps included."""
        return max(-2 * float(self.exponent(1e-3).real) / 1e-6, 0.0) if self.has_transform else self.volatility**2

    @property
    def widest_jump(self) -> float:
        return 6 * math.sqrt(max(self.variance - self.volatility**2, 0.0))

    @property
    def long_term_variance(self) -> float:
        return self.variance

    def equity_transform(self, omega: Amount, time: Amount, variance: Amount, decay: Amount = 0.0) -> ComplexArray:
        return np.asarray(np.exp(time * self.exponent(omega + 0j) - decay * variance))

    def equity_paths(
        self, variance: Amount, lengths: Array, normals: Array, variance_normals: Array, random: np.random.Generator
    ) -> tuple[Array, Array]:
        if self._is_a_users:  # whose code may write over draws that other markets share
            normals = normals.copy()
        return self.log_returns(lengths[:, None], normals, random), np.full((lengths.size, 1), self.variance)

    def with_volatility(self, volatility: float) -> Self:
        return self.copy_with(volatility=volatility)
