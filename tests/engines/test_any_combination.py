"""The engines take any contract with any behaviour, on any dates, from any state."""

from itertools import product
from typing import NamedTuple

import numpy as np
import pytest
from helpers import MARKETS, answer, assert_agree, case

from gmxb import InputError
from gmxb.behaviour.fixed_rates import Deterministic, NoSurrender
from gmxb.behaviour.optimal import Optimal
from gmxb.contracts.gmxb import Gmxb
from gmxb.engines.grid import Grid
from gmxb.engines.least_squares import LeastSquares
from gmxb.engines.marks import Marks
from gmxb.estimate import mean_of
from gmxb.extend import Arrival, DatedContract, above, larger
from gmxb.markets.black_scholes import BlackScholes
from gmxb.risk.nested import Nested, inner_scenarios

FEES = {"guarantee_fee": 0.02, "surrender_fee": 0.01}
CONTRACTS = {
    "gmab": {"kind": "gmxb", "term": 6, "accumulation": {"base": "ratchet"}, "death": {"base": "money_back"}},
    "gmwb": {"kind": "gmxb", "term": 5, "withdrawal": {"rate": 0.2}},
    "glwb": {"kind": "glwb", "ratchet": "lookback", "withdrawal_rate": 0.12},
    "gmsb": {"kind": "gmsb", "term": 6, "premiums": "regular", "surrender_benefit": "market_rate"},
}
RATES = {"surrender_rates": [0.08, 0.05]}
BEHAVIOURS = {
    "moneyness": ({"kind": "moneyness"} | RATES, "monte_carlo"),
    "option_value": ({"kind": "option_value"} | RATES, "least_squares"),
    "out_of_the_money": ({"kind": "out_of_the_money"} | RATES, "monte_carlo"),
    "secondary_market": ({"kind": "out_of_the_money", "secondary_market": 0.5} | RATES, "least_squares"),
}


ON_THE_GRID = [
    pair for pair in product(CONTRACTS, BEHAVIOURS) if pair not in product(["gmab", "gmwb"], ["option_value"])
]


@pytest.mark.parametrize(("rider", "rule"), ON_THE_GRID)
def test_each_papers_behaviour_works_with_every_contract(rider, rule):
    contract, (behaviour, simulator) = CONTRACTS[rider], BEHAVIOURS[rule]
    grid, simulated = (answer(contract | FEES, behaviour, age=92, engine=engine) for engine in ("grid", simulator))
    assert_agree(grid, simulated)
    fixed = answer(contract | FEES, {"kind": "deterministic", "in_final_year": False} | RATES, age=92, engine="grid")
    assert abs(grid.result - fixed.result) > 4 * (grid.error + fixed.error), "the behaviour makes no difference"


def test_a_gmxb_under_option_value_is_regressed_to_the_grids_value_of_the_same_gmsb():
    gmab, behaviour = {"kind": "gmxb", "term": 6, "accumulation": {"base": "money_back"}}, BEHAVIOURS["option_value"][0]
    regressed = answer(gmab | FEES, behaviour, engine="least_squares")
    grid = answer({"kind": "gmsb", "term": 6} | FEES, behaviour, engine="grid")
    assert_agree(answer(gmab | FEES, behaviour, engine="grid"), grid)
    assert_agree(regressed, grid)


ROLL_UP, MONEY_BACK = {"base": "roll_up", "rate": 0.05}, {"base": "money_back"}


@pytest.mark.parametrize(
    "riders",
    [
        {"accumulation": MONEY_BACK},
        {"death": ROLL_UP},
        {"death": ROLL_UP, "accumulation": MONEY_BACK},
        {"death": {"base": "ratchet"}, "income": ROLL_UP | {"annuity_ratio": 0.8}},
        {"death": ROLL_UP, "withdrawal": {"rate": 0.2}},
        {},
    ],
)
@pytest.mark.parametrize("name", ["moneyness", "out_of_the_money"])
def test_both_engines_see_the_same_guarantee_in_a_gmxb(riders, name):
    contract, behaviour = {"kind": "gmxb", "term": 6} | FEES | riders, BEHAVIOURS[name][0]
    assert_agree(*(answer(contract, behaviour, age=80, engine=engine) for engine in ("grid", "monte_carlo")))


def test_a_mixture_is_the_mean_of_its_groups_also_if_one_is_optimal():
    groups = [{"kind": "optimal"}, {"kind": "moneyness"} | RATES]
    mixed = {"kind": "probabilistic", "strategies": [{"probability": 0.5, "behaviour": group} for group in groups]}
    each = [answer(CONTRACTS["glwb"] | FEES, group, age=92, engine="grid").result for group in groups]
    assert answer(CONTRACTS["glwb"] | FEES, mixed, age=92, engine="grid").result == pytest.approx(np.mean(each))


@pytest.mark.parametrize("contract", ["glwb", "gmsb"])
def test_amounts_are_refused_where_there_are_none_to_choose(contract):
    with pytest.raises(InputError, match="has none to choose"):
        case(CONTRACTS[contract], {"kind": "schedule", "amounts": [0.1]})


class Fund(NamedTuple):
    account: float


class PutTerms(NamedTuple):
    drain: float
    running: float

    def arrive(self, state, short_rate):
        pays = larger(1 - state.account, 0.0)
        return Arrival(state, 0.0, 0.0, 0.0, self.running * above(-state.account, -1.0), pays, 0.0, 1.0)

    def withdraw(self, state, wish):
        return state, 0.0, 0.0

    def at_maturity(self, state):
        return larger(1 - state.account, 0.0)


class Put(DatedContract):
    """With strike 1, to be exercised on 50 dates in one year."""

    fund: float

    @property
    def years(self):
        return 1

    @property
    def dates_a_year(self):
        return 50

    def start(self):
        return Fund(self.fund)

    def terms(self, setting):
        return [PutTerms(0.0, float(time < 1)) for time in setting.times]


@pytest.mark.parametrize(("fund", "published"), [(36, 4.478), (40, 2.314)])
def test_both_engines_price_longstaff_and_schwartzs_put(fund, published):
    market, put, q = BlackScholes(rate=0.06, volatility=0.2), Put(kind="put", fund=fund / 40), np.zeros(1)
    for engine in (Grid(market, Optimal(), q), LeastSquares(market, Optimal(), q, 65_536, 1)):
        price = engine.value(put) * 40
        assert price.error < 0.03
        assert price.value == pytest.approx(published, abs=min(4 * price.error + 0.001, 0.015))


@pytest.mark.parametrize("behaviour", [NoSurrender(), Deterministic(surrender_rates=(0.1, 0.02))])
def test_grid_and_simulation_agree_from_a_later_state(behaviour):
    market, q = BlackScholes(**MARKETS["black_scholes"]), np.linspace(0.01, 0.05, 8)
    contract = Gmxb(term=8, accumulation={"base": "ratchet"}, death={"base": "money_back"}, guarantee_fee=0.02)
    state = contract.start()._replace(account=0.9, ratchet_base=1.3)
    marked = Marks(contract, market, behaviour, q).value(3, state._replace(account=np.array([0.9])))
    nested = Nested(contract, market, behaviour, q, seed=1)
    simulated = mean_of(nested.by_batch(3, state, inner_scenarios(market, 3, 8, 65_536, 1)))
    assert simulated.value > 0.1
    assert marked.item() == pytest.approx(simulated.value, abs=4 * simulated.error + 1e-4)
