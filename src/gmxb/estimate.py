"""A number with its error, and the two ways of getting one: replicates and grid refinement."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """A value with a standard error or a refinement estimate; the error is 0 for a closed form.

    Sums add the errors, which is safe however the terms are correlated.
    """

    value: float
    error: float = 0.0

    def __add__(self, other: "Estimate | float") -> "Estimate":
        other = other if isinstance(other, Estimate) else Estimate(other)
        return Estimate(self.value + other.value, self.error + other.error)

    def __sub__(self, other: "Estimate | float") -> "Estimate":
        return self + other * -1.0

    def __mul__(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.error * abs(factor))

    def __abs__(self) -> "Estimate":
        return Estimate(abs(self.value), self.error)

    def __truediv__(self, other: "Estimate") -> "Estimate":
        ratio = self.value / other.value
        return Estimate(ratio, (self.error + abs(ratio) * other.error) / abs(other.value))


def smallest(estimates: Iterable[Estimate]) -> Estimate:
    return min(estimates, key=lambda estimate: estimate.value)


def largest(estimates: Iterable[Estimate]) -> Estimate:
    return max(estimates, key=lambda estimate: estimate.value)


def mean_of(replicates: Iterable[float]) -> Estimate:
    """The mean of independent replicates with its standard error."""
    values = [float(value) for value in replicates]
    mean = sum(values) / len(values)
    return Estimate(mean, math.hypot(*(value - mean for value in values)) / math.sqrt(len(values) * (len(values) - 1)))


def extrapolate(values: Sequence[float], order: int = 2) -> Estimate:
    """Richardson extrapolation from three results, coarsest first, each at half the step of the one before.

    The error is the gap between the two extrapolations that three results allow. They can meet by
    chance where kinks fall between nodes, so it is never less than a quarter of the last correction.
    """
    coarse, medium, fine = (float(value) for value in values)
    gain = 2**order - 1
    correction = (fine - medium) / gain
    earlier = medium + (medium - coarse) / gain
    return Estimate(fine + correction, max(abs(fine + correction - earlier), abs(correction) / 4))
