"""The capital for market risk: a quantile of the hedged loss over the whole term, less the guarantee's value."""

from functools import partial

import numpy as np

from gmxb.engines.gmsb_grid import GmsbGrid
from gmxb.markets.models import BlackScholes
from gmxb.markets.scenarios import Scenarios
from gmxb.papers.kling2017.settings import Hedging, Pool
from gmxb.results import Results
from gmxb.risk.gmsb_hedge import DeltaRhoHedge
from gmxb.risk.measures import statistic, value_at_risk
from gmxb.risk.trading import REAL_WORLD_STREAM, TradingDates


def market_risk(pool: Pool, scenario: str, market: BlackScholes, hedging: Hedging, seed: int) -> Results:
    results, q, trades = Results(), pool.life.q(pool.contract.term), hedging.trades_per_year
    paths = Scenarios(
        market, np.full(q.size * trades, 1 / trades), hedging.paths, seed, REAL_WORLD_STREAM, hedging.equity_premium
    )
    grid = GmsbGrid(market, pool.behaviour, q)
    for at, contract in pool.contracts():
        hedge = DeltaRhoHedge(contract, market, pool.behaviour, q, trades)
        profits = np.array([hedge.profits(TradingDates.along(market, batch)) for batch in paths])
        capital = statistic(partial(value_at_risk, level=hedging.level), profits) - grid.value(contract)
        where = {"trigger": pool.behaviour.trigger, "scenario": scenario, **at, "risk": "market"}
        results.add("capital", where, capital=capital * 100)
    return results
