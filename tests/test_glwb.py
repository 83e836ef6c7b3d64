import math

import numpy as np
import pytest
from support import BLACK_SCHOLES, MARKETS, answer, assert_agree, case

from gmxb import value
from gmxb.contracts import glwb as rules
from gmxb.contracts.behaviour import SHARP, Optimal
from gmxb.contracts.glwb import Glwb
from gmxb.engines.least_squares import Anniversary, LeastSquaresEngine
from gmxb.estimate import mean_of
from gmxb.markets.models import BlackScholes
from gmxb.markets.scenarios import Scenarios, simulate

RATES = {"surrender_rates": [0.06, 0.04, 0.02]}
BEHAVIOURS = [{"kind": "no_surrender"}, {"kind": "optimal"}]
BEHAVIOURS += [{"kind": kind, **RATES} for kind in ("deterministic", "moneyness", "option_value")]


def glwb(ratchet, **terms):
    fees = {"acquisition_fee": 0.04, "admin_fee": 0.01, "guarantee_fee": 0.02, "surrender_fee": 0.01}
    return {"kind": "glwb", "ratchet": ratchet, "withdrawal_rate": 0.07} | fees | terms


@pytest.mark.parametrize(
    ("ratchet", "after"), [("none", (105, 90, 5)), ("lookback", (104, 110, 6)), ("remaining_base", (104, 104, 6))]
)
def test_an_anniversary_by_hand(ratchet, after):
    terms = rules.terms_of(Glwb(ratchet=ratchet, withdrawal_rate=0.05))
    base, withdrawal = rules.ratchet(terms, 110, 90, 5)
    account, base, payment = rules.withdraw(terms, 110, base, withdrawal)
    assert (account, base, withdrawal, payment) == pytest.approx((*after, 0))
    assert rules.withdraw(terms, 2, 90, 5)[::2] == (0, 3)


def test_the_remaining_base_is_ruezs_ratchet_on_account_plus_withdrawals():
    terms = rules.terms_of(Glwb(ratchet="remaining_base", withdrawal_rate=0.05))
    account, base, withdrawal, highest, withdrawn = 1.0, 1.0, 0.05, 1.0, 0.0
    for growth in np.random.default_rng(1).lognormal(0.02, 0.2, 40):
        account *= growth
        highest = max(highest, account + withdrawn) if account else highest
        base, withdrawal = rules.ratchet(terms, account, base, withdrawal)
        assert withdrawal == pytest.approx(0.05 * highest)
        account, base, _ = rules.withdraw(terms, account, base, withdrawal)
        withdrawn += withdrawal
    assert highest > 1


def test_the_steps_of_both_lapse_rules():
    expected = [0.1 / 3, 0.1, 0.3, 0.5]
    assert rules.moneyness_lapses(0.1, np.array([0.94, 1.04, 1.06, 1.16]), SHARP) == pytest.approx(expected)
    assert rules.option_value_lapses(0.1, np.array([0.011, 0, -0.02, -0.031]), SHARP) == pytest.approx(expected)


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
    own = case(contract, market=BLACK_SCHOLES | {"rate": 0, "volatility": 0}, age=70, engine=engine)
    alive = np.cumprod(1 - own.death_probabilities())
    found = value(own)
    assert found.result == pytest.approx(
        0.04 * alive[12] + 0.08 * alive[13:].sum(), abs=2e-4 if engine == "grid" else 1e-12
    )


@pytest.mark.parametrize(("fund", "published"), [(36, 4.478), (40, 2.314)])
def test_the_regression_prices_longstaff_and_schwartzs_put(fund, published):
    class Put(LeastSquaresEngine):
        def start(self, contract, shock):
            return (fund,)

        def step(self, contract):
            def step(t, state, market):
                price = state[0] * market.growth
                discount = market.discount + 0 * price
                payoff = np.array([np.maximum(40 - price, 0) * discount, 0 * price, 0 * price])
                flows = payoff * (t == 49)
                return Anniversary(flows, payoff, discount, (price < 40) & (t < 49), 1 + 0 * price, [price]), (price,)

            return step

    market, dates = BlackScholes(rate=0.06, volatility=0.2), np.full(50, 0.02)
    engine = Put(market, Optimal(), dates, 0, 1)
    engine.scenarios = Scenarios(market, dates, 131_072, seed=1)
    engine.training_paths = simulate(market, dates, np.random.default_rng(2), paths=32_768)
    price = mean_of(engine.samples("put")[:, 0])
    assert price.error < 0.005
    assert price.value == pytest.approx(published, abs=0.015)
