"""Repeats the fair withdrawal rates by simulation, and one of them on other mortality."""

from itertools import product

from gmxb.behaviour.fixed_rates import NoSurrender
from gmxb.engines.fair_price import fair_price
from gmxb.engines.grid import Grid
from gmxb.engines.least_squares import LeastSquares
from gmxb.engines.paths import Paths
from gmxb.estimate import Estimate, mean_of
from gmxb.markets.kinds import AnyMarket
from gmxb.papers.common import Life, Sampling, vary_mortality, vary_start_year
from gmxb.papers.kling2014.pool import RATCHETS, Pool
from gmxb.support.results import Coordinate, Results


def simulated_rates(
    pool: Pool,
    sampling: Sampling,
    market: AnyMarket,
    surrender_fees: list[float],
    table: str,
    at: dict[str, float],
    earlier: Results,
) -> Results:
    """Repeat one market's fair rates.

    Simulation values the contract at the grid's fair rate; one Newton step makes that a rate of its own.
    """
    results, q = Results(), pool.life.q()
    market_name = " ".join(f"{key} {value:g}" for key, value in at.items())
    staying_on_grid = Grid(market, NoSurrender(), q)
    staying_on_paths = Paths(market, NoSurrender(), q, sampling.paths, sampling.seed)
    for name, behaviour in pool.behaviours.items():
        simulator = LeastSquares if name in ("optimal", "ov") else Paths
        simulation = simulator(market, behaviour, q, sampling.paths, sampling.seed)
        for design, fee in product(RATCHETS, surrender_fees):
            terms: dict[str, Coordinate] = {"product": design, "surrender_fee": 100 * fee}
            rate = earlier.one("_fair", "rate", behaviour=name, **terms)
            slope = earlier.one("_fair", "slope", behaviour=name, **terms).value
            contract = pool.product(design).copy_with(surrender_fee=fee, withdrawal_rate=rate.value)
            values = simulation.samples(contract)[:, 0]
            value = mean_of(values) + Estimate(0, simulation.bias(contract))
            results.add(table, {**at, "behaviour": name, **terms}, second=(value * (-1 / slope) + rate.value) * 100)
            if name == "optimal":
                # Both methods value the right to surrender, so that most sampling noise cancels.
                with_the_right = Estimate(0, abs(slope) * rate.error)  # 0, as far as the rate is fair
                exact = (with_the_right - staying_on_grid.value(contract)) * 100
                regressed = mean_of(values - staying_on_paths.samples(contract)[:, 0]) * 100
                where = {"table": table, "market": market_name, **terms}
                results.add("regression_loss", where, exact=exact, regressed=regressed, loss=exact - regressed)
    return results


def mortality_readings(pool: Pool, market: AnyMarket) -> Results:
    """Recompute one fair withdrawal rate of Table 3 for other start years and other mortality."""
    results, contract = Results(), pool.product("I")

    def fair_rate(life: Life) -> Estimate:
        return fair_price(Grid(market, NoSurrender(), life.q()), contract, "withdrawal_rate").found() * 100

    vary_start_year(results, pool.life, fair_rate)
    cell = f"table3/volatility={100 * market.volatility:g}/rate={100 * market.initial_rate:g}/behaviour=ns/product=I"
    vary_mortality(results, pool.life, f"{cell}/surrender_fee={100 * contract.surrender_fee:g}", fair_rate)
    return results
