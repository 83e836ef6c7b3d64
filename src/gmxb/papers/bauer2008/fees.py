"""Computes Tables 1, 2, 3 and 6: fair fees of death, accumulation and income benefits under fixed strategies.

Each function fills `computed` by backward induction or, if it is given `sampling`, `second` by simulation.
"""

from itertools import product

from gmxb.behaviour.fixed_rates import NoSurrender
from gmxb.behaviour.kinds import AnyBehaviour
from gmxb.contracts.gmxb import Gmxb
from gmxb.engines.fair_price import fair_price
from gmxb.engines.grid import Grid
from gmxb.engines.paths import Paths
from gmxb.estimate import Estimate
from gmxb.papers.bauer2008.settings import BASES, BaseCase, Simulation
from gmxb.papers.common import in_percent
from gmxb.papers.other_markets import at_rate, at_volatility
from gmxb.support.results import Coordinate, Results


def _fee(
    case: BaseCase, sampling: Simulation | None, lapses: AnyBehaviour | None, contract: Gmxb
) -> dict[str, Estimate]:
    inputs = (case.market, lapses or NoSurrender(), case.life.q(contract.term))
    engine = Paths(*inputs, sampling.paths, sampling.seed) if sampling else Grid(*inputs)
    return {sampling.column if sampling else "computed": in_percent(fair_price(engine, contract, "guarantee_fee"))}


def _strategies(lapses: AnyBehaviour) -> list[tuple[int, AnyBehaviour | None]]:
    return [(1, None), (2, lapses)]


def death_benefits(case: BaseCase, lapses: AnyBehaviour, sampling: Simulation | None = None) -> Results:
    """Compute Table 1: the death benefit's fair fee, by strategy and benefit base."""
    results = Results()
    for (strategy, behaviour), base in product(_strategies(lapses), BASES):
        fees = _fee(case, sampling, behaviour, case.contract.copy_with(death=case.guarantee(base)))
        results.add("table1", {"strategy": strategy, "base": base}, **fees)
    return results


def accumulation_benefits(case: BaseCase, lapses: AnyBehaviour, sampling: Simulation | None = None) -> Results:
    """Compute Table 2: the accumulation benefit's fair fee, by strategy, benefit base and death benefit."""
    results = Results()
    for (strategy, behaviour), base, (name, death) in product(_strategies(lapses), BASES, case.death_riders()):
        contract = case.contract.copy_with(death=death, accumulation=case.guarantee(base))
        at: dict[str, Coordinate] = {"strategy": strategy, "base": base, "death_benefit": name}
        results.add("table2", at, **_fee(case, sampling, behaviour, contract))
    return results


def income_benefits(
    case: BaseCase, lapses: AnyBehaviour, annuity_ratios: list[float], sampling: Simulation | None = None
) -> Results:
    """Compute Table 3: the income benefit's fair fee, by strategy, annuity ratio, benefit base and death benefit."""
    results = Results()
    cells = product(_strategies(lapses), BASES, case.death_riders(), annuity_ratios)
    for (strategy, behaviour), base, (name, death), ratio in cells:
        contract = case.contract.copy_with(death=death, income=case.income(base, ratio))
        at: dict[str, Coordinate] = {"strategy": strategy, "annuity_ratio": ratio, "base": base, "death_benefit": name}
        results.add("table3", at, **_fee(case, sampling, behaviour, contract))
    return results


def sensitivities(
    case: BaseCase, volatilities: list[float], rates: list[float], sampling: Simulation | None = None
) -> Results:
    """Compute Table 6: the fair fee of the income benefit with a ratchet, by volatility and interest rate."""
    results = Results()
    contract = case.contract.copy_with(income=case.income("ratchet", 1.0))
    for volatility, rate in product(volatilities, rates):
        other = case.copy_with(market=at_rate(at_volatility(case.market, volatility), rate))
        results.add(
            "table6",
            {"volatility": 100 * volatility, "rate": 100 * rate},
            **_fee(other, sampling, None, contract),
        )
    return results
