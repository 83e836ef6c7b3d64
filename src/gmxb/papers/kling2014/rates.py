"""Tables 3, 5 and 6: fair withdrawal rates by backward induction, each repeated by simulation."""

import math
from itertools import product

from gmxb.behaviour.fixed_rates import NoSurrender
from gmxb.engines.fair import fair_price
from gmxb.engines.grid import Grid
from gmxb.engines.least_squares import LeastSquares
from gmxb.engines.paths import Paths
from gmxb.estimate import Estimate, mean_of
from gmxb.markets.heston import Heston
from gmxb.markets.kinds import AnyMarket
from gmxb.papers.common import Life, Sampling, vary_mortality, vary_start_year
from gmxb.papers.kling2014.settings import RATCHETS, Pool
from gmxb.support.results import Coordinate, Results


def fair_rates(
    pool: Pool, sampling: Sampling, market: AnyMarket, surrender_fees: list[float], table: str, at: dict[str, float]
) -> Results:
    """Simulation values the contract at the grid's fair rate; one Newton step makes that a rate of its own."""
    results, q = Results(), pool.life.q()
    last_rates: dict[str, float] = {}
    for name, behaviour in pool.behaviours.items():
        grid = Grid(market, behaviour, q)
        simulator = LeastSquares if name in ("optimal", "ov") else Paths
        simulation = simulator(market, behaviour, q, sampling.paths, sampling.seed)
        for design, fee in product(RATCHETS, surrender_fees):
            contract = pool.product(design).replace(surrender_fee=fee)
            fair = fair_price(grid, contract, "withdrawal_rate", near=last_rates.get(design))
            rate = fair.found()
            last_rates[design] = rate.value
            contract = contract.replace(withdrawal_rate=rate.value)
            values, bias = simulation.samples(contract)[:, 0], Estimate(0, simulation.bias(contract))
            cell: dict[str, Coordinate] = {**at, "behaviour": name, "product": design, "surrender_fee": 100 * fee}
            results.add(
                table,
                cell,
                computed=rate * 100,
                second=((mean_of(values) + bias) * (-1 / fair.slope) + rate.value) * 100,
            )
            if name == "optimal":
                # Both methods value the right to surrender, so that most sampling noise cancels.
                staying = Paths(market, NoSurrender(), q, sampling.paths, sampling.seed).samples(contract)[:, 0]
                with_the_right = Estimate(0, abs(fair.slope) * rate.error)  # 0, as far as the rate is fair
                exact = (with_the_right - Grid(market, NoSurrender(), q).value(contract)) * 100
                regressed = mean_of(values - staying) * 100
                where: dict[str, Coordinate] = {
                    "table": table,
                    "market": " ".join(f"{key} {x:g}" for key, x in at.items()),
                }
                where |= {"product": design, "surrender_fee": 100 * fee}
                results.add("regression_loss", where, exact=exact, regressed=regressed, loss=exact - regressed)
    return results


def pricing_parameters(heston: Heston, lambdas: list[float]) -> Results:
    results = Results()
    for price in lambdas:
        pricing = heston.with_risk_premium(price)
        values = {
            "mean_reversion": pricing.mean_reversion,
            "long_term_volatility": math.sqrt(pricing.long_term_variance),
        }
        for name, value in values.items():
            results.add("table5", {"lambda": price, "parameter": name}, computed=Estimate(value))
    return results


def mortality_readings(pool: Pool, market: AnyMarket) -> Results:
    results, contract = Results(), pool.product("I")

    def fair_rate(life: Life) -> Estimate:
        return fair_price(Grid(market, NoSurrender(), life.q()), contract, "withdrawal_rate").found() * 100

    vary_start_year(results, pool.life, fair_rate)
    cell = f"table3/volatility={100 * market.volatility:g}/rate={100 * market.initial_rate:g}/behaviour=ns/product=I"
    vary_mortality(results, pool.life, f"{cell}/surrender_fee={100 * contract.surrender_fee:g}", fair_rate)
    return results
