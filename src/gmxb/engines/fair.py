"""The search for the fee or withdrawal rate that makes a guarantee worth nothing."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Literal

from scipy.optimize import brentq

from gmxb.engines.engine import C, Engine
from gmxb.errors import ConvergenceError
from gmxb.estimate import Estimate

_UP = {"guarantee_fee": (0.0, 0.01, 0.04, 0.12, 0.4, 1.0), "withdrawal_rate": (0.0, 0.03, 0.06, 0.12, 0.4, 1.0)}
_DOWN = (0.0, -0.01, -0.04, -0.16, -0.5)
_NEGLIGIBLE = 1e-12
_VANISHING = 1e-6
_CLEARLY = 1e-3
_RESOLUTION = 1e-7
_MAX_STEPS = 12
_DOUBT_IN_SLOPE = 0.05


@dataclass(frozen=True)
class FairPrice:
    """`slope` is the change in the guarantee's value per unit of the price. There is no estimate if none is fair."""

    estimate: Estimate | None
    slope: float = math.nan

    @property
    def status(self) -> Literal["fair", "negative", "none"]:
        if self.estimate is None:
            return "none"
        return "negative" if self.estimate.value < -self.estimate.error else "fair"

    def found(self) -> Estimate:
        if self.estimate is None:
            raise ConvergenceError("no fair price exists, but the calculation needs one; change the parameters")
        return self.estimate


def price_by_level(engine: Engine[C], contract: C, unknown: str, fair: FairPrice) -> list[float]:
    """The fair price on each grid before extrapolation, by one Newton step from the final one."""
    price = fair.found().value
    return [price - value / fair.slope for value in engine.samples(contract.replace(**{unknown: price}))[:, 0]]


def _rough_root(rough: Callable[[float], float], ladder: tuple[float, ...]) -> float | None:
    """The root nearest to 0 along the ladder, or None if the value keeps its sign to the end."""
    for near, far in pairwise(ladder):
        if not math.isfinite(rough(far)):
            raise ConvergenceError(f"the guarantee's value is not finite at {far:.0%}")
        if rough(near) * rough(far) <= 0:
            return float(brentq(rough, near, far, xtol=100 * _RESOLUTION))
    return None


def _polish(accurate: Callable[[float], Estimate], price: float, slope: float) -> FairPrice:
    """Secant steps on the accurate value, until what the last one may miss is lost in that value's own error."""
    value = accurate(price)
    for _ in range(_MAX_STEPS):
        step, error = -value.value / slope, value.error / abs(slope)
        doubt = _DOUBT_IN_SLOPE * abs(step)
        if doubt <= max(_RESOLUTION, error / 2):
            return FairPrice(Estimate(price + step, error + doubt), slope)
        previous, price = value, price + step
        value = accurate(price)
        # Over a very short step the secant would only measure single paths crossing a threshold.
        if abs(step) > 1e-5 and (value.value - previous.value) / step * slope > 0:
            slope = (value.value - previous.value) / step
    raise ConvergenceError(f"the search for a fair price stalls near {price:.4%}; solve for the value at given prices")


def fair_price(engine: Engine[C], contract: C, unknown: Literal["guarantee_fee", "withdrawal_rate"]) -> FairPrice:
    """Brackets the root on cheap values and finishes on accurate ones.

    Fees from -50% to 100% are searched, and withdrawal rates up to 100%. "None" is only
    said if the accurate value at the end of that range confirms it; all else is a ConvergenceError.
    """

    @cache
    def rough(price: float) -> float:
        return engine.rough(contract.replace(**{unknown: price}))

    def accurate(price: float) -> Estimate:
        return engine.value(contract.replace(**{unknown: price}))

    ladder = _DOWN if unknown == "guarantee_fee" and rough(0.0) < -_NEGLIGIBLE else _UP[unknown]
    side = math.copysign(1, rough(0.0))
    root = 0.0 if abs(rough(0.0)) <= _NEGLIGIBLE else _rough_root(rough, ladder)
    # A value that only tends to 0, as a money-back guarantee's does without interest, has roots in its own noise.
    if root and not any(side * rough(price) < -_CLEARLY for price in ladder if abs(price) >= abs(root)):
        beyond = accurate(min(ladder, key=lambda price: side * rough(price)))
        root = root if side * beyond.value < -4 * beyond.error - _VANISHING else None
    if root is None:
        end = accurate(ladder[-1])
        if side * end.value > 3 * end.error or abs(end.value) + end.error < _CLEARLY:
            return FairPrice(None)
        raise ConvergenceError(
            f"cannot tell whether a fair price exists: the value at {ladder[-1]:.0%} is too uncertain"
        )
    slope = (rough(root + 2e-4) - rough(root)) / 2e-4
    if abs(slope) < 1e-9:
        raise ConvergenceError(f"the value does not depend on the {unknown} near {root:.4%}; solve for the value")
    return _polish(accurate, root, slope)
