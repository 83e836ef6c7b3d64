"""`engine: auto` meets its accuracy or says that it does not, and its errors hold in the corners."""

import math
from typing import Literal, NamedTuple

import numpy as np
import pytest
from helpers import HESTON
from scipy.integrate import quad
from scipy.stats import norm

from gmxb import InputError, load_case, value
from gmxb.cases import accuracy
from gmxb.cases.accuracy import ACCURACY
from gmxb.cases.engine_choice import choose_engine
from gmxb.contracts.gmxb import Gmxb
from gmxb.engines.grid import Grid
from gmxb.extend import Behaviour
from gmxb.markets.spread import smoothing

MONEY_BACK = {"kind": "gmxb", "term": 10, "accumulation": {"base": "money_back"}, "guarantee_fee": 0.01}
GOMPERTZ = {"kind": "gompertz_makeham", "modal_age": 88, "dispersion": 9.5}


def black_scholes(rate, volatility):
    return {"model": "black_scholes", "rate": rate, "volatility": volatility}


def written(contract, market, behaviour="no_surrender", **more):
    return {"contract": contract, "market": market, "behaviour": {"kind": behaviour}} | more


def assert_meets(estimate, truth, most_error, digits=0.0):
    assert estimate.error <= most_error
    assert abs(estimate.value - truth) <= 4 * estimate.error + digits, (estimate, truth)


def put_less_charges(account, years, rate, volatility, fee=0.01):
    fund, strike, spread = account * math.exp(-fee * years), math.exp(-rate * years), volatility * math.sqrt(years)
    d1 = math.log(fund / strike) / spread + spread / 2
    worth = strike * norm.cdf(spread - d1) - fund * norm.cdf(-d1) - (account - fund)
    return worth, fund * norm.pdf(d1) * math.sqrt(years)


@pytest.mark.parametrize(("dates", "rate", "volatility"), [(12, 0.01, 0.03), (1, 0.011, 0.005), (4, 0.012, 0.01)])
def test_a_low_volatility_gets_a_grid_that_resolves_it(dates, rate, volatility):
    found = value(written(MONEY_BACK | {"dates_per_year": dates}, black_scholes(rate, volatility)))
    assert found.engine == "grid"
    assert_meets(found.parts["guarantee_value"], put_less_charges(1, 10, rate, volatility)[0], 1e-4)


@pytest.mark.parametrize("engine", ["auto", "grid", "monte_carlo"])
@pytest.mark.parametrize(("months", "account", "volatility"), [(1, 1, 0.05), (2, 0.98, 0.1), (1, 1.003, 0.02)])
def test_vega_near_maturity(engine, months, account, volatility):
    in_force = {"years": 10 - months / 12, "account": account}
    case = written(MONEY_BACK | {"dates_per_year": 12}, black_scholes(0.03, volatility), in_force=in_force)
    vega = put_less_charges(account, months / 12, 0.03, volatility)[1]
    assert_meets(value(case | {"engine": engine}, greeks=True).greeks["vega"], vega, 0.02 * vega)


def heston_put(market, fund, years):
    """By Lewis's integral."""
    strike = math.exp(-market.rate * years)

    def integrand(u):
        transform = market.equity_transform(u - 0.5j, years, market.variance)
        return (np.exp(1j * u * math.log(fund / strike)) * transform).real / (u**2 + 0.25)

    return strike - math.sqrt(fund * strike) / math.pi * quad(integrand, 0, np.inf, limit=500, epsabs=1e-11)[0]


