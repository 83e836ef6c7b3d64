"""Computes Tables 7 and 8: a contract priced under one behaviour and market, and valued under another."""

from itertools import product

from gmxb.engines.fair_price import fair_price
from gmxb.engines.grid import Grid
from gmxb.markets.kinds import AnyMarket
from gmxb.papers.kling2014.pool import Pool
from gmxb.support.results import Results


def table(pool: Pool, name: str, design: str, markets: dict[str, AnyMarket]) -> Results:
    """Compute the insurer's gain, which is minus the guarantee's value, for each assumed and actual behaviour.

    The error includes that of the rate it was priced at.
    """
    results, q, contract = Results(), pool.life.q(), pool.product(design)
    engines = {
        (scenario, actual): Grid(market, behaviour, q)
        for (actual, behaviour), (scenario, market) in product(pool.behaviours.items(), markets.items())
    }
    for pricing in pool.behaviours:
        fair = fair_price(engines["as_priced", pricing], contract, "withdrawal_rate")
        rate = fair.found()
        for (scenario, actual), engine in engines.items():
            gain = engine.value(contract.copy_with(withdrawal_rate=rate.value)) * -1 + (rate - rate.value) * fair.slope
            results.add(
                name, {"pricing": pricing, "actual": actual, "market": scenario, "product": design}, computed=gain * 100
            )
    return results
