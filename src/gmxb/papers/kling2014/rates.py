"""Computes Tables 3 and 6: fair withdrawal rates by backward induction."""

from itertools import product

from gmxb.engines.fair_price import fair_price
from gmxb.engines.grid import Grid
from gmxb.markets.kinds import AnyMarket
from gmxb.papers.kling2014.pool import RATCHETS, Pool
from gmxb.support.results import Coordinate, Results


def fair_rates(pool: Pool, market: AnyMarket, surrender_fees: list[float], table: str, at: dict[str, float]) -> Results:
    """Compute one market's fair withdrawal rates.

    The series `_fair` hands them on to the second method, with the value's slope there.
    """
    results, q = Results(), pool.life.q()
    last_rates: dict[str, float] = {}
    for name, behaviour in pool.behaviours.items():
        grid = Grid(market, behaviour, q)
        for design, fee in product(RATCHETS, surrender_fees):
            contract = pool.product(design).copy_with(surrender_fee=fee)
            fair = fair_price(grid, contract, "withdrawal_rate", near=last_rates.get(design))
            rate = fair.found()
            last_rates[design] = rate.value
            cell: dict[str, Coordinate] = {"behaviour": name, "product": design, "surrender_fee": 100 * fee}
            results.add(table, {**at, **cell}, computed=rate * 100)
            results.add("_fair", {"market": f"{table} {at}", **cell}, rate=rate, slope=fair.slope)
    return results
