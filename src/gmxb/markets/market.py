"""What every market says, under the pricing measure.

The fund's log return is the integrated short rate plus an independent excess return, so its discounted
characteristic function is the product of the rate's transform and `equity_transform`.
"""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from gmxb.markets.rates import Cir, ConstantRate, ShortRate
from gmxb.markets.square_root import SquareRoot
from gmxb.support.arrays import Amount, Array, ComplexArray
from gmxb.support.schema import Parameters


class Market(Parameters):
    model: str
    rate: ShortRate

    if TYPE_CHECKING:  # each is a parameter of one model and follows from another's

        @property
        def volatility(self) -> float: ...
        @property
        def variance(self) -> float: ...
        @property
        def long_term_variance(self) -> float: ...

    @property
    def rates(self) -> ConstantRate | Cir:
        return self.rate if isinstance(self.rate, Cir) else ConstantRate(self.rate)

    @property
    def initial_rate(self) -> float:
        return self.rates.initial

    @property
    def variance_process(self) -> SquareRoot | None:
        return None

    @property
    def factors(self) -> int:
        """How many of variance and rate are random."""
        return bool(self.variance_process) + bool(self.rates.process)

    @property
    def typical_volatility(self) -> float:
        """What sizes a grid: the higher of today's and the long-term volatility."""
        return math.sqrt(max(self.variance, self.long_term_variance))

    @property
    def has_transform(self) -> bool:
        return True

    @abstractmethod
    def equity_transform(self, omega: Amount, time: Amount, variance: Amount, decay: Amount = 0.0) -> ComplexArray:
        """E[exp(i omega X - decay * final variance)] for the excess log return X, from a starting variance."""

    @abstractmethod
    def equity_paths(
        self, variance: Amount, lengths: Array, normals: Array, variance_normals: Array, random: np.random.Generator
    ) -> tuple[Array, Array]:
        """Excess log returns [period, path] from a starting variance, and the variance at each period's end."""

    @abstractmethod
    def with_volatility(self, volatility: float) -> Self:
        """What vega moves."""

    def reciprocal(self) -> Self | None:
        """The market of 1 / fund with the fund as numeraire, if it is known. It lets heavy tails be sampled."""
        return None

    def seen_from(self, time: float) -> Self:
        """The dynamics from a later date on. Only parameters that depend on time make them differ from today's."""
        return self

    def starting_at(self, *, rate: float | None = None, volatility: float | None = None) -> Self:
        """The same dynamics from another state. A constant rate or volatility moves for the whole term."""
        market = self if rate is None else self.replace(rate=self.rates.starting_at(rate))
        return market if volatility is None else market.with_volatility(volatility)

    def bond_terms(self, maturity: ArrayLike) -> tuple[Array, Array]:
        """(a, b) in the zero bond's price exp(a - b * short rate); b is its duration."""
        at_zero, at_one = (np.log(self.rates.transform(0.0, np.asarray(maturity), rate).real) for rate in (0.0, 1.0))
        return at_zero, at_zero - at_one

    def bond_price(self, maturity: ArrayLike, rate: ArrayLike | None = None) -> Array:
        """The zero bond's price at a short rate, by default today's."""
        constant, duration = self.bond_terms(maturity)
        return np.asarray(np.exp(constant - duration * (self.initial_rate if rate is None else np.asarray(rate))))
