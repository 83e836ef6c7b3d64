import math

import numpy as np
import pytest
from helpers import BLACK_SCHOLES, MARKETS, answer, assert_agree, case
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from gmxb import ConvergenceError, Estimate, InputError, optimal_strategy, value
from gmxb.cases.engine_choice import choose_engine
from gmxb.contracts.gmxb import Gmxb
from gmxb.engines.fair_price import fair_price

LAPSES = {"kind": "deterministic", "surrender_rates": [0.05, 0.02]}
ROLL_UP = {"base": "roll_up", "rate": 0.03}
GMWB = {"withdrawal": {"rate": 0.125}}


def gmxb(**terms):
    return {"kind": "gmxb", "term": 10, "guarantee_fee": 0.01, "surrender_fee": 0.02} | terms


def closed_form(q, fee, roll_up, rate, volatility):
    """Mortality-weighted puts for a death and a maturity benefit, less the fees."""
    years, alive = np.arange(1, q.size + 1), np.cumprod(np.append(1, 1 - q))
    leaving = alive[:-1] * q + alive[-1] * (years == q.size)
    fund, strike, spread = np.exp(-fee * years), (roll_up * math.exp(-rate)) ** years, volatility * np.sqrt(years)
    d1 = np.log(fund / strike) / (spread + 1e-12) + spread / 2
    return leaving @ (strike * norm.cdf(spread - d1) - fund * norm.cdf(-d1) - (1 - fund))


@pytest.mark.parametrize("engine", ["grid", "monte_carlo"])
@pytest.mark.parametrize(
    ("term", "age", "rate", "volatility"),
    [
        (10, 70, 0.04, 0.15),
        (1, 70, 0.04, 0.3),
        (10, 70, 0, 0.15),
        (10, 70, -0.01, 0.15),
        (10, 70, 0.02, 0),
        (5, 121, 0.04, 0.2),
    ],
)
def test_both_engines_give_the_mortality_weighted_puts(engine, term, age, rate, volatility):
    market = BLACK_SCHOLES | {"rate": rate, "volatility": volatility}
    tested = case(gmxb(term=term, death=ROLL_UP, accumulation=ROLL_UP), market=market, age=age, engine=engine)
    found = value(tested)
    assert found.error < (2e-4 if volatility else 5e-4)
    expected = closed_form(tested.death_probabilities(), 0.01, 1.03, rate, volatility)
    assert found.result == pytest.approx(expected, abs=4 * found.error + 1e-7)


@pytest.mark.parametrize("engine", ["grid", "monte_carlo"])
def test_the_greeks_are_those_of_the_closed_form(engine):
    tested = case(gmxb(death=ROLL_UP, accumulation=ROLL_UP), engine=engine, age=None)
    greeks, strike, fund = value(tested, greeks=True).greeks, (1.03 * math.exp(-0.04)) ** 10, math.exp(-0.1)
    d1 = math.log(fund / strike) / (0.15 * 10**0.5) + 0.15 * 10**0.5 / 2
    expected = {
        "delta": -fund * norm.cdf(-d1) - (1 - fund),
        "rho": -10 * strike * norm.cdf(0.15 * 10**0.5 - d1),
        "vega": fund * norm.pdf(d1) * 10**0.5,
    }
    for name, greek in greeks.items():
        assert greek.error < 0.005 * abs(greek.value)
        assert greek.value == pytest.approx(expected[name], abs=4 * greek.error), name


@pytest.mark.parametrize(
    "riders",
    [
        {"income": {"base": "ratchet", "annuity_ratio": 1.2}, "final_ratchet": False},
        {"death": {"base": "greater_of", "rate": 0.05}, "accumulation": {"base": "money_back"}},
        {**GMWB, "death": ROLL_UP},
        {"accumulation": ROLL_UP, "guarantee_fee": 0.9},
        {**GMWB, "accumulation": {"base": "ratchet"}, "reduction": "dollar"},
        {"death": ROLL_UP, "accumulation": {"base": "money_back"}, "reduction": "dollar"},
    ],
)
def test_grid_and_simulation_agree_on_the_value_and_its_parts(riders):
    grid, simulated = (answer(gmxb(**riders), LAPSES, engine=engine) for engine in ("grid", "monte_carlo"))
    assert_agree(grid, simulated)
    for name, part in grid.parts.items():
        other = simulated.parts[name]
        assert part.value == pytest.approx(other.value, abs=4 * (part.error + other.error) + 1e-5), name


