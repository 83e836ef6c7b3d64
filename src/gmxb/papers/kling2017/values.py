"""Fair charges and guarantee values by backward induction, with the base lapses repeated by simulation."""

from itertools import product

from gmxb.engines.fair import fair_price
from gmxb.engines.grid import Grid
from gmxb.engines.least_squares import LeastSquares
from gmxb.engines.paths import Paths
from gmxb.estimate import Estimate
from gmxb.markets.kinds import AnyMarket
from gmxb.papers.common import Life, Sampling, in_percent, vary_mortality, vary_start_year
from gmxb.papers.kling2017.settings import TRIGGERS, Pool
from gmxb.support.results import Results


def charges(pool: Pool, market: AnyMarket) -> Results:
    results, q = Results(), pool.life.q(pool.contract.term)
    for trigger, (lapses, behaviour) in product(TRIGGERS, pool.lapse_scenarios().items()):
        grid = Grid(market, behaviour.replace(trigger=trigger), q)
        for at, contract in pool.contracts():
            fair = fair_price(grid, contract, "guarantee_fee")
            results.add("charges", {"trigger": trigger, **at, "lapses": lapses}, charge=in_percent(fair))
    _, contract = next(pool.contracts())

    def fair_charge(life: Life) -> Estimate:
        return in_percent(fair_price(Grid(market, pool.behaviour, life.q(q.size)), contract, "guarantee_fee"))

    vary_start_year(results, pool.life, fair_charge)
    vary_mortality(results, pool.life, "claims/claim=fair_charge_single", fair_charge)
    return results


def values(pool: Pool, sampling: Sampling, scenario: str, market: AnyMarket) -> Results:
    """In percent of all premiums. The lapse sensitivities are differences on the same grids."""
    results, q = Results(), pool.life.q(pool.contract.term)
    simulator = LeastSquares if pool.behaviour.secondary_market else Paths
    simulation = simulator(market, pool.behaviour, q, sampling.paths, sampling.seed)
    for trigger in TRIGGERS:
        grids = {
            name: Grid(market, lapses.replace(trigger=trigger), q) for name, lapses in pool.lapse_scenarios().items()
        }
        for product_, contract in pool.contracts():
            at = {"trigger": trigger, "scenario": scenario, **product_}
            levels = {name: 100 * grid.samples(contract)[:, 0] for name, grid in grids.items()}
            for name, grid in grids.items():
                results.add("values", at | {"lapses": name}, value=grid.combine(levels[name]))
                if name in ("lower", "higher"):
                    results.add("capital", at | {"risk": name}, capital=grid.combine(levels[name] - levels["base"]))
            if trigger == pool.behaviour.trigger:
                results.add("values", at | {"lapses": "base"}, second=simulation.value(contract) * 100)
    return results
