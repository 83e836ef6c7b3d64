"""Hold a number with its error, and get one from independent replicates or from grid refinement."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any


@dataclass(frozen=True, repr=False)
class Estimate:
    """A computed number with its error.

    Estimates and numbers combine by `+`, `-`, `*`, `/`, `abs` and `sum`. The errors add, to first order in products
    and ratios, which is safe however the terms are correlated. `==` compares both attributes. `<`, `**`, `float` and
    `round` raise TypeError: apply them to `value`. A format applies to the value and the error alike.

    Attributes
    ----------
    value : float
        The number, in the unit of whatever it estimates.
    error : float, default 0
        In the same unit: a simulation's standard error, or a grid's refinement estimate. It is 0 for a closed form.

    Examples
    --------
    >>> from gmxb import Estimate
    >>> payments, charges = Estimate(12.5, 0.02), Estimate(10.0, 0.01)
    >>> payments - charges
    Estimate(2.500 ± 0.030)
    >>> f"{charges / payments:.1%}"
    '80.0% ± 0.2%'
    """

    value: float
    error: float = 0.0

    def __add__(self, other: "Estimate | float") -> "Estimate":
        if isinstance(other, Estimate):
            return Estimate(self.value + other.value, self.error + other.error)
        number = _as_number(other)
        return NotImplemented if number is None else self + Estimate(number)

    def __radd__(self, other: float) -> "Estimate":
        return self.__add__(other)

    def __sub__(self, other: "Estimate | float") -> "Estimate":
        subtracted = other if isinstance(other, Estimate) else _as_number(other)
        return NotImplemented if subtracted is None else self + subtracted * -1.0

    def __rsub__(self, other: float) -> "Estimate":
        return (-self).__add__(other)

    def __mul__(self, other: "Estimate | float") -> "Estimate":
        if isinstance(other, Estimate):
            return Estimate(self.value * other.value, self.error * abs(other.value) + other.error * abs(self.value))
        factor = _as_number(other)
        return NotImplemented if factor is None else Estimate(self.value * factor, self.error * abs(factor))

    def __rmul__(self, other: float) -> "Estimate":
        return self.__mul__(other)

    def __truediv__(self, other: "Estimate | float") -> "Estimate":
        if isinstance(other, Estimate):
            ratio = self.value / other.value
            return Estimate(ratio, (self.error + abs(ratio) * other.error) / abs(other.value))
        divisor = _as_number(other)
        return NotImplemented if divisor is None else Estimate(self.value / divisor, self.error / abs(divisor))

    def __rtruediv__(self, other: float) -> "Estimate":
        number = _as_number(other)
        return NotImplemented if number is None else Estimate(number) / self

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, self.error)

    def __pos__(self) -> "Estimate":
        return self

    def __abs__(self) -> "Estimate":
        return Estimate(abs(self.value), self.error)

    def _digits(self) -> tuple[str, str]:
        """Write the error with two significant digits, and the value to the same place, but with at most ten."""
        if not (math.isfinite(self.value) and 0 < self.error < math.inf):
            return f"{self.value:.10g}", f"{self.error:g}"
        decimals = max(1 - math.floor(math.log10(self.error)), 0)
        if decimals > 10 or max(abs(self.value), self.error) * 10**decimals >= 1e10:
            return f"{self.value:.10g}", f"{self.error:.2g}"
        return f"{self.value:z.{decimals}f}", f"{self.error:.{decimals}f}"

    def __format__(self, spec: str) -> str:
        if not spec:
            return " ± ".join(self._digits())
        return f"{self.value:{spec}} ± {format(self.error, spec).strip().removeprefix('+')}"

    def __str__(self) -> str:
        return format(self)

    def __repr__(self) -> str:
        return f"Estimate({self})"

    def _repr_html_(self) -> str:
        value, error = self._digits()
        return f"<table><tr><th>value</th><th>error</th></tr><tr><td>{value}</td><td>{error}</td></tr></table>"


def _as_number(operand: Any) -> float | None:
    """Return one real number of Python or NumPy as a plain number, and None for anything else."""
    if isinstance(operand, int | float):
        return operand
    if getattr(operand, "shape", None) == ():
        operand = operand.item()
    return float(operand) if isinstance(operand, Real) else None


def smallest(estimates: Iterable[Estimate]) -> Estimate:
    """Pick the estimate with the lowest value."""
    return min(estimates, key=lambda estimate: estimate.value)


def largest(estimates: Iterable[Estimate]) -> Estimate:
    """Pick the estimate with the highest value."""
    return max(estimates, key=lambda estimate: estimate.value)


def mean_of(replicates: Iterable[float]) -> Estimate:
    """Average independent replicates, and give the standard error."""
    values = [float(value) for value in replicates]
    mean = sum(values) / len(values)
    return Estimate(mean, math.hypot(*(value - mean for value in values)) / math.sqrt(len(values) * (len(values) - 1)))


def extrapolate(values: Sequence[float], order: int = 2) -> Estimate:
    """Apply Richardson extrapolation to three results, coarsest first, each at half the step of the one before.

    The error is the gap between the two extrapolations that three results allow. They can meet by
    chance where kinks fall between nodes, so it is never less than a quarter of the last correction.
    """
    coarse, medium, fine = (float(value) for value in values)
    gain = 2**order - 1
    correction = (fine - medium) / gain
    earlier = medium + (medium - coarse) / gain
    return Estimate(fine + correction, max(abs(fine + correction - earlier), abs(correction) / 4))