@pytest.mark.parametrize("engine", ["auto", "monte_carlo"])
@pytest.mark.parametrize(
    ("months", "changes"),
    [(1, {"variance": 0.0036}), (12, {"variance": 0.025, "mean_reversion": 3.7, "correlation": -0.89})],
)
def test_hestons_vega(engine, months, changes):
    in_force = {"years": 10 - months / 12, "account": 0.99}
    case = load_case(written(MONEY_BACK | {"dates_per_year": 12}, HESTON | changes, in_force=in_force, engine=engine))
    market, fund = case.market, 0.99 * math.exp(-0.01 * months / 12)
    markets = (market.with_volatility(market.volatility + bump) for bump in (2e-4, -2e-4))
    up, down = (heston_put(bumped, fund, months / 12) for bumped in markets)
    vega = (up - down) / 4e-4
    # On so many paths the bias of long time steps would stand out.
    assert_meets(value(case.replace(paths=2**18 // months), greeks=True).greeks["vega"], vega, 0.02 * vega)


# The values are those of a separate induction on 8,192 accounts and 241 rates.
@pytest.mark.parametrize(
    ("fees", "volatility", "speed", "truth"), [((0.015, 0.03), 0.2, 0.02, 0.04443), ((0.02, 0.04), 0.1, 0.05, -0.03960)]
)
def test_optimal_surrender_under_hull_white(fees, volatility, speed, truth):
    rate = {"model": "hull_white", "curve": 0.02, "mean_reversion": speed, "volatility": 0.015, "correlation": -0.3}
    contract = MONEY_BACK | {"term": 20, "guarantee_fee": fees[0], "surrender_fee": fees[1]}
    found = value(written(contract, black_scholes(rate, volatility), "optimal"))
    assert_meets(found.parts["guarantee_value"], truth, 5e-4, digits=5e-6)


def test_a_random_rate_smooths_a_fund_without_volatility():
    rate = {"model": "hull_white", "curve": 0.01, "mean_reversion": 0.001, "volatility": 0.01}
    market = load_case(written(MONEY_BACK, black_scholes(rate, 0))).market
    assert smoothing(market, 10) == pytest.approx(0.01 * math.sqrt(10**3 / 3), rel=0.1)


def test_a_greater_of_death_benefit_on_a_glwb_goes_to_the_engine_that_is_accurate():
    contract = {"kind": "glwb", "withdrawal_rate": 0.05, "ratchet": "none", "guarantee_fee": 0.01}
    contract |= {"death": {"base": "greater_of", "rate": 0.03}, "surrender_fee": 0.02}
    case = written(contract, black_scholes(0.03, 0.18), "optimal", insured={"age": 65}, mortality=GOMPERTZ)
    assert choose_engine(load_case(case)).name == "least_squares"  # without first trying a slow grid in vain
    assert_meets(value(case | {"paths": 16_384}).parts["guarantee_value"], 0.0738, ACCURACY, digits=3e-4)


def test_more_dates_do_not_cut_a_gmwbs_allowance_finer_than_a_quarter_of_the_years():
    def size(dates):
        contract = {"kind": "gmxb", "term": 15, "dates_per_year": dates, "withdrawal": {"rate": 0.07}}
        case = load_case(written(contract, black_scholes(0.03, 0.18), "optimal"))
        return Grid(case.market, case.behaviour, case.death_probabilities()).work(case.contract) / dates

    assert size(4) < 1.3 * size(1) and size(12) < 3 * size(1)


def test_a_gmwb_without_volatility_does_not_get_a_huge_grid():
    contract = {"kind": "gmxb", "term": 15, "withdrawal": {"rate": 0.07}}
    case = load_case(written(contract, black_scholes(0.01, 0), "optimal"))
    grid = Grid(case.market, case.behaviour, case.death_probabilities())
    assert grid.resolving(case.contract).work(case.contract) < 10 * grid.work(case.contract)


@pytest.fixture
def demanding(monkeypatch):
    monkeypatch.setattr(accuracy, "ACCURACY", 1e-5)


def test_auto_takes_more_paths_unless_the_case_gives_them(demanding):
    case = written(MONEY_BACK | {"term": 4}, black_scholes(0.03, 0.3), "schedule")
    case["behaviour"]["amounts"] = [0.1]
    refined, given = value(case), value(case | {"paths": 65_536})
    assert refined.error <= 1e-5 < given.error
    assert not refined.warnings
    assert "above the 0.001% that auto aims at; raise paths" in given.warnings[0]
    assert not value(case | {"engine": "monte_carlo"}).warnings


@pytest.mark.parametrize("solve", ["value", "guarantee_fee"])
def test_auto_refines_a_grid_and_a_named_engine_runs_once(monkeypatch, solve):
    monkeypatch.setattr(accuracy, "_FINE_ACCURACY", 1e-7)
    case = written(MONEY_BACK | {"surrender_fee": 0.02}, black_scholes(0.03, 0.2), "optimal", solve=solve)
    refined, named = value(case), value(case | {"engine": "grid"})
    assert refined.engine == "grid"
    assert refined.parts["guarantee_value"].error < named.parts["guarantee_value"].error / 2
    assert abs(refined.result - named.result) < 4 * named.error


def test_auto_changes_the_engine_where_refining_does_not_help(monkeypatch):
    solve = Grid.solve
    monkeypatch.setattr(Grid, "solve", lambda grid, *arguments: solve(grid, *arguments) + 0.01 * arguments[1])
    assert value(written(MONEY_BACK, black_scholes(0.03, 0.2))).engine == "monte_carlo"


class ByTable(NamedTuple):
    rate: float

    def surrenders(self, arrival, short_rate, gain):
        return self.rate * np.ones(len(arrival.state.account)) * (arrival.state.account > 0).reshape(-1)


class ForPathsOnly(Behaviour):
    """Its rule takes the accounts for a flat array, which they are on paths but not on a grid."""

    kind: Literal["for_paths_only"] = "for_paths_only"

    def conduct(self, contract, setting):
        return [ByTable(0.05)] * setting.dates


def test_auto_falls_back_when_a_users_rule_does_not_suit_the_grid():
    market = black_scholes(0.03, 0.2)
    found = value(written(MONEY_BACK, market, "for_paths_only"))
    built_in = value(written(MONEY_BACK, market) | {"behaviour": {"kind": "deterministic", "surrender_rates": [0.05]}})
    assert found.engine == "monte_carlo" and "The engine grid failed" in found.notes[0]
    assert_meets(found.parts["guarantee_value"], built_in.result, ACCURACY)
    with pytest.raises((InputError, ValueError)):
        value(written(MONEY_BACK, market, "for_paths_only", engine="grid"))


class ShortRollUp(Gmxb):
    """Its roll-up stops after three years, of which the grid's coordinates for a `gmxb` know nothing."""

    kind: Literal["short_roll_up"] = "short_roll_up"

    def terms(self, setting):
        rolling = super().terms(setting)
        return rolling[:3] + [terms._replace(accumulation_roll_up=1.0) for terms in rolling[3:]]


def test_a_subclass_with_its_own_terms_does_not_take_the_built_in_contracts_grid():
    contract = MONEY_BACK | {"kind": "short_roll_up", "accumulation": {"base": "roll_up", "rate": 0.06}}
    case = written(contract, black_scholes(0.03, 0.2))
    same = MONEY_BACK | {"accumulation": {"base": "money_back", "level": 1.06**3}}
    assert_meets(value(case).parts["guarantee_value"], value(case | {"contract": same}).result, ACCURACY)
    with pytest.raises(InputError, match="grid needs coordinates"):
        value(case | {"engine": "grid"})
