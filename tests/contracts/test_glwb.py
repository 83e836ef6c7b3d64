import math

import numpy as np
import pytest
from helpers import BLACK_SCHOLES, MARKETS, answer, assert_agree, case

from gmxb import value
from gmxb.behaviour.moneyness import ByMoneyness
from gmxb.behaviour.option_value import ByOptionValue
from gmxb.contracts.contract import Arrival, Setting
from gmxb.contracts.glwb import Glwb
from gmxb.contracts.glwb_rules import GlwbState

RATES = {"surrender_rates": [0.06, 0.04, 0.02]}
BEHAVIOURS = [{"kind": "no_surrender"}, {"kind": "optimal"}]
BEHAVIOURS += [{"kind": kind, **RATES} for kind in ("deterministic", "moneyness", "option_value")]


def glwb(ratchet, **terms):
    fees = {"acquisition_fee": 0.04, "admin_fee": 0.01, "guarantee_fee": 0.02, "surrender_fee": 0.01}
    return {"kind": "glwb", "ratchet": ratchet, "withdrawal_rate": 0.07} | fees | terms


def anniversary(ratchet, state):
    """The state after it, and the insurer's payment."""
    terms = Glwb(ratchet=ratchet, withdrawal_rate=0.05).terms(Setting(None, np.zeros(1)))[0]
    arrival = terms.arrive(state, 0.0)
    return terms.withdraw(arrival.state, arrival.allowance)[:2]


@pytest.mark.parametrize(
    ("ratchet", "after"), [("none", (105, 90, 100)), ("lookback", (104, 110, 120)), ("remaining_base", (104, 104, 120))]
)
def test_an_anniversary_by_hand(ratchet, after):
    state, payment = anniversary(ratchet, GlwbState(110, 90, 100))
    assert (*state, payment) == pytest.approx((*after, 0))
    state, payment = anniversary(ratchet, GlwbState(2, 90, 100))
    assert (state.account, payment) == (0, 3)


def test_the_remaining_base_is_ruezs_ratchet_on_account_plus_withdrawals():
    state, highest, withdrawn = GlwbState(1.0, 1.0, 1.0), 1.0, 0.0
    for growth in np.random.default_rng(1).lognormal(0.02, 0.2, 40):
        state = state._replace(account=state.account * growth)
        highest = max(highest, state.account + withdrawn) if state.account else highest
        state, _ = anniversary("remaining_base", state)
        assert state.withdrawal_base == pytest.approx(highest)
        withdrawn += 0.05 * highest
    assert highest > 1


def test_the_steps_of_both_lapse_rules():
    expected = [0.1 / 3, 0.1, 0.3, 0.5]
    arrival = Arrival(GlwbState(np.array([0.94, 1.04, 1.06, 1.16]), 1, 1), 0, 0, 0, 1, 0, 0, guarantee=1)
    assert ByMoneyness(0.1, 1).surrenders(arrival, 0, 0) == pytest.approx(expected)
    assert ByOptionValue(0.1).surrenders(arrival, 0, np.array([-0.011, 0, 0.02, 0.031])) == pytest.approx(expected)


@pytest.mark.parametrize("behaviour", BEHAVIOURS, ids=lambda behaviour: behaviour["kind"])
@pytest.mark.parametrize("ratchet", ["none", "lookback", "remaining_base"])
def test_grid_and_simulation_agree(ratchet, behaviour):
    simulator = "least_squares" if behaviour["kind"] in ("optimal", "option_value") else "monte_carlo"
    grid, simulated = (answer(glwb(ratchet), behaviour, age=80, engine=engine) for engine in ("grid", simulator))
    assert_agree(grid, simulated)


@pytest.mark.parametrize("market", MARKETS.values(), ids=MARKETS)
def test_they_agree_in_every_market_on_value_and_greeks(market):
    grid, simulated = (
        value(case(glwb("lookback", withdrawal_rate=0.12), BEHAVIOURS[2], market, 95, engine=engine), greeks=True)
        for engine in ("grid", "monte_carlo")
    )
    assert_agree(grid, simulated)
    for name, greek in grid.greeks.items():
        assert greek.value == pytest.approx(simulated.greeks[name].value, rel=0.05), name


def test_fair_rate_and_fair_fee_are_each_others_inverse():
    rate = answer(glwb("lookback"), "optimal", age=75, solve="withdrawal_rate").result
    fee = answer(glwb("lookback", withdrawal_rate=rate), "optimal", age=75, solve="guarantee_fee")
    assert fee.result == pytest.approx(0.02, abs=2e-5)


@pytest.mark.parametrize("engine", ["grid", "monte_carlo"])
def test_at_the_last_age_only_one_years_charge_is_left(engine):
    assert answer(glwb("none"), age=121, engine=engine).result == pytest.approx(
        -0.96 * 2 / 3 * -math.expm1(-0.03), rel=1e-4
    )


@pytest.mark.parametrize("engine", ["grid", "monte_carlo"])
def test_without_volatility_or_interest_the_insurer_pays_once_the_premium_is_spent(engine):
    contract = {"kind": "glwb", "ratchet": "none", "withdrawal_rate": 0.08}
    loaded = case(contract, market=BLACK_SCHOLES | {"rate": 0, "volatility": 0}, age=70, engine=engine)
    alive = np.cumprod(1 - loaded.death_probabilities())
    found = value(loaded)
    assert found.result == pytest.approx(
        0.04 * alive[12] + 0.08 * alive[13:].sum(), abs=2e-4 if engine == "grid" else 1e-12
    )
