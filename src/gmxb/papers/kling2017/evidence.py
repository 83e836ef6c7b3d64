"""Repeats the values at base lapses by simulation, and a fair charge on other mortality."""

from gmxb.engines.fair_price import fair_price
from gmxb.engines.grid import Grid
from gmxb.engines.least_squares import LeastSquares
from gmxb.engines.paths import Paths
from gmxb.estimate import Estimate
from gmxb.markets.kinds import AnyMarket
from gmxb.papers.common import Life, Sampling, in_percent, vary_mortality, vary_start_year
from gmxb.papers.kling2017.settings import Pool
from gmxb.support.results import Results


def simulated_values(pool: Pool, sampling: Sampling, scenario: str, market: AnyMarket) -> Results:
    """Recompute one scenario's guarantee values at base lapses by simulation."""
    results, q = Results(), pool.life.q(pool.contract.term)
    simulator = LeastSquares if pool.behaviour.secondary_market else Paths
    simulation = simulator(market, pool.behaviour, q, sampling.paths, sampling.seed)
    for product, contract in pool.contracts():
        at = {"trigger": pool.behaviour.trigger, "scenario": scenario, **product, "lapses": "base"}
        results.add("values", at, second=simulation.value(contract) * 100)
    return results


def mortality_readings(pool: Pool, market: AnyMarket) -> Results:
    """Recompute the fair charge for a single premium for other start years and other mortality."""
    results = Results()
    _, contract = next(pool.contracts())

    def fair_charge(life: Life) -> Estimate:
        return in_percent(fair_price(Grid(market, pool.behaviour, life.q(contract.term)), contract, "guarantee_fee"))

    vary_start_year(results, pool.life, fair_charge)
    vary_mortality(results, pool.life, "claims/claim=fair_charge_single", fair_charge)
    return results
