"""Computes the capital for market risk: a quantile of the hedged loss over the term, less the guarantee's value."""

from functools import partial

import numpy as np

from gmxb.engines.engine import LEVELS
from gmxb.engines.grid import Grid
from gmxb.markets.kinds import AnyMarket
from gmxb.papers.kling2017.settings import Hedging, Pool
from gmxb.risk.hedge import Hedge
from gmxb.risk.instruments import Programme
from gmxb.risk.measures import statistic, value_at_risk
from gmxb.risk.trading import real_world
from gmxb.support.results import Results


def market_risk(pool: Pool, scenario: str, market: AnyMarket, hedging: Hedging, seed: int) -> Results:
    """Compute each contract's capital for market risk in one scenario: the hedged value at risk less today's value."""
    results, q, trades = Results(), pool.life.q(pool.contract.term), hedging.trades_per_year
    contracts, grid = list(pool.contracts()), Grid(market, pool.behaviour, q)
    hedges = [Hedge(contract, market, pool.behaviour, q, level=LEVELS[-1]) for _, contract in contracts]
    programme = Programme(trades, bond_term="to_maturity")
    batches = real_world(market, np.full(q.size * trades, 1 / trades), hedging.paths, seed, hedging.equity_premium)
    by_batch = np.array([[hedge.run(programme, dates).portfolio[0] for hedge in hedges] for dates in batches])
    for (at, contract), portfolios in zip(contracts, by_batch.swapaxes(0, 1), strict=True):
        capital = statistic(partial(value_at_risk, level=hedging.level), portfolios) - grid.value(contract)
        where = {"trigger": pool.behaviour.trigger, "scenario": scenario, **at, "risk": "market"}
        results.add("capital", where, capital=capital * 100)
    return results
