"""Define the interface of short-rate models, and the constant rate."""

from typing import NamedTuple, Protocol, Self

import numpy as np

from gmxb.support.arrays import Amount, Array, ComplexArray


class Reach(NamedTuple):
    """Where a random factor mostly stays, and how far that width moves its integral over the term."""

    low: float
    width: float
    influence: float
    extra_nodes: int = 0  # that a grid needs for the shape of its law


class Rates(Protocol):
    """A model of the short rate, continuously compounded, under the pricing measure."""

    @property
    def initial(self) -> float: ...

    @property
    def is_random(self) -> bool: ...

    @property
    def lowest(self) -> float:
        """The lowest value that the rate can take."""

    @property
    def correlation(self) -> float:
        """The correlation of the rate's Brownian motion with the fund's."""

    def usual(self, time: float) -> float:
        """Return roughly the rate's average over that time."""

    def reach(self, years: float) -> Reach | None:
        """Find the range of rates for a grid, or None if the rate is not random."""

    def seen_from(self, time: float) -> Self:
        """Return the dynamics from a later date on."""

    def starting_at(self, rate: float) -> "Rates":
        """Restart the dynamics from another state. A rate that is not random moves for the whole term."""

    def shifted(self, change: float) -> "Rates":
        """Shift what rho moves."""

    def transform(self, omega: Amount, time: Amount, rate: Amount, decay: Amount = 0.0) -> ComplexArray:
        """Compute E[exp((i omega - 1) * integrated rate - decay * final rate)], from a starting rate."""

    def paths(self, start: Amount, lengths: Array, normals: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """Draw the rate at each period's end, and its integral over the period.

        A random rate's Brownian motion moves by the standard `normals` on the first half of the paths, and by their
        negatives on the second.
        """


class ConstantRate(NamedTuple):
    initial: float

    @property
    def is_random(self) -> bool:
        return False

    @property
    def lowest(self) -> float:
        return -np.inf

    @property
    def correlation(self) -> float:
        return 0.0

    def usual(self, time: float) -> float:
        return self.initial

    def reach(self, years: float) -> None:
        return None

    def seen_from(self, time: float) -> Self:
        return self

    def starting_at(self, rate: float) -> "ConstantRate":
        return ConstantRate(rate)

    def shifted(self, change: float) -> "ConstantRate":
        return ConstantRate(self.initial + change)

    def transform(self, omega: Amount, time: Amount, rate: Amount, decay: Amount = 0.0) -> ComplexArray:
        return np.asarray(np.exp(((1j * omega - 1) * time - decay) * rate))

    def paths(self, start: Amount, lengths: Array, normals: Array, random: np.random.Generator) -> tuple[Array, Array]:
        return np.full((lengths.size, 1), self.initial), self.initial * lengths[:, None]
