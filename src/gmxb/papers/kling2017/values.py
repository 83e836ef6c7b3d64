"""Computes fair charges and guarantee values by backward induction, under the pool's reading of the lapse trigger."""

from gmxb.engines.fair_price import fair_price
from gmxb.engines.grid import Grid
from gmxb.markets.kinds import AnyMarket
from gmxb.papers.common import in_percent
from gmxb.papers.kling2017.settings import Pool
from gmxb.support.results import Results


def charges(pool: Pool, market: AnyMarket) -> Results:
    """Compute each contract's fair guarantee charge under each lapse scenario."""
    results, q = Results(), pool.life.q(pool.contract.term)
    for lapses, behaviour in pool.lapse_scenarios().items():
        grid = Grid(market, behaviour, q)
        for at, contract in pool.contracts():
            fair = fair_price(grid, contract, "guarantee_fee")
            results.add("charges", {"trigger": behaviour.trigger, **at, "lapses": lapses}, charge=in_percent(fair))
    return results


def values(pool: Pool, scenario: str, market: AnyMarket) -> Results:
    """Value each contract, in percent of all premiums. The lapse sensitivities are differences on the same grids."""
    results, q = Results(), pool.life.q(pool.contract.term)
    grids = {name: Grid(market, lapses, q) for name, lapses in pool.lapse_scenarios().items()}
    for product, contract in pool.contracts():
        at = {"trigger": pool.behaviour.trigger, "scenario": scenario, **product}
        levels = {name: 100 * grid.samples(contract)[:, 0] for name, grid in grids.items()}
        for name, grid in grids.items():
            results.add("values", at | {"lapses": name}, value=grid.combine(levels[name]))
            if name in ("lower", "higher"):
                results.add("capital", at | {"risk": name}, capital=grid.combine(levels[name] - levels["base"]))
    return results
