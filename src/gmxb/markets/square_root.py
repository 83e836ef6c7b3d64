"""Compute the square-root process's transform, and its paths by Andersen's (2008) quadratic-exponential scheme."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from gmxb.markets.short_rate import Reach
from gmxb.support.arrays import Amount, Array, ComplexArray
from gmxb.support.jit import kernel
from gmxb.support.schema import number

MeanReversion = Annotated[float, number(0.01, 50)]

_NEGLIGIBLE_EXPONENT = -60.0
_SWITCH = 1.5  # Andersen's psi_c
_LARGEST_STATE = 25.0  # only a variance that explodes gets here, and then its path is so rich that it no longer matters


class SquareRoot(NamedTuple):
    """dz = speed (level - z) dt + volatility sqrt(z) dW: Heston's variance and the CIR rate alike."""

    start: float
    level: float
    speed: float
    volatility: float


def reach_of(process: SquareRoot, years: float) -> Reach:
    """Find the range in which the process mostly stays over these years, for a grid."""
    start, long_term, speed, volatility = process
    memory = -math.expm1(-speed * years) / speed
    tail = volatility**2 * memory / 2
    deviation = math.sqrt(tail * max(start, long_term))
    low = max(min(start, long_term) - 3 * deviation, 0.0)
    width = max(start, long_term) * 1.1 + 3 * deviation + 2 * tail + 0.002 - low
    skewed = volatility**2 > 4 * speed * long_term  # far from Feller's condition
    return Reach(low, width, width * memory, 2 if skewed else 0)


def affine_transform(
    process: SquareRoot, speed: Amount, load: Amount, decay: Amount, time: Amount, start: Amount
) -> ComplexArray:
    """Compute exp(A + B start), where B' = volatility² B² / 2 - speed B + load, B(0) = -decay, A' = kappa theta B.

    Written around the stable root of the Riccati equation, so it has no branch cut and holds at volatility 0.
    """
    spread = process.volatility**2
    root = np.sqrt(speed**2 - 2 * spread * load + 1e-30j)
    cancels = np.abs(speed + root) < 1e-9
    limit = np.where(cancels, (speed - root) / max(spread, 1e-30), 2 * load / np.where(cancels, 1, speed + root))
    gap = -decay - limit
    elapsed = -np.expm1(-root * time) / root
    bend = -spread * gap * elapsed / 2
    small = np.abs(bend) < 1e-5
    log_ratio = np.where(small, 1 - bend / 2 + bend**2 / 3, np.log(1 + bend) / np.where(small, 1, bend))
    constant = process.speed * process.level * (limit * time + gap * elapsed * log_ratio)
    exponent = np.asarray(constant + (limit + gap * np.exp(-root * time) / (1 + bend)) * start, dtype=complex)
    is_for_a_grid = np.ndim(load) >= 2
    if not is_for_a_grid:
        return np.asarray(np.exp(exponent))
    # Most of a grid's frequencies are damped to nothing, and a complex exponential is slow.
    matters = ~(exponent.real < _NEGLIGIBLE_EXPONENT)
    return np.asarray(np.exp(exponent, out=np.zeros_like(exponent), where=matters))


@kernel
def standard_normals(random: np.random.Generator, rows: int, columns: int) -> Array:
    """Draw standard normals, about three times as fast as NumPy does."""
    normals = np.empty((rows, columns))
    for row in range(rows):
        for i in range(columns):
            normals[row, i] = random.standard_normal()
    return normals


@kernel
def normals_with_sum(random: np.random.Generator, steps: int, totals: Array) -> Array:
    """Draw independent standard normals [step, path] that sum to sqrt(steps) times the standard normal `totals`."""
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
def split_sums(random: np.random.Generator, steps: int, totals: Array) -> Array:
    """Apply `normals_with_sum` to each row of the `totals`, and stack the results."""
    normals = np.empty((len(totals) * steps, totals.shape[1]))
    for row in range(len(totals)):
        of_row = normals_with_sum(random, steps, totals[row])
        for step in range(steps):
            for i in range(totals.shape[1]):
                normals[row * steps + step, i] = of_row[step, i]
    return normals


@kernel
def advance(
    process: SquareRoot, correlation: float, step: float, normals: Array, state: Array, integral: Array, drift: Array
) -> None:
    """Move `state` through one period of `len(normals)` steps; `normals` is half as wide, and used with both signs.

    Writes the `integral` of the process. Read as a variance, `drift` is the part of the log return
    that its path decides: adding a normal with mean -u/2 and variance u = (1 - correlation²) * integral
    gives a fund whose expected growth is exactly 1 in every step (Andersen's Section 4.3).
    """
    _, level, speed, volatility = process
    half = normals.shape[1]
    keep = math.exp(-speed * step)
    spread_slope = volatility**2 * keep * (1 - keep) / speed
    spread_floor = level * volatility**2 * (1 - keep) ** 2 / (2 * speed) + 1e-100
    mean_floor = level * (1 - keep) + 1e-30
    # The ends' weight in a step's integral. It makes the mean exact, where half the step would bias vega and rho.
    ends = math.tanh(speed * step / 2) / speed if speed > 0 else step / 2
    # Andersen's A = K2 + K4 / 2, the weight of the next variance in the exponent.
    load = correlation / volatility * (1 + speed * ends) - correlation**2 * ends / 2 if volatility > 0 else 0.0
    previous, scale = np.empty(half), np.empty(half)
    for side in range(2):
        sign = 1.0 - 2 * side
        now = state[side * half : (side + 1) * half]
        area = integral[side * half : (side + 1) * half]
        move = drift[side * half : (side + 1) * half]
        area[:], move[:], scale[:] = level * (step - 2 * ends) * len(normals), 0.0, 1.0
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
                area[i] += (before + after) * ends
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
                    area[i] += after * ends
                    move[i] += load * after
                    scale[i] /= (1 - alive + alive * alive / (alive - load * mean)) ** 2
        if load != 0:
            for i in range(half):
                move[i] += 0.5 * math.log(scale[i])


def steps_a_year(process: SquareRoot, *, is_correlated: bool) -> float:
    """Return the fewest time steps that a year of paths takes.

    Steps are short against the mean reversion, since the integral's error grows with their product,
    and against the volatility, since the martingale correction needs a finite exponential moment.
    """
    return max(12.0 if is_correlated else 4.0, 5 * abs(process.speed), 12 * process.volatility)


def square_root_paths(
    process: SquareRoot,
    start: Amount,
    correlation: float,
    lengths: Array,
    totals: Array,
    random: np.random.Generator,
    more_steps: Amount = 1.0,
) -> tuple[Array, Array, Array]:
    """Draw end states, integrals and fund drifts. `totals` fixes the sum of each period's draws, for half the paths.

    `more_steps` multiplies the number of time steps, in all periods or in each.
    """
    per_year = np.full(len(lengths), steps_a_year(process, is_correlated=bool(correlation))) * more_steps
    half = totals.shape[1]
    states, integrals, drifts = np.empty((3, len(lengths), 2 * half))
    now = np.full(2 * half, start)
    for period, length in enumerate(lengths):
        steps = math.ceil(length * per_year[period] - 1e-9)
        normals = normals_with_sum(random, steps, totals[period])
        advance(process, correlation, length / steps, normals, now, integrals[period], drifts[period])
        states[period] = np.minimum(now, _LARGEST_STATE, out=now)
    return states, integrals, drifts
