"""Tables 3, 6 and 7 and Figures 4 to 12: the one-year profit with no, monthly and weekly hedging."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gmxb.behaviour.fixed_rates import NoSurrender
from gmxb.estimate import Estimate, mean_of
from gmxb.papers.common import Sampling, add_choice
from gmxb.papers.ruez2016.nested import InnerNoise, check_surface
from gmxb.papers.ruez2016.settings import TRADES, Pool, Projection, profit_tables
from gmxb.risk.hedge import Hedge, Noise
from gmxb.risk.instruments import Programme
from gmxb.risk.measures import share_below, statistic, tail_expectation, value_at_risk
from gmxb.risk.trading import TradingDates, real_world
from gmxb.support.arrays import Array
from gmxb.support.results import Results

MEASURES: dict[str, Callable[[Array], float | np.floating]] = {"mean": np.mean, "median": np.median, "std": np.std}
for _level in (99.5, 95, 90):
    MEASURES[f"var{_level:g}"] = partial(value_at_risk, level=_level / 100)
    MEASURES[f"cvar{_level:g}"] = partial(tail_expectation, level=_level / 100)
PROFIT_GRID = np.arange(-10, 6.1, 0.2)
SCATTERED = 1024
NOISY_BATCHES = 4
BIAS_PATHS = 262_144
NO_HEDGE = Programme(trades=0)


def _profit(year: Hedge, programme: Programme, dates: TradingDates, noise: Noise | None = None) -> Array:
    """Pi_{0,1} of Section 3.3."""
    return np.asarray(year.marks.opening + year.run(programme, dates, noise).profit[0])


def _surface_bias(year: Hedge, seed: int) -> Estimate:
    """Under the pricing measure the profit has no mean, so what it does have comes from interpolating the surface."""
    paths = real_world(year.market, np.ones(1), BIAS_PATHS, seed, equity_premium=0.0)
    drift = mean_of(100 * _profit(year, NO_HEDGE, dates).mean() for dates in paths)
    return Estimate(0, abs(drift.value) + drift.error)


def _record(
    results: Results, pool: Pool, hedge: str, column: str, profits: Array, liability: Estimate, bias: Estimate
) -> None:
    measures = {name: statistic(measure, profits) + bias for name, measure in MEASURES.items()}
    measures["var99.5_plus_value"] = measures["var99.5"] + liability
    level = pool.variation.partition("_")[0]
    for measure, estimate in measures.items():
        at = {"measure": measure, "hedge": hedge}
        results.add("capital", {"variation": pool.variation, **at}, **{column: estimate})
        for table in profit_tables(pool.variation):
            results.add(table, at if table == "table3" else at | {"level": level}, **{column: estimate})


def _scatter(results: Results, at: dict[str, str], dates: TradingDates, **outcomes: Array) -> None:
    market = {
        "fund_return": dates.fund[-1] - 1,
        "short_rate": dates.rate[-1],
        "volatility": np.sqrt(dates.variance[-1]),
    }
    columns = {name: 100 * values[:SCATTERED] for name, values in (market | outcomes).items()}
    results.add_curve("scenarios", at, "path", range(SCATTERED), **columns)


def _without_charges(results: Results, year: Hedge, sampling: Sampling, projection: Projection) -> None:
    """The unhedged profit as the text has it: only the fall in the liability."""
    paths = real_world(year.market, np.ones(1), projection.unhedged_paths, sampling.seed, projection.equity_premium)
    profits = 100 * np.array([year.marks.opening - year.run(NO_HEDGE, dates).liability[0] for dates in paths])
    for name in ("mean", "median", "var90"):
        chosen = results.one("table3", "computed", measure=name, hedge="none")
        add_choice(results, "charges", f"table3/measure={name}/hedge=none", chosen, statistic(MEASURES[name], profits))


def first_year(pool: Pool, sampling: Sampling, projection: Projection, earlier: Results) -> Results:
    results, market = Results(), pool.market
    year = Hedge(pool.contract, market, NoSurrender(), pool.life.q(), horizon=1)
    liability = earlier.one("table5", "computed", variation=pool.variation, component="total")
    noise, bias = InnerNoise(year, projection, sampling.seed), _surface_bias(year, sampling.seed)
    results.add("inner_noise", {"variation": pool.variation}, opening_value=100 * noise.of_opening_value)

    for hedge, trades in (TRADES | {"none": 1}).items():
        count = projection.hedged_paths if trades > 1 else projection.unhedged_paths
        paths = real_world(market, np.full(trades, 1 / trades), count, sampling.seed, projection.equity_premium)
        programme = Programme(trades, projection.bond_term, projection.put_term) if trades > 1 else NO_HEDGE
        at, exact, noisy = {"variation": pool.variation, "hedge": hedge}, [], []
        for index, dates in enumerate(paths):
            exact.append(_profit(year, programme, dates))
            if programme.trades and index < NOISY_BATCHES:
                noisy.append(_profit(year, programme, dates, noise.in_greeks) + noise.in_closing_value(dates))
            if index == 0:
                outcome = year.run(programme, dates)
                if not programme.trades:
                    _scatter(results, at, dates, liability_change=outcome.liability[0] - year.marks.opening)
                elif pool.variation == "base":
                    _scatter(results, at, dates, hedge_change=outcome.portfolio[0], profit=exact[0])
                if hedge == "monthly":
                    check_surface(results, pool.variation, year, dates, sampling)
        profits = 100 * np.array(exact)
        _record(results, pool, hedge, "computed", profits, liability, bias)
        if noisy:
            _record(results, pool, hedge, "noisy", 100 * np.array(noisy), liability, bias)
        results.add_curve("distribution", at, "profit", PROFIT_GRID, probability=share_below(profits, PROFIT_GRID))

    if pool.variation == "base":
        _without_charges(results, year, sampling, projection)
    tail = partial(results.one, "capital", "computed", measure="var99.5")
    for hedge in TRADES:
        results.claim(
            f"hedge_effectiveness_{hedge}_{pool.variation}", (tail(hedge=hedge) / tail(hedge="none") - 1) * -100
        )
    return results
