"""Provide arithmetic for rules, which run on NumPy arrays over nodes or paths, and compiled on single numbers."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from gmxb.support.arrays import Amount, Array
from gmxb.support.jit import compile_as, rule

_on_a_grid: ContextVar[bool] = ContextVar("on_a_grid", default=False)
_TIE = 1e-9  # a signal that stays at its threshold, but for rounding, is not above it


@contextmanager
def on_a_grid() -> Iterator[None]:
    """Make a threshold give the share of each cell that is above it. Arrays must run along the account first.

    Otherwise the error of a rule with a threshold would be of first order, and erratic.
    """
    token = _on_a_grid.set(True)
    try:
        yield
    finally:
        _on_a_grid.reset(token)


def choose(condition: Amount, if_true: Amount, if_false: Amount) -> Amount:
    """Pick one of two values by a condition, in a rule, where `if` cannot be used.

    Use it where the result is continuous, and `above` where it jumps.

    Parameters
    ----------
    condition : bool or array of bool
        Where to take the first value.
    if_true, if_false : float or array
        The values, in the same unit. Both are always computed.

    Returns
    -------
    float or array
        `if_true` where the condition holds, and `if_false` elsewhere.

    Examples
    --------
    >>> import numpy as np
    >>> from gmxb.extend import choose
    >>> account = np.array([0.75, 1.25])
    >>> choose(account < 1.0, 1.0 - account, 0.0).tolist()
    [0.25, 0.0]
    """
    return np.where(condition, if_true, if_false)


def larger(first: Amount, second: Amount) -> Amount:
    """Take the larger of two values, in a rule, where `max` cannot be used.

    Parameters
    ----------
    first, second : float or array
        The values, in the same unit.

    Returns
    -------
    float or array
        The maximum, element by element.

    Examples
    --------
    >>> import numpy as np
    >>> from gmxb.extend import larger
    >>> larger(np.array([0.75, 1.25]), 1.0).tolist()
    [1.0, 1.25]
    """
    return np.maximum(first, second)


def smaller(first: Amount, second: Amount) -> Amount:
    """Take the smaller of two values, in a rule, where `min` cannot be used.

    Parameters
    ----------
    first, second : float or array
        The values, in the same unit.

    Returns
    -------
    float or array
        The minimum, element by element.

    Examples
    --------
    >>> import numpy as np
    >>> from gmxb.extend import smaller
    >>> smaller(np.array([0.75, 1.25]), 1.0).tolist()
    [0.75, 1.0]
    """
    return np.minimum(first, second)


def normal_cdf(score: Amount) -> Amount:
    from scipy.special import ndtr  # slow to import

    return ndtr(score)


def _cells_per_unit(signal: Array) -> Array:
    """Compute how many grid cells it takes for the signal to change by 1, at each node."""
    rise = np.empty_like(signal)
    np.subtract(signal[2:], signal[:-2], out=rise[1:-1])
    rise[0], rise[-1] = 2 * (signal[1] - signal[0]), 2 * (signal[-1] - signal[-2])
    np.abs(rise, out=rise)
    rise += 2e-14
    return np.divide(2, rise, out=rise)


def staircase(signal: Amount, thresholds: tuple[float, ...], rises: tuple[float, ...]) -> Amount:
    """Sum the rises whose thresholds the signal is above."""
    if not (_on_a_grid.get() and np.ndim(signal) and len(signal) > 2):
        return sum(rise * (signal > threshold + _TIE) for threshold, rise in zip(thresholds, rises, strict=True))
    sharpness, total = _cells_per_unit(signal), None
    for threshold, rise in zip(thresholds, rises, strict=True):
        share = signal - (threshold + _TIE)
        share *= sharpness
        share += 0.5
        share.clip(0.0, 1.0, out=share)
        share *= rise
        total = share if total is None else np.add(total, share, out=total)
    return total


def _compiled_staircase(signal: float, thresholds: tuple[float, ...], rises: tuple[float, ...]) -> float:
    total = 0.0
    for step in range(len(thresholds)):
        total += rises[step] if signal > thresholds[step] + _TIE else 0.0
    return total


@rule
def above(signal: Amount, threshold: float) -> Amount:
    """Give 1 above a threshold and 0 at or below it, for a rule whose result jumps.

    On a grid it gives the share of each cell that is above, which keeps the error small.

    Parameters
    ----------
    signal : float or array
        What is compared, such as the account per unit of premium.
    threshold : float
        A plain number in the same unit. To compare two amounts, write `above(a - b, 0.0)`.

    Returns
    -------
    float or array
        A share from 0 to 1.

    Examples
    --------
    >>> import numpy as np
    >>> from gmxb.extend import above
    >>> above(np.array([0.75, 1.0, 1.25]), 1.0).tolist()
    [0.0, 0.0, 1.0]
    """
    return staircase(signal, (threshold,), (1.0,))


compile_as(choose, lambda condition, if_true, if_false: if_true if condition else if_false)
compile_as(larger, lambda first, second: first if first > second else second)
compile_as(smaller, lambda first, second: first if first < second else second)
compile_as(normal_cdf, lambda score: math.erfc(-score / math.sqrt(2)) / 2)
compile_as(staircase, _compiled_staircase)
