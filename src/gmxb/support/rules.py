"""Arithmetic for rules, which run on NumPy arrays over grid nodes or paths, and compiled on single numbers."""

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
    """Arrays then run along the account first, and a threshold gives the share of each cell that is above it.

    Otherwise the error of a rule with a threshold would be of first order, and erratic.
    """
    token = _on_a_grid.set(True)
    try:
        yield
    finally:
        _on_a_grid.reset(token)


def choose(condition: Amount, if_true: Amount, if_false: Amount) -> Amount:
    return np.where(condition, if_true, if_false)


def larger(first: Amount, second: Amount) -> Amount:
    return np.maximum(first, second)


def smaller(first: Amount, second: Amount) -> Amount:
    return np.minimum(first, second)


def normal_cdf(score: Amount) -> Amount:
    from scipy.special import ndtr  # slow to import

    return ndtr(score)


def _cells_per_unit(signal: Array) -> Array:
    rise = np.empty_like(signal)
    np.subtract(signal[2:], signal[:-2], out=rise[1:-1])
    rise[0], rise[-1] = 2 * (signal[1] - signal[0]), 2 * (signal[-1] - signal[-2])
    np.abs(rise, out=rise)
    rise += 2e-14
    return np.divide(2, rise, out=rise)


def staircase(signal: Amount, thresholds: tuple[float, ...], rises: tuple[float, ...]) -> Amount:
    """The sum of the rises whose thresholds the signal is above."""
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
    """1 above the threshold and 0 below."""
    return staircase(signal, (threshold,), (1.0,))


compile_as(choose, lambda condition, if_true, if_false: if_true if condition else if_false)
compile_as(larger, lambda first, second: first if first > second else second)
compile_as(smaller, lambda first, second: first if first < second else second)
compile_as(normal_cdf, lambda score: math.erfc(-score / math.sqrt(2)) / 2)
compile_as(staircase, _compiled_staircase)
