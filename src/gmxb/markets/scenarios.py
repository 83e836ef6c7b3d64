"""Market scenarios, in independent batches of scrambled Sobol points."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from gmxb.markets.models import Cir, Heston, Market, SquareRoot
from gmxb.markets.square_root import advance, normals_with_sum, standard_normals
from gmxb.support.arrays import Amount, Array

BATCH_PATHS = 4096
MAX_SOBOL_PERIODS = 160
KEPT_BYTES = 125_000_000

# Independent streams of random numbers. Pricing uses stream 0, and inner simulations count up from theirs.
TRAINING_STREAM, REAL_WORLD_STREAM, NOISE_STREAM, BOUND_STREAM, INNER_STREAM = 1, 2, 3, 4, 1000

# Beyond these, a path that follows the fund's own measure is so rich that only its size would still change.
_LARGEST_LOG_FUND, _LARGEST_VARIANCE = 60.0, 25.0


@dataclass(frozen=True, eq=False)
class Batch:
    """Paths run along the last axis and periods along the first. States are those at each period's end.

    What is the same on all paths has a last axis of length 1.
    """

    growth: Array
    discount: Array
    variance: Array
    rate: Array

    def each(self, change: Callable[[Array], Array]) -> "Batch":
        return Batch(*map(change, vars(self).values()))

    def period(self, t: int) -> "Batch":
        """Without the axis of periods."""
        return self.each(lambda rows: rows[t])

    def of_paths(self, paths: slice) -> "Batch":
        return self.each(lambda rows: rows[:, paths] if rows.shape[1] > 1 else rows)

    @classmethod
    def joined(cls, batches: list["Batch"]) -> "Batch":
        fields = zip(*(vars(batch).values() for batch in batches), strict=True)
        return cls(*(np.hstack(field) if field[0].shape[1] > 1 else field[0] for field in fields))


def generator(seed: int, *stream: int) -> np.random.Generator:
    """Independent for each stream, and the same whichever job or core asks for it."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream)))


def _period_normals(random: np.random.Generator, widths: list[int], periods: int) -> list[Array]:
    """Standard normals [period, path] per factor. The best Sobol coordinates steer the paths' broadest features."""
    if periods > MAX_SOBOL_PERIODS:
        return [standard_normals(random, periods, width) for width in widths]
    from scipy.stats import qmc  # slow to import

    count = np.arange(periods) + 0.5
    components = np.cos(np.pi * np.outer(count, count) / (periods + 0.5)) * math.sqrt(2 / (periods + 0.5))
    points = qmc.Sobol(len(widths) * periods, rng=random).random(max(widths)).T + 0.5**31
    return [components @ ndtri(points[index :: len(widths), :width]) for index, width in enumerate(widths)]


def _square_root_paths(
    process: SquareRoot, start: Amount, correlation: float, lengths: Array, totals: Array, random: np.random.Generator
) -> tuple[Array, Array, Array]:
    """End states, integrals and fund drifts. `totals` fixes the sum of each period's draws, for half of the paths."""
    # Steps are short against the mean reversion, since the trapezoid rule's bias grows with their product,
    # and against the volatility, since the martingale correction needs a finite exponential moment.
    per_year = max(12.0 if correlation else 4.0, 5 * abs(process.speed), 12 * process.volatility)
    half = totals.shape[1]
    states, integrals, drifts = np.empty((3, len(lengths), 2 * half))
    now = np.full(2 * half, start)
    for period, length in enumerate(lengths):
        steps = math.ceil(length * per_year - 1e-9)
        normals = normals_with_sum(random, steps, totals[period])
        advance(process, correlation, length / steps, normals, now, integrals[period], drifts[period])
        states[period] = np.minimum(now, _LARGEST_VARIANCE, out=now)
    return states, integrals, drifts


