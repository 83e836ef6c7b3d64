"""Tables 9 and 10: the delta hedge for every pair of assumed and actual behaviour, and the surrender boundaries."""

from functools import partial

import numpy as np

from gmxb.arrays import Array
from gmxb.contracts import glwb as rules
from gmxb.contracts.glwb import Glwb
from gmxb.engines.fair import fair_price
from gmxb.engines.glwb_grid import GlwbGrid
from gmxb.estimate import Estimate
from gmxb.markets.models import BlackScholes, Heston, initial_rate
from gmxb.markets.scenarios import Scenarios
from gmxb.papers.common import Sampling
from gmxb.papers.kling2014.nested import check_surfaces, delta_noise
from gmxb.papers.kling2014.settings import Hedging, Pool
from gmxb.results import Results
from gmxb.risk.glwb_delta_hedge import DeltaHedge, DeltaNoise, GlwbSurfaces
from gmxb.risk.measures import share_below, statistic, tail_expectation
from gmxb.risk.trading import REAL_WORLD_STREAM, TradingDates

PROFIT_GRID = np.arange(-20, 20.1, 0.5)
NOISY_BATCHES = 4


def _mean_loss_in_tail(profits: Array, level: float) -> float:
    """The CTE if scenarios that end in a profit are left out of the tail."""
    losses = -profits[-profits >= max(np.quantile(-profits, level), 0)]
    return float(losses.mean()) if losses.size else 0.0


def _simulate(
    hedge: DeltaHedge, paths: Scenarios, batches: int, noise: DeltaNoise | None = None
) -> tuple[Array, Array]:
    """Final and lowest profits in percent, each [pool, batch, path]."""
    profits = [hedge.profits(TradingDates.along(paths.market, paths.batch(index)), noise) for index in range(batches)]
    final, lowest = 100 * np.array(profits).transpose(1, 2, 0, 3)
    return final, lowest


def _measures(final: Array, lowest: Array, level: float) -> dict[str, Estimate]:
    cte = partial(tail_expectation, level=level)
    return {
        "expected_profit": statistic(np.mean, final),
        "cte_running": statistic(cte, lowest),
        "cte_final": statistic(cte, final),
    }


def _boundary(results: Results, design: str, contract: Glwb, optimal: GlwbSurfaces) -> None:
    """The lowest account before the withdrawal at which surrender pays, if no ratchet has happened."""
    terms, accounts = rules.terms_of(contract), np.linspace(contract.withdrawal_rate, 3, 3000)
    for year in range(1, min(41, len(optimal.values))):
        unratcheted = max(1 - terms.base_falls * terms.withdrawal_rate * (year - 1), 0)
        base, withdrawal = rules.ratchet(terms, accounts, unratcheted, terms.withdrawal_rate)
        left, base, _ = rules.withdraw(terms, accounts, base, withdrawal)
        leaves = optimal.value(year, left, base, withdrawal) + rules.surrender_charge(terms, accounts, withdrawal) < 0
        if leaves.any():
            lowest = accounts[leaves.argmax()]
            boundary = Estimate(lowest, lowest * optimal.values[0].axes.accounts.step / 2) * 100
            results.add("boundary", {"product": design, "year": year}, account=boundary)


def tables(
    pool: Pool, sampling: Sampling, design: str, market: BlackScholes, heston: Heston, hedging: Hedging
) -> Results:
    """Contracts are priced, marked and hedged under Black-Scholes, also on the Heston paths."""
    results, q, trades = Results(), pool.life.q(), hedging.trades_per_year
    worlds = {
        table: Scenarios(
            world,
            np.full(q.size * trades, 1 / trades),
            hedging.paths,
            sampling.seed,
            REAL_WORLD_STREAM,
            hedging.drift - initial_rate(world),
        )
        for table, world in (("table9", market), ("table10", heston))
    }
    for pricing, assumed in pool.behaviours.items():
        rate = fair_price(GlwbGrid(market, assumed, q), pool.product(design), "withdrawal_rate").found()
        contract = pool.product(design).replace(withdrawal_rate=rate.value)
        hedge = DeltaHedge(contract, market, assumed, list(pool.behaviours.values()), q, trades)
        nested = check_surfaces(results, {"product": design, "behaviour": pricing}, hedge, assumed, sampling)
        noises = {}
        if pricing == "optimal":
            _boundary(results, design, contract, hedge.marks)
            noises = delta_noise(nested, market, hedging, sampling.seed)
        for table, paths in worlds.items():
            runs = {"computed": _simulate(hedge, paths, paths.batches)}
            runs |= {name: _simulate(hedge, paths, NOISY_BATCHES, noise) for name, noise in noises.items()}
            for index, actual in enumerate(pool.behaviours):
                at = {"pricing": pricing, "actual": actual, "product": design}
                for column, (final, lowest) in runs.items():
                    for measure, estimate in _measures(final[index], lowest[index], hedging.level).items():
                        results.add(table, at | {"measure": measure}, **{column: estimate})
                    losses_only = statistic(partial(_mean_loss_in_tail, level=hedging.level), final[index])
                    results.add(table, at | {"measure": "cte_final"}, **{f"{column}_losses_only": losses_only})
                if table == "table9" and pricing in ("optimal", "ns", "ds"):
                    shares = share_below(runs["computed"][0][index], PROFIT_GRID)
                    results.add_curve("profits", at, "profit", PROFIT_GRID, probability=shares)
    return results
