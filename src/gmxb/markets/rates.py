"""The short rate, constant or CIR, and independent of the fund."""

from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Discriminator, Tag

from gmxb.markets.square_root import SquareRoot, affine_transform, square_root_paths
from gmxb.support.arrays import Amount, Array, ComplexArray
from gmxb.support.schema import InterestRate, Parameters, number

MeanReversion = Annotated[float, number(0.01, 50)]
PositiveRate = Annotated[float, number(0, 0.3, percentage=True)]


class ConstantRate(NamedTuple):
    """Continuously compounded. It answers what `Cir` does."""

    initial: float

    @property
    def long_term(self) -> float:
        return self.initial

    @property
    def process(self) -> None:
        return None

    def starting_at(self, rate: float) -> float:
        return rate

    def transform(self, omega: Amount, time: Amount, rate: Amount, decay: Amount = 0.0) -> ComplexArray:
        return np.asarray(np.exp(((1j * omega - 1) * time - decay) * rate))

    def paths(self, start: Amount, lengths: Array, normals: Array, random: np.random.Generator) -> tuple[Array, Array]:
        return np.full((lengths.size, 1), self.initial), self.initial * lengths[:, None]


class Cir(Parameters):
    """The short rate of Cox, Ingersoll and Ross (1985)."""

    model: Literal["cir"] = "cir"
    initial: PositiveRate
    long_term: PositiveRate
    mean_reversion: MeanReversion
    volatility: Annotated[float, number(0, 0.5, percentage=True)]

    @property
    def process(self) -> SquareRoot:
        return SquareRoot(self.initial, self.long_term, self.mean_reversion, self.volatility)

    def starting_at(self, rate: float) -> "Cir":
        return self.replace(initial=rate)

    def transform(self, omega: Amount, time: Amount, rate: Amount, decay: Amount = 0.0) -> ComplexArray:
        """E[exp((i omega - 1) * integrated rate - decay * final rate)], from a starting rate."""
        return affine_transform(self.process, self.mean_reversion, 1j * omega - 1, decay, time, rate)

    def paths(self, start: Amount, lengths: Array, normals: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """The rate at each period's end, and its integral over the period."""
        return square_root_paths(self.process, start, 0.0, lengths, normals, random)[:2]


def _rate_tag(raw: Any) -> str:
    return "stochastic" if isinstance(raw, dict | Cir) else "constant"


ShortRate = Annotated[
    Annotated[InterestRate, Tag("constant")] | Annotated[Cir, Tag("stochastic")], Discriminator(_rate_tag)
]