def _log_returns(
    market: Market, lengths: Array, random: np.random.Generator, paths: int, after: Batch | None, by_fund: bool
) -> tuple[Array, Array, Array, Array]:
    """Each period's excess log return and interest, and the variance and rate at its end.

    Given the variance path the return is normal, so one draw per period serves the fund. With the fund as numeraire
    (`by_fund`) its reciprocal is the martingale, with the opposite correlation and another mean reversion.
    """
    factors = isinstance(market, Heston) + isinstance(market.rate, Cir)
    years = lengths[:, None]
    if factors:
        halves = _period_normals(random, [paths // 2] * (1 + factors), len(lengths))
        equity, totals = np.hstack([halves[0], -halves[0]]), halves[1:]
    else:
        equity, totals = _period_normals(random, [paths], len(lengths))[0], []
    if isinstance(market, Heston):
        process, correlation = market.process, market.correlation if market.vol_of_vol > 1e-6 else 0.0
        if by_fund:
            speed = process.speed - correlation * process.volatility
            speed = speed if abs(speed) > 1e-5 else 1e-5
            process = process._replace(speed=speed, level=process.level * process.speed / speed)
            correlation = -correlation
        start = after.variance if after else process.start
        variance, integral, drift = _square_root_paths(process, start, correlation, lengths, totals[0], random)
        free = (1 - correlation**2) * integral
    else:
        variance, free, drift = np.full_like(years, market.variance), market.variance * years, np.zeros_like(years)
    if isinstance(market.rate, Cir):
        start = after.rate if after else market.rate.initial
        rate, interest, _ = _square_root_paths(market.rate.process, start, 0.0, lengths, totals[-1], random)
    else:
        rate, interest = np.full_like(years, market.rate), market.rate * years
    equity *= np.sqrt(free)
    equity += drift - free / 2
    return -equity if by_fund else equity, interest, variance, rate


def simulate(
    market: Market,
    lengths: Array,
    random: np.random.Generator,
    equity_premium: float = 0.0,
    paths: int = BATCH_PATHS,
    after: Batch | None = None,
) -> Batch:
    """Periods of the given lengths, from today or `after` a period of other paths.

    With an `equity_premium` over the short rate the paths are real-world ones.
    """
    returns, interest, variance, rate = _log_returns(market, lengths, random, paths, after, by_fund=False)
    returns += interest + equity_premium * lengths[:, None]
    discount = np.exp(-np.cumsum(interest, axis=0)) * (after.discount if after else 1.0)
    return Batch(np.exp(returns, out=returns), discount, variance, rate)


def simulate_weighted(market: Market, lengths: Array, random: np.random.Generator) -> Batch:
    """Importance sampling for a fund whose expectation lies in rare paths: half follow the fund's own measure.

    The discount factors carry the likelihood ratio 2 / (1 + discounted fund), which bounds every flow.
    """
    halves = []
    for by_fund in (False, True):
        returns, interest, variance, rate = _log_returns(market, lengths, random, BATCH_PATHS // 2, None, by_fund)
        log_fund = np.cumsum(returns, axis=0)
        too_rich = np.maximum.accumulate(log_fund, axis=0) > _LARGEST_LOG_FUND
        log_fund = np.where(too_rich, _LARGEST_LOG_FUND, np.maximum(log_fund, -_LARGEST_LOG_FUND))
        growth = np.exp(np.diff(log_fund, axis=0, prepend=0.0) + interest)
        halves.append(Batch(growth, np.exp(-np.cumsum(interest, axis=0)) * 2 / (1 + np.exp(log_fund)), variance, rate))
    return Batch.joined(halves)


class Scenarios:
    """Batches that are the same on every pass. Beyond a memory budget they are made again, not kept.

    Sets with another `stream` are independent.
    """

    def __init__(
        self,
        market: Market,
        lengths: Array,
        paths: int,
        seed: int,
        stream: int = 0,
        equity_premium: float = 0.0,
        weighted: bool = False,
    ) -> None:
        self.market, self.lengths, self.equity_premium = market, lengths, equity_premium
        self.seed, self.stream, self.weighted = seed, stream, weighted
        self.batches = math.ceil(paths / BATCH_PATHS)
        self._kept: dict[int, Batch] = {}

    def draw(self, index: int) -> Batch:
        random = generator(self.seed, self.stream, index)
        if self.weighted:
            return simulate_weighted(self.market, self.lengths, random)
        return simulate(self.market, self.lengths, random, self.equity_premium)

    def batch(self, index: int) -> Batch:
        if index in self._kept:
            return self._kept[index]
        batch = self.draw(index)
        if (len(self._kept) + 1) * sum(array.nbytes for array in vars(batch).values()) <= KEPT_BYTES:
            self._kept[index] = batch
        return batch

    def __iter__(self) -> Iterator[Batch]:
        return map(self.batch, range(self.batches))
