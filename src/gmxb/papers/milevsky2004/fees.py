"""Tables 4 and 5: static and dynamic fees, each by a PDE and by a method that shares no code with it."""

from itertools import product

import numpy as np

from gmxb.behaviour.fixed_rates import NoSurrender
from gmxb.behaviour.optimal import Optimal
from gmxb.continuous_gmwb.free_boundary import EXCESS, GmwbFreeBoundary
from gmxb.continuous_gmwb.pde import GmwbPde, annuity_certain
from gmxb.continuous_gmwb.second_methods.engines import GmwbAsian, GmwbDatesLimit
from gmxb.contracts.gmwb import ContinuousGmwb
from gmxb.engines.engine import LEVELS, Engine
from gmxb.engines.fair import fair_price, price_by_level
from gmxb.estimate import Estimate, extrapolate
from gmxb.markets.black_scholes import BlackScholes
from gmxb.mortality.basis import GompertzMakeham, Insured
from gmxb.papers.common import Life, Sampling
from gmxb.papers.milevsky2004.settings import Table4
from gmxb.support.results import Results

BP = 10_000
IMMORTAL = np.zeros(1)
Gmwb = Engine[ContinuousGmwb]


def _fee(engine: Gmwb, contract: ContinuousGmwb) -> Estimate:
    return fair_price(engine, contract, "guarantee_fee").found()


def _cell(first: Gmwb, second: Gmwb, contract: ContinuousGmwb) -> dict[str, Estimate | float]:
    fair = fair_price(first, contract, "guarantee_fee")
    coarse, medium, fine = (BP * fee for fee in price_by_level(first, contract, "guarantee_fee", fair))
    return {
        "computed": fair.found() * BP,
        "second": _fee(second, contract) * BP,
        "coarse": coarse,
        "medium": medium,
        "fine": fine,
    }


def _static_cell(market: BlackScholes, contract: ContinuousGmwb, sampling: Sampling) -> dict[str, Estimate | float]:
    inputs = (market, NoSurrender(), IMMORTAL)
    return _cell(GmwbPde(*inputs), GmwbAsian(*inputs, sampling.paths, sampling.seed), contract)


def static_by_rate(market: BlackScholes, contract: ContinuousGmwb, sampling: Sampling, table4: Table4) -> Results:
    results = Results()
    for rate, volatility in product(table4.withdrawal_rates, table4.volatilities):
        cell = _static_cell(market.replace(volatility=volatility), contract.replace(withdrawal_rate=rate), sampling)
        results.add("table4", {"withdrawal_rate": 100 * rate, "volatility": 100 * volatility}, **cell)
    return results


def static_by_volatility(
    market: BlackScholes, contract: ContinuousGmwb, sampling: Sampling, volatilities: list[float]
) -> Results:
    results = Results()
    for volatility in volatilities:
        cell = _static_cell(market.replace(volatility=volatility), contract, sampling)
        results.add("table5", {"volatility": 100 * volatility, "behaviour": "static"}, **cell)
    return results


def split_and_mortality(
    market: BlackScholes,
    contract: ContinuousGmwb,
    sampling: Sampling,
    annuity_rates: list[float],
    ages: list[int],
    law: GompertzMakeham,
) -> Results:
    results, years = Results(), 1 / contract.withdrawal_rate
    for rate in annuity_rates:
        results.claim(f"annuity_rate{100 * rate:g}", Estimate(100 * annuity_certain(rate, years) / years))
    for age in (None, *ages):
        q = IMMORTAL if age is None else Life(insured=Insured(age=age), mortality=law).q(int(years) + 1)
        engine = GmwbPde(market, NoSurrender(), q)
        fee = _fee(engine, contract)
        second = _fee(GmwbAsian(market, NoSurrender(), q, sampling.paths, sampling.seed), contract)
        parts = engine.parts(contract.replace(guarantee_fee=fee.value))
        put = parts["asian_put"] * 100
        at = {"age": "no mortality" if age is None else str(age)}
        results.add("mortality", at, fee=fee * BP, second=second * BP, annuity=parts["annuity"] * 100, put=put)
        if age is None:
            results.claim("option_value", put)
            results.claim("expected_final_account", put * np.exp(market.initial_rate * years))
    return results


def _describe_solution(results: Results, engine: GmwbFreeBoundary, contract: ContinuousGmwb, problem: str) -> None:
    """The boundary is known to a cell's width; the hedge ratio v_w is extrapolated over the three grids."""
    solutions = [engine.solution(contract, level) for level in LEVELS]
    for level in np.linspace(0.04, 1, 25):
        accounts, _, policy = solutions[-1].at_level(level)
        node = np.flatnonzero(policy != EXCESS)[-1] + 1
        if node < accounts.size:
            boundary = Estimate(accounts[node], accounts[node] - accounts[node - 1]) * 100
            results.add("boundary", {"problem": problem, "guarantee_level": 100 * level}, account=boundary)
    shown = np.linspace(0.05, 1.6, 32)
    ratios = [np.interp(shown, w, np.gradient(v, w)) for w, v, _ in (solution.at_level(1.0) for solution in solutions)]
    by_account = [extrapolate(list(column), order=1) for column in np.array(ratios).T]
    results.add_curve("hedge_ratio", {"problem": problem}, "account", 100 * shown, ratio=by_account)


def dynamic(market: BlackScholes, contract: ContinuousGmwb, behaviour: Optimal, volatilities: list[float]) -> Results:
    results = Results()
    problems = {"any_amount": Optimal(), "surrender_only": Optimal(surrender_only=True)}
    for volatility in volatilities:
        own = market.replace(volatility=volatility)
        cell = _cell(GmwbFreeBoundary(own, behaviour, IMMORTAL), GmwbDatesLimit(own, behaviour, IMMORTAL), contract)
        cell |= {name: _fee(GmwbFreeBoundary(own, how, IMMORTAL), contract) * BP for name, how in problems.items()}
        results.add("table5", {"volatility": 100 * volatility, "behaviour": "dynamic"}, **cell)
    for name, problem in problems.items():
        engine = GmwbFreeBoundary(market, problem, IMMORTAL)
        _describe_solution(results, engine, contract.replace(guarantee_fee=_fee(engine, contract).value), name)
    return results
