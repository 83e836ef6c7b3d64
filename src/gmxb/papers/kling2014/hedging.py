"""Tables 9 and 10: the delta hedge for every pair of assumed and actual behaviour, and the surrender boundaries."""

from collections import defaultdict
from functools import partial

import numpy as np

from gmxb.contracts.glwb import Glwb
from gmxb.contracts.glwb_rules import GlwbState
from gmxb.engines.fair import fair_price
from gmxb.engines.grid import Grid
from gmxb.estimate import Estimate
from gmxb.markets.heston import Heston
from gmxb.markets.kinds import AnyMarket
from gmxb.papers.common import Sampling
from gmxb.papers.kling2014.nested import check_surfaces, delta_noise
from gmxb.papers.kling2014.settings import Hedging, Pool
from gmxb.risk.hedge import Hedge, Noise
from gmxb.risk.instruments import Programme
from gmxb.risk.marks import Marks
from gmxb.risk.measures import share_below, statistic, tail_expectation
from gmxb.risk.trading import real_world
from gmxb.support.arrays import Array
from gmxb.support.results import Results

PROFIT_GRID = np.arange(-20, 20.1, 0.5)
NOISY_BATCHES = 4


def _mean_loss_in_tail(profits: Array, level: float) -> float:
    """The CTE if scenarios that end in a profit are left out of the tail."""
    losses = -profits[-profits >= max(np.quantile(-profits, level), 0)]
    return float(losses.mean()) if losses.size else 0.0


def _measures(final: Array, lowest: Array, level: float) -> dict[str, Estimate]:
    cte = partial(tail_expectation, level=level)
    return {
        "expected_profit": statistic(np.mean, final),
        "cte_running": statistic(cte, lowest),
        "cte_final": statistic(cte, final),
    }


def _boundary(results: Results, design: str, contract: Glwb, optimal: Hedge) -> None:
    """The lowest account before the withdrawal at which surrender pays, if no ratchet has happened."""
    terms, rate = optimal.policies[0].terms[0], contract.withdrawal_rate
    assert isinstance(optimal.marks, Marks)
    accounts = np.linspace(rate, 3, 3000)
    for year in range(1, min(41, optimal.horizon)):
        mark = max(1 - rate * (year - 1), 0) if contract.ratchet == "remaining_base" else 1.0
        arrival = terms.arrive(GlwbState(accounts, mark, 1.0), 0.0)
        after, _, _ = terms.withdraw(arrival.state, arrival.allowance)
        leaves = optimal.marks.value(year, after) + arrival.surrender_fee < 0
        if leaves.any():
            lowest = accounts[leaves.argmax()]
            boundary = Estimate(lowest, lowest * optimal.marks.lattice.accounts.step / 2) * 100
            results.add("boundary", {"product": design, "year": year}, account=boundary)


def tables(pool: Pool, sampling: Sampling, design: str, market: AnyMarket, heston: Heston, hedging: Hedging) -> Results:
    """Contracts are priced, marked and hedged under Black-Scholes, also on the Heston paths."""
    results, q, trades = Results(), pool.life.q(), hedging.trades_per_year
    hedges: dict[tuple[str, str], tuple[Hedge, Noise | None]] = {}
    for pricing, assumed in pool.behaviours.items():
        rate = fair_price(Grid(market, assumed, q), pool.product(design), "withdrawal_rate").found()
        contract = pool.product(design).replace(withdrawal_rate=rate.value)
        hedge = Hedge(contract, market, assumed, q, actual=list(pool.behaviours.values()))
        hedges[pricing, "computed"] = hedge, None
        nested = check_surfaces(results, {"product": design, "behaviour": pricing}, hedge, assumed, sampling)
        if pricing == "optimal":
            _boundary(results, design, contract, hedge)
            for column, noise in delta_noise(nested, contract, market, hedging, sampling.seed).items():
                hedges[pricing, column] = hedge, noise

    fitted_noise = f"noise{hedging.all_bumps.index(hedging.fitted_bump) + 1}"
    for table, world in (("table9", market), ("table10", heston)):
        months, premium = np.full(q.size * trades, 1 / trades), hedging.drift - world.initial_rate
        profits = defaultdict(list)
        for index, dates in enumerate(real_world(world, months, hedging.paths, sampling.seed, premium)):
            for run, (hedge, added) in hedges.items():
                if added is None or index < NOISY_BATCHES:
                    outcome = hedge.run(Programme(trades), dates, added)
                    profits[run].append((outcome.profit, outcome.lowest_profit))
        for (pricing, column), batches in profits.items():
            by_pool = 100 * np.array(batches).transpose(2, 1, 0, 3)
            for actual, (final, lowest) in zip(pool.behaviours, by_pool, strict=True):
                at = {"pricing": pricing, "actual": actual, "product": design}
                measures = _measures(final, lowest, hedging.level)
                for measure, estimate in measures.items():
                    results.add(table, at | {"measure": measure}, **{column: estimate})
                losses_only = statistic(partial(_mean_loss_in_tail, level=hedging.level), final)
                results.add(table, at | {"measure": "cte_final"}, **{f"{column}_losses_only": losses_only})
                if column == (fitted_noise if pricing == "optimal" else "computed"):
                    for measure, estimate in (measures | {"cte_final": losses_only}).items():
                        results.add(table, at | {"measure": measure}, rebuilt=estimate)
                if (table, column) == ("table9", "computed") and pricing in ("optimal", "ns", "ds"):
                    results.add_curve("profits", at, "profit", PROFIT_GRID, probability=share_below(final, PROFIT_GRID))
    return results