@pytest.mark.parametrize("market", MARKETS.values(), ids=MARKETS)
def test_the_engines_agree_in_every_market(market):
    contract = gmxb(accumulation={"base": "money_back"}, guarantee_fee=0.025)
    fixed = [answer(contract, LAPSES, market, engine=engine) for engine in ("grid", "monte_carlo")]
    optimal = [answer(contract, "optimal", market, engine=engine) for engine in ("grid", "least_squares")]
    assert_agree(*fixed)
    assert_agree(*optimal)
    assert optimal[0].result > fixed[0].result + 0.01


@pytest.mark.parametrize(
    "riders",
    [
        GMWB,
        {"withdrawal": {"rate": 0.125, "step_up": {"years": [2], "rate": 0.3}}},
        {"accumulation": ROLL_UP, "reduction": "dollar"},
    ],
)
def test_following_the_optimal_strategy_earns_the_optimal_value(riders):
    rational = case(gmxb(**riders), "optimal")
    followed = answer(gmxb(**riders), {"kind": "state_dependent", "withdraw": optimal_strategy(rational)}, paths=16_384)
    assert_agree(value(rational), followed, slack=2e-4)


def test_where_a_grid_would_be_poor_simulation_is_chosen_or_the_case_refused():
    wild = MARKETS["heston"] | {"mean_reversion": 0.5, "vol_of_vol": 1}
    assert choose_engine(case(gmxb(accumulation=ROLL_UP), "optimal", wild)).name == "least_squares"
    assert (
        choose_engine(case(gmxb(**GMWB, death={"base": "ratchet"}), {"kind": "optimal", "surrender_only": True})).name
        == "least_squares"
    )
    with pytest.raises(InputError, match="grid needs a variance that"):
        answer(gmxb(**GMWB), "optimal", wild)


def test_a_built_in_strategy_equals_the_same_rule_in_python():
    def in_the_money(year, state):
        allowed = np.minimum(state.yearly_amount, state.remaining_total)
        return np.where((state.account < state.remaining_total) & (year >= 3), allowed, 0)

    contract = gmxb(withdrawal={"rate": 0.2, "step_up": {"years": [2], "rate": 0.1}}, death={"base": "ratchet"})
    built_in = answer(contract, {"kind": "guaranteed_withdrawals", "when": "in_the_money", "first_year": 3})
    assert answer(contract, {"kind": "state_dependent", "withdraw": in_the_money}).result == pytest.approx(
        built_in.result
    )


def test_lapse_rates_are_a_mixture_of_surrender_dates():
    strategies = [
        {"probability": 0.1, "behaviour": {"kind": "schedule", "amounts": ["surrender"]}},
        {"probability": 0.18, "behaviour": {"kind": "schedule", "amounts": [0, "surrender"]}},
        {"probability": 0.72, "behaviour": {"kind": "no_surrender"}},
    ]
    contract = gmxb(accumulation=ROLL_UP)
    mixed = answer(contract, {"kind": "probabilistic", "strategies": strategies})
    assert mixed.result == pytest.approx(
        answer(contract, LAPSES | {"surrender_rates": [0.1, 0.2, 0]}, engine="monte_carlo").result
    )


markets = st.builds(
    lambda r, v: BLACK_SCHOLES | {"rate": r, "volatility": v}, st.floats(-0.01, 0.08), st.floats(0.05, 0.35)
)
guarantees = st.sampled_from([None, {"base": "money_back"}, ROLL_UP])
contracts = st.builds(
    lambda first, riders, fee: gmxb(term=6, accumulation=first, guarantee_fee=fee, **riders),
    guarantees,
    st.sampled_from([{}, {"death": {"base": "ratchet"}}, {"withdrawal": {"rate": 0.25}}, {"reduction": "dollar"}]),
    st.floats(0, 0.04),
)
schedules = st.builds(
    lambda amounts: {"kind": "schedule", "amounts": amounts},
    st.lists(st.sampled_from([0, 0, 0.1, 0.25, 0.6, "surrender"]), min_size=1, max_size=6),
)


