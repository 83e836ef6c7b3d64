"""Computes Tables 4 and 5: the static and the dynamic fair fee, each by its PDE."""

from itertools import product

import numpy as np

from gmxb.behaviour.fixed_rates import NoSurrender
from gmxb.behaviour.optimal import Optimal
from gmxb.contracts.gmwb import ContinuousGmwb
from gmxb.engines.continuous_gmwb.free_boundary import EXCESS, GmwbFreeBoundary
from gmxb.engines.continuous_gmwb.pde import GmwbPde, annuity_certain
from gmxb.engines.engine import LEVELS, Engine
from gmxb.engines.fair_price import fair_price, price_by_level
from gmxb.estimate import Estimate, extrapolate
from gmxb.markets.black_scholes import BlackScholes
from gmxb.papers.milevsky2004.settings import Table4
from gmxb.support.results import Results

BP = 10_000
IMMORTAL = np.zeros(1)
# What the dynamic holder may do.
PROBLEMS = {"any_amount": Optimal(), "surrender_only": Optimal(surrender_only=True)}


def fair_fee(engine: Engine[ContinuousGmwb], contract: ContinuousGmwb) -> Estimate:
    return fair_price(engine, contract, "guarantee_fee").found()


def _cell(engine: Engine[ContinuousGmwb], contract: ContinuousGmwb) -> dict[str, Estimate | float]:
    fair = fair_price(engine, contract, "guarantee_fee")
    coarse, medium, fine = (BP * fee for fee in price_by_level(engine, contract, "guarantee_fee", fair))
    return {"computed": fair.found() * BP, "coarse": coarse, "medium": medium, "fine": fine}


def static_by_rate(market: BlackScholes, contract: ContinuousGmwb, table4: Table4) -> Results:
    """Compute Table 4: the static fair fee by withdrawal rate and volatility."""
    results = Results()
    for rate, volatility in product(table4.withdrawal_rates, table4.volatilities):
        engine = GmwbPde(market.copy_with(volatility=volatility), NoSurrender(), IMMORTAL)
        cell = _cell(engine, contract.copy_with(withdrawal_rate=rate))
        results.add("table4", {"withdrawal_rate": 100 * rate, "volatility": 100 * volatility}, **cell)
    return results


def static_by_volatility(market: BlackScholes, contract: ContinuousGmwb, volatilities: list[float]) -> Results:
    """Compute the static fair fees of Table 5, by volatility."""
    results = Results()
    for volatility in volatilities:
        engine = GmwbPde(market.copy_with(volatility=volatility), NoSurrender(), IMMORTAL)
        results.add("table5", {"volatility": 100 * volatility, "behaviour": "static"}, **_cell(engine, contract))
    return results


def split(market: BlackScholes, contract: ContinuousGmwb, annuity_rates: list[float]) -> Results:
    """Compute the numbers that the prose states for the contract's two parts, the annuity and the put."""
    results, years = Results(), 1 / contract.withdrawal_rate
    for rate in annuity_rates:
        results.claim(f"annuity_rate{100 * rate:g}", Estimate(100 * annuity_certain(rate, years) / years))
    engine = GmwbPde(market, NoSurrender(), IMMORTAL)
    put = engine.parts(contract.copy_with(guarantee_fee=fair_fee(engine, contract).value))["asian_put"] * 100
    results.claim("option_value", put)
    results.claim("expected_final_account", put * np.exp(market.initial_rate * years))
    return results


def _describe_solution(results: Results, engine: GmwbFreeBoundary, contract: ContinuousGmwb, problem: str) -> None:
    """Add the surrender boundary and the hedge ratio.

    The boundary is known to a cell's width; the hedge ratio v_w is extrapolated over the three grids.
    """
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
    """Compute the dynamic fair fees of Table 5 by volatility, and describe each free-boundary problem's solution."""
    results = Results()
    for volatility in volatilities:
        engine = GmwbFreeBoundary(market.copy_with(volatility=volatility), behaviour, IMMORTAL)
        results.add("table5", {"volatility": 100 * volatility, "behaviour": "dynamic"}, **_cell(engine, contract))
    for name, problem in PROBLEMS.items():
        engine = GmwbFreeBoundary(market, problem, IMMORTAL)
        _describe_solution(results, engine, contract.copy_with(guarantee_fee=fair_fee(engine, contract).value), name)
    return results
