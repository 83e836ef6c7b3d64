"""The capital for market risk: a quantile of the hedged loss over the whole term, less the guarantee's value."""

from functools import partial

import numpy as np

from gmxb.engines.gmsb_grid import GmsbGrid
from gmxb.markets.models import BlackScholes
from gmxb.papers.kling2017.settings import Hedging, Pool
from gmxb.risk.gmsb_hedge import DeltaRhoHedge
from gmxb.risk.measures import statistic, value_at_risk
from gmxb.risk.trading import real_world
from gmxb.support.results import Results


def market_risk(pool: Pool, scenario: str, market: BlackScholes, hedging: Hedging, seed: int) -> Results:
    results, q, trades = Results(), pool.life.q(pool.contract.term), hedging.trades_per_year
    contracts, grid = list(pool.contracts()), GmsbGrid(market, pool.behaviour, q)
    hedges = [DeltaRhoHedge(contract, market, pool.behaviour, q, trades) for _, contract in contracts]
    batches = real_world(market, np.full(q.size * trades, 1 / trades), hedging.paths, seed, hedging.equity_premium)
    profits = np.array([[hedge.profits(dates) for hedge in hedges] for dates in batches]).swapaxes(0, 1)
    for (at, contract), own in zip(contracts, profits, strict=True):
        capital = statistic(partial(value_at_risk, level=hedging.level), own) - grid.value(contract)
        where = {"trigger": pool.behaviour.trigger, "scenario": scenario, **at, "risk": "market"}
        results.add("capital", where, capital=capital * 100)
    return results