@given(
    markets, st.integers(1, 40), st.integers(20, 110), st.sampled_from(["no_surrender", "optimal", LAPSES]), schedules
)
def test_a_contract_without_guarantees_or_fees_is_worth_its_premium(market, term, age, behaviour, schedule):
    contract = {"kind": "gmxb", "premium": 250, "term": term + 5}
    for found in (answer(contract, behaviour, market, age, engine="grid"), answer(contract, schedule, market, age)):
        assert found.parts["contract_value"].value == pytest.approx(250, rel=1e-7)


@given(contracts, markets, st.floats(0.5, 1e6))
def test_value_scales_with_the_premium(contract, market, premium):
    unit, scaled = (answer(contract | {"premium": size}, LAPSES, market) for size in (1, premium))
    assert scaled.result == pytest.approx(premium * unit.result, rel=1e-9, abs=1e-12)


@given(contracts, markets, schedules)
def test_rational_is_never_below_a_fixed_strategy(contract, market, schedule):
    rational = answer(contract, "optimal", market)
    for fixed in (answer(contract, behaviour, market) for behaviour in (schedule, LAPSES, "no_surrender")):
        assert rational.result >= fixed.result - 4 * (rational.error + fixed.error) - 1e-7


def test_the_search_tells_fair_negative_and_none_apart():
    def search(behaviour, **riders):
        return answer(gmxb(**riders), behaviour, solve="guarantee_fee")

    fair = search("no_surrender", accumulation=ROLL_UP)
    assert fair.status == "fair" and 0 < fair.error < 5e-5
    assert closed_form(
        np.zeros(10), answer(gmxb(accumulation=ROLL_UP), age=None, solve="guarantee_fee").result, 1.03, 0.04, 0.15
    ) == pytest.approx(0, abs=1e-4)
    assert search(LAPSES, death={"base": "money_back"}, surrender_fee=0.2).status == "negative"
    none = search("no_surrender", accumulation=ROLL_UP | {"rate": 0.08})
    assert (none.status, none.result) == ("none", None)
    assert search("no_surrender").result == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(("engine", "seed"), [("grid", 1), *(("monte_carlo", seed) for seed in range(4))])
@pytest.mark.parametrize("riders", [{"accumulation": {"base": "money_back"}}, GMWB])
def test_without_interest_no_fee_pays_for_the_premium_back(riders, engine, seed):
    """By put-call parity the guarantee is a call, which tends to 0 and never reaches it."""
    market = BLACK_SCHOLES | {"rate": 0}
    assert (
        answer(gmxb(**riders), market=market, age=None, solve="guarantee_fee", engine=engine, seed=seed).status
        == "none"
    )


def test_the_optimal_strategy_of_a_case_to_solve_is_that_at_its_fair_fee():
    contract = gmxb(accumulation=ROLL_UP, guarantee_fee=0)
    rational = case(contract, "optimal", solve="guarantee_fee")
    followed = {"kind": "state_dependent", "withdraw": optimal_strategy(rational)}
    assert answer(contract | {"guarantee_fee": value(rational).result}, followed).result == pytest.approx(0, abs=3e-4)


@pytest.mark.parametrize("withdraw", [lambda year, state: state.account > 1, lambda year, state: -1, lambda *_: [0, 1]])
def test_a_strategy_that_returns_no_amounts_is_refused(withdraw):
    with pytest.raises(InputError, match="return an amount"):
        answer(gmxb(), {"kind": "state_dependent", "withdraw": withdraw})


@pytest.mark.parametrize(("rough", "accurate"), [(math.nan, Estimate(1)), (0.1, Estimate(0.001, 0.01))])
def test_a_failed_search_is_not_reported_as_no_fair_fee(rough, accurate):
    class Broken:
        def rough(self, contract):
            return rough

        def value(self, contract):
            return accurate

    with pytest.raises(ConvergenceError):
        fair_price(Broken(), Gmxb(term=1), "guarantee_fee")
