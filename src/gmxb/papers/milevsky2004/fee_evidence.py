"""Repeats the fees by methods that share no code with the PDEs, and on other readings of the paper."""

from itertools import product

from gmxb.behaviour.fixed_rates import NoSurrender
from gmxb.behaviour.optimal import Optimal
from gmxb.contracts.gmwb import ContinuousGmwb
from gmxb.engines.continuous_gmwb.free_boundary import GmwbFreeBoundary
from gmxb.engines.continuous_gmwb.pde import GmwbPde
from gmxb.engines.continuous_gmwb.second_methods.engines import GmwbAsian, GmwbDatesLimit
from gmxb.estimate import Estimate
from gmxb.markets.black_scholes import BlackScholes
from gmxb.mortality.basis import GompertzMakeham, Insured
from gmxb.papers.common import Life, Sampling
from gmxb.papers.milevsky2004.fees import BP, IMMORTAL, PROBLEMS, fair_fee
from gmxb.papers.milevsky2004.settings import Table4
from gmxb.support.arrays import Array
from gmxb.support.results import Coordinate, Results


def _simulated_fee(market: BlackScholes, contract: ContinuousGmwb, q: Array, sampling: Sampling) -> Estimate:
    return fair_fee(GmwbAsian(market, NoSurrender(), q, sampling.paths, sampling.seed), contract) * BP


def static(
    market: BlackScholes, contract: ContinuousGmwb, sampling: Sampling, table4: Table4, volatilities: list[float]
) -> Results:
    """Recompute the static fees of Tables 4 and 5, by simulating the Asian put of equation (15)."""
    results = Results()
    for rate, volatility in product(table4.withdrawal_rates, table4.volatilities):
        at_this_rate = contract.copy_with(withdrawal_rate=rate)
        fee = _simulated_fee(market.copy_with(volatility=volatility), at_this_rate, IMMORTAL, sampling)
        results.add("table4", {"withdrawal_rate": 100 * rate, "volatility": 100 * volatility}, second=fee)
    for volatility in volatilities:
        fee = _simulated_fee(market.copy_with(volatility=volatility), contract, IMMORTAL, sampling)
        results.add("table5", {"volatility": 100 * volatility, "behaviour": "static"}, second=fee)
    return results


def dynamic(market: BlackScholes, contract: ContinuousGmwb, behaviour: Optimal, volatilities: list[float]) -> Results:
    """Recompute the dynamic fees as the limit of dated withdrawals, and by the PDE for each of the holder's options."""
    results = Results()
    for volatility in volatilities:
        varied = market.copy_with(volatility=volatility)
        at: dict[str, Coordinate] = {"volatility": 100 * volatility, "behaviour": "dynamic"}
        results.add("table5", at, second=fair_fee(GmwbDatesLimit(varied, behaviour, IMMORTAL), contract) * BP)
        for name, problem in PROBLEMS.items():
            results.add("table5", at, **{name: fair_fee(GmwbFreeBoundary(varied, problem, IMMORTAL), contract) * BP})
    return results


def with_mortality(
    market: BlackScholes, contract: ContinuousGmwb, sampling: Sampling, ages: list[int], law: GompertzMakeham
) -> Results:
    """Compute the static contract's fair fee and parts when death ends it: Section 3.1."""
    results, years = Results(), int(1 / contract.withdrawal_rate) + 1
    for age in (None, *ages):
        q = IMMORTAL if age is None else Life(insured=Insured(age=age), mortality=law).q(years)
        engine = GmwbPde(market, NoSurrender(), q)
        fee = fair_fee(engine, contract)
        parts = engine.parts(contract.copy_with(guarantee_fee=fee.value))
        results.add(
            "mortality",
            {"age": "no mortality" if age is None else str(age)},
            fee=fee * BP,
            second=_simulated_fee(market, contract, q, sampling),
            annuity=parts["annuity"] * 100,
            put=parts["asian_put"] * 100,
        )
    return results
