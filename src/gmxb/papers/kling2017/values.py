"""Fair charges and guarantee values by backward induction, with the base lapses repeated by simulation."""

from itertools import product

from gmxb.engines.fair import fair_price
from gmxb.engines.gmsb_grid import GmsbGrid
from gmxb.engines.gmsb_paths import GmsbLeastSquares, GmsbPaths
from gmxb.estimate import Estimate
from gmxb.markets.models import BlackScholes
from gmxb.papers.common import Life, Sampling, in_percent, vary_mortality, vary_start_year
from gmxb.papers.kling2017.settings import TRIGGERS, Pool
from gmxb.support.results import Results


def charges(pool: Pool, market: BlackScholes) -> Results:
    results, q = Results(), pool.life.q(pool.contract.term)
    for trigger, (lapses, behaviour) in product(TRIGGERS, pool.lapse_scenarios().items()):
        grid = GmsbGrid(market, behaviour.replace(trigger=trigger), q)
        for at, contract in pool.contracts():
            fair = fair_price(grid, contract, "guarantee_fee")
            results.add("charges", {"trigger": trigger, **at, "lapses": lapses}, charge=in_percent(fair))
    _, contract = next(pool.contracts())

    def fair_charge(life: Life) -> Estimate:
        return in_percent(fair_price(GmsbGrid(market, pool.behaviour, life.q(q.size)), contract, "guarantee_fee"))

    vary_start_year(results, pool.life, fair_charge)
    vary_mortality(results, pool.life, "claims/claim=fair_charge_single", fair_charge)
    return results


def values(pool: Pool, sampling: Sampling, scenario: str, market: BlackScholes) -> Results:
    """In percent of all premiums. The lapse sensitivities are differences on the same grids."""
    results, q = Results(), pool.life.q(pool.contract.term)
    simulator = GmsbLeastSquares if pool.behaviour.secondary_market else GmsbPaths
    simulation = simulator(market, pool.behaviour, q, sampling.paths, sampling.seed)
    for trigger in TRIGGERS:
        grids = {
            name: GmsbGrid(market, lapses.replace(trigger=trigger), q)
            for name, lapses in pool.lapse_scenarios().items()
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
