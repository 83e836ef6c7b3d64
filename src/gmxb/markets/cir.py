"""Model the short rate as Cox, Ingersoll and Ross (1985) do, independent of the fund."""

from typing import Annotated, ClassVar, Literal, Self

import numpy as np

from gmxb.markets.short_rate import Reach
from gmxb.markets.square_root import MeanReversion, SquareRoot, affine_transform, reach_of, square_root_paths
from gmxb.support.arrays import Amount, Array, ComplexArray
from gmxb.support.schema import Parameters, number

PositiveRate = Annotated[float, number(0, 0.3, percentage=True)]


class Cir(Parameters):
    model: Literal["cir"] = "cir"
    initial: PositiveRate
    long_term: PositiveRate
    mean_reversion: MeanReversion
    volatility: Annotated[float, number(0, 0.5, percentage=True)]

    is_random: ClassVar[bool] = True
    lowest: ClassVar[float] = 0.0
    correlation: ClassVar[float] = 0.0

    @property
    def process(self) -> SquareRoot:
        return SquareRoot(self.initial, self.long_term, self.mean_reversion, self.volatility)

    def usual(self, time: float) -> float:
        return self.long_term

    def reach(self, years: float) -> Reach:
        return reach_of(self.process, years)

    def seen_from(self, time: float) -> Self:
        return self

    def starting_at(self, rate: float) -> Self:
        return self.copy_with(initial=rate)

    def shifted(self, change: float) -> Self:
        return self.starting_at(self.initial + change)

    def transform(self, omega: Amount, time: Amount, rate: Amount, decay: Amount = 0.0) -> ComplexArray:
        return affine_transform(self.process, self.mean_reversion, 1j * omega - 1, decay, time, rate)

    def paths(self, start: Amount, lengths: Array, normals: Array, random: np.random.Generator) -> tuple[Array, Array]:
        return square_root_paths(self.process, start, 0.0, lengths, normals, random)[:2]
