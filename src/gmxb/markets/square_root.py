"""Andersen's (2008) quadratic-exponential scheme for a square-root process, with its martingale correction."""

import math

import numpy as np

from gmxb.markets.models import SquareRoot
from gmxb.support.arrays import Array
from gmxb.support.jit import kernel

_SWITCH = 1.5  # Andersen's psi_c


@kernel
def standard_normals(random: np.random.Generator, rows: int, columns: int) -> Array:
    """About three times as fast as NumPy's own loop."""
    normals = np.empty((rows, columns))
    for row in range(rows):
        for i in range(columns):
            normals[row, i] = random.standard_normal()
    return normals


@kernel
def normals_with_sum(random: np.random.Generator, steps: int, totals: Array) -> Array:
    """Independent standard normals [step, path] whose sums are sqrt(steps) times the standard normal `totals`."""
    normals, shift = standard_normals(random, steps, totals.size), np.empty(totals.size)
    for i in range(totals.size):
        shift[i] = totals[i] / math.sqrt(steps)
    for row in range(steps):
        for i in range(totals.size):
            shift[i] -= normals[row, i] / steps
    for row in range(steps):
        for i in range(totals.size):
            normals[row, i] += shift[i]
    return normals


@kernel
def advance(
    process: SquareRoot, correlation: float, step: float, normals: Array, state: Array, integral: Array, drift: Array
) -> None:
    """Move `state` through one period of `len(normals)` steps; `normals` is half as wide, and used with both signs.

    Writes the trapezoid `integral` of the process. Read as a variance, `drift` is the part of the log return
    that its path decides: adding a normal with mean -u/2 and variance u = (1 - correlation²) * integral
    gives a fund whose expected growth is exactly 1 in every step (Andersen's Section 4.3).
    """
    _, level, speed, volatility = process
    half = normals.shape[1]
    keep = math.exp(-speed * step)
    spread_slope = volatility**2 * keep * (1 - keep) / speed
    spread_floor = level * volatility**2 * (1 - keep) ** 2 / (2 * speed) + 1e-100
    mean_floor = level * (1 - keep) + 1e-30
    # Andersen's A = K2 + K4 / 2, the weight of the next variance in the exponent.
    load = correlation / volatility * (1 + speed * step / 2) - correlation**2 * step / 4 if volatility > 0 else 0.0
    previous, scale = np.empty(half), np.empty(half)
    for side in range(2):
        sign = 1.0 - 2 * side
        now = state[side * half : (side + 1) * half]
        area = integral[side * half : (side + 1) * half]
        move = drift[side * half : (side + 1) * half]
        area[:], move[:], scale[:] = 0.0, 0.0, 1.0
        for row in range(len(normals)):
            draws = normals[row]
            exceptions = 0
            for i in range(half):
                previous[i] = before = now[i]
                mean = before * keep + mean_floor
                spread = before * spread_slope + spread_floor
                quadratic = spread <= _SWITCH * mean * mean
                # a b² and a of a (b + z)², in a form that needs no division
                centre = math.sqrt(mean * mean - spread / 2 if quadratic else 0.0)
                width = mean - centre if quadratic else 0.0
                after = centre + width * draws[i] ** 2 + 2 * sign * draws[i] * math.sqrt(abs(centre * width))
                shrink = 1 - 2 * load * width
                now[i] = after if after > 0 else 0.0
                area[i] += (before + after) * (step / 2)
                move[i] += load * (after - centre / shrink)
                scale[i] *= shrink  # its logarithm is taken once a period
                exceptions += not quadratic
            for i in range(half if exceptions else 0):
                mean = previous[i] * keep + mean_floor
                spread = previous[i] * spread_slope + spread_floor
                if spread > _SWITCH * mean * mean:
                    alive = 2 * mean * mean / (spread + mean * mean)
                    upper_tail = 0.5 * math.erfc(sign * draws[i] / math.sqrt(2))
                    after = mean / alive * math.log(alive / upper_tail) if upper_tail < alive else 0.0
                    now[i] = after
                    area[i] += after * (step / 2)
                    move[i] += load * after
                    scale[i] /= (1 - alive + alive * alive / (alive - load * mean)) ** 2
        if load != 0:
            for i in range(half):
                move[i] += 0.5 * math.log(scale[i])
