"""The terms of real products, lives and policies in force."""

import math
import re

import numpy as np
import pytest
from helpers import BLACK_SCHOLES, HESTON, ROOT, answer, assert_agree, case
from hypothesis import given, settings
from hypothesis import strategies as st
from random_cases import MOST_ERRORS_APART, errors_apart, in_force_after, random_product

from gmxb import InputError, cash_flows, load_case, trace, value
from gmxb.engines.ledger import Pool, next_entry
from gmxb.engines.policy import policy_of
from gmxb.markets.scenarios import Batch

PRODUCTS = sorted((ROOT / "examples/products").glob("*.yaml"))
LAW = {"kind": "gompertz_makeham", "modal_age": 88, "dispersion": 9.5}
CURVE = {"model": "curve", "zero_rates": {1: 0.02, 4: 0.035, 10: 0.03}}
GLWB = {"kind": "glwb", "ratchet": "none", "withdrawal_rate": 0.05, "guarantee_fee": 0.01}
GMAB = {"kind": "gmxb", "term": 6, "accumulation": {"base": "money_back"}, "guarantee_fee": 0.01}
RATCHET = GMAB | {"accumulation": {"base": "ratchet"}}
TWO_LEVELS = GMAB | {"death": {"base": "ratchet", "level": 1.5}, "accumulation": {"base": "greater_of", "rate": 0.01}}
DYNAMIC = {"kind": "dynamic", "surrender_rates": [0.19, 0.36], "slope": 2, "threshold": 1, "floor": 0.25, "cap": 1.5}


def by_hand(policy_case, growths):
    """Each date's entry and the share that surrenders, on a path without interest."""
    policy = policy_of(
        policy_case.contract_today, policy_case.market, policy_case.behaviour, policy_case.death_probabilities()
    )
    state = policy.start
    for t, growth in enumerate(growths):
        entry = next_entry(policy, t, state, Batch(*np.array([[growth], [1.0], [0.0], [0.0]])))
        state = entry.after
        yield entry, Pool().surrender(entry, policy.conduct[t])


def assert_is(found, **expected):
    assert {name: float(np.ravel(getattr(found, name))[0]) for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("path", PRODUCTS, ids=lambda path: path.stem)
def test_the_products_give_their_expected_results(path):
    expected, within = map(float, re.search(r"result (-?\d+), within (\d+)", path.read_text()).groups())
    found = value(load_case(path))
    assert found.result == pytest.approx(expected, abs=within) and 0 < found.error < within / 2


def test_each_step_of_a_glwbs_dates_by_hand():
    terms = {"dates_per_year": 2, "deferral": 1, "bonus": {"rate": 0.1, "years": 5}, "ratchet": "step_up"}
    terms |= {"death": {"base": "roll_up", "rate": 0.1025}, "fee_on": "base", "guarantee_fee": 0.02}
    terms |= {"admin_fee": 2 * math.log(1.01), "withdrawal_rate": 0.08, "surrender_fees": [0.05, 0.02]}
    dates = by_hand(case(GLWB | terms, DYNAMIC), [1.01 * 0.81, 1.01 * 1.6, 1.01 * 0.5, 1.01 * 0.1, 1.0])

    entry, leaving = next(dates)  # deferred, and no anniversary: 0.81 less the fee of 1% of the base
    assert_is(entry.arrival, charges=0.01, on_death=1.05 - 0.8, allowance=0, surrender_fee=0.04)
    assert_is(entry.after, account=0.8, benefit_base=1, death_base=1.05)
    assert leaving == pytest.approx(0.1 * (1 - 2 * (1 / 0.8 - 1)))

    entry, leaving = next(dates)  # the bonus comes before surrender, and the step-up after it
    assert_is(entry.arrival, on_death=0, allowance=0, surrender_fee=0.05 * 1.27)
    assert_is(entry.arrival.state, account=1.27, benefit_base=1.1)
    assert_is(entry.after, account=1.27, benefit_base=1.27, death_base=1.1025)
    assert leaving == pytest.approx(0.1 * (1 - 2 * (1.1 / 1.27 - 1)))

    entry, leaving = next(dates)  # the first withdrawal, with the second year's rate and fee
    assert_is(entry.arrival, charges=0.0127, allowance=0.0508, surrender_fee=0.02 * (0.6223 - 0.0508))
    assert_is(entry.after, account=0.5715, benefit_base=1.27, death_base=1.157625 * 0.5715 / 0.6223)
    assert leaving == pytest.approx(0.2 * 0.25) and entry.payment == pytest.approx(0)

    entry, leaving = next(dates)  # the account runs out, and the bonus is over
    assert_is(entry, payment=0.0508 - (0.05715 - 0.0127))
    assert_is(entry.after, account=0, benefit_base=1.27, death_base=0)
    assert leaving == 0

    entry, _ = next(dates)
    assert_is(entry.arrival, charges=0, on_death=0)
    assert_is(entry, payment=0.0508)


def test_each_step_of_a_gmxbs_dates_by_hand():
    terms = {"term": 1, "dates_per_year": 2, "acquisition_fee": 0.2, "guarantee_fee": 0.06, "admin_fee": 0.14}
    terms |= {"accumulation": {"base": "money_back", "level": 1.2}, "death": {"base": "ratchet", "level": 0.9}}
    kept = math.exp(-0.1)
    (first, leaving), (last, at_maturity) = by_hand(case(GMAB | terms, DYNAMIC), [1.25 / kept, 0.7 / kept])
    assert_is(first.arrival, charges=0.3 * (1 / kept - 1), on_death=0)
    assert leaving == pytest.approx(0.1 * (1 - 2 * (1.2 - 1)))
    assert_is(last.arrival, on_death=0.9 - 0.7)  # it did not ratchet between anniversaries
    assert_is(last, payment=1.2 - 0.7)
    assert at_maturity == 0


@pytest.mark.parametrize(
    ("terms", "bases"),
    [
        ({"bonus": {"rate": 0.1, "years": 2}}, [1.1, 1.2, 1.2, 1.2]),
        ({"bonus": {"rate": 0.1, "years": 9, "compound": True}}, [1.1, 1.21, 1.331, 1.331]),
        ({"ratchet": "lookback", "ratchet_every": 2}, [1, 1.44, 1.44, 2.0736]),
        ({"ratchet": "step_up", "ratchet_every": 2}, [1, 1.44, 1.44, 2.0736 - 0.072]),
    ],
)
def test_the_benefit_base_by_hand(terms, bases):
    dates = by_hand(case(GLWB | {"deferral": 3, "guarantee_fee": 0} | terms), [1.2] * 4)
    assert [float(np.ravel(entry.after.benefit_base)[0]) for entry, _ in dates] == pytest.approx(bases)


@pytest.mark.parametrize(("age", "rate"), [(50, 0.04), (59, 0.04), (60, 0.05), (90, 0.05)])
def test_the_age_at_the_end_of_the_deferral_sets_the_rate(age, rate):
    terms = {"withdrawal_rate": 0, "withdrawal_rates": {65: 0.05, 55: 0.04}, "deferral": 5}
    assert case(GLWB | terms, age=age).contract_today.withdrawal_rate == rate


def test_two_lives_are_worth_their_sum_less_a_life_that_ends_with_the_first_death():
    """With an empty account the guarantee is an annuity."""
    terms, market = GLWB | {"dates_per_year": 4, "premium": 100}, BLACK_SCHOLES | {"rate": CURVE}
    policy_case = case(
        terms, market=market, age=70, mortality=LAW, spouse={"age": 62}, in_force={"years": 2.5, "account": 0}
    )
    times = np.arange(1, 280) / 4

    def alive(age):
        whole = np.exp(-np.exp((age + np.arange(81) - 88) / 9.5))
        return np.exp(np.interp(2.5 + times, np.arange(81), np.log(whole + 1e-300)) - np.log(whole[2:4]).mean())

    either = alive(70) + alive(62) - alive(70) * alive(62)
    assert value(policy_case).result == pytest.approx(1.25 * either @ policy_case.market.bond_price(times), rel=1e-7)


def test_scaled_mortality_keeps_its_closing_year():
    usual, lower, higher = (
        case(GLWB, age=110, mortality=LAW | {"scale": s}).death_probabilities() for s in (1, 0.5, 1.4)
    )
    assert lower[:5] == pytest.approx(0.5 * usual[:5]) and lower[-1] == 1
    assert higher[0] == pytest.approx(1.4 * usual[0]) and higher[-1] == 1 and higher.size < usual.size


@pytest.mark.parametrize("behaviour", [DYNAMIC, {"kind": "deterministic", "surrender_rates": [0.1, 0.2, 0.05]}])
@pytest.mark.parametrize(
    "contract",
    [
        GLWB | {"ratchet": "remaining_base", "deferral": 1, "fee_on": "base", "bonus": {"rate": 0.05, "years": 3}},
        GLWB
        | {"ratchet": "step_up", "deferral": 3, "death": {"base": "greater_of", "rate": 0.02}, "dates_per_year": 2},
        GMAB | {"dates_per_year": 4, "death": {"base": "ratchet", "level": 0.9}, "admin_fee": 0.01},
        GMAB | {"dates_per_year": 2, "withdrawal": {"rate": 0.1}, "reduction": "dollar"},
        {"kind": "gmsb", "term": 6, "premiums": "regular", "surrender_benefit": "market_rate", "guarantee_fee": 0.02},
    ],
)
def test_without_volatility_a_value_is_its_flows_plus_the_value_in_force_two_years_on(contract, behaviour):
    terms = contract | {"surrender_fees": [0.06, 0.04, 0.03, 0.01], "premium": 1000}
    market = {"model": "black_scholes", "rate": CURVE, "volatility": 0}
    forward = market | {"rate": {"model": "curve", "zero_rates": {2: 0.04, 8: 0.03}}}
    options = {"age": 88, "mortality": LAW, "paths": 16_384}
    now = case(terms, behaviour, market, **options)
    rows = trace(now).query("time <= 2")
    row = rows.iloc[-1]
    later = answer(terms, behaviour, forward, in_force=in_force_after(row), **options).result
    flows = rows["net"] @ rows["discount_factor"]
    assert flows + row["in_force"] * row["discount_factor"] * later == pytest.approx(value(now).result, abs=1e-5)


@settings(max_examples=4)
@given(
    ratchet=st.sampled_from(["none", "lookback", "step_up"]),
    fee_on=st.sampled_from(["account", "base"]),
    deferral=st.integers(0, 3),
    years=st.integers(0, 4),
    account=st.floats(0.3, 1.2),
    volatility=st.floats(0.1, 0.3),
)
def test_a_value_is_the_next_dates_flows_plus_the_expected_value_in_force_then(
    ratchet, fee_on, deferral, years, account, volatility
):
    terms = GLWB | {"ratchet": ratchet, "fee_on": fee_on, "deferral": deferral, "withdrawal_rate": 0.12}
    terms |= {"bonus": {"rate": 0.05, "years": 2, "compound": True}, "surrender_fees": [0.06, 0.04, 0.03, 0.01]}
    market = BLACK_SCHOLES | {"volatility": volatility}

    def running(years, account, benefit_base):
        state = {"years": years, "account": account, "benefit_base": benefit_base}
        return case(terms, DYNAMIC, market, age=92, mortality=LAW, in_force=state)

    now, normals = running(years, account, 1.2), np.linspace(-4.5, 4.5, 37)
    weights = np.exp(-(normals**2) / 2) / np.exp(-(normals**2) / 2).sum()
    later = []
    for growth in np.exp(0.04 - volatility**2 / 2 + volatility * normals):
        ((entry, leaving),) = by_hand(now, [growth])
        state = (float(np.ravel(amount)[0]) for amount in (entry.after.account, entry.after.benefit_base))
        later.append(np.ravel(entry.alive_after * (1 - leaving))[0] * value(running(years + 1, *state)).result)
    found, flows = value(now), cash_flows(now)["present_value"][0]
    assert flows + math.exp(-0.04) * weights @ later == pytest.approx(found.result, abs=2e-4)


@pytest.mark.parametrize("terms", [GLWB | {"ratchet": "lookback"}, TWO_LEVELS])
def test_a_contract_in_force_on_its_first_day_is_the_new_one(terms):
    terms = terms | {"acquisition_fee": 0.04, "premium": 50}
    states = ({}, {"in_force": {"years": 0, "account": 48}}, {"in_force": {"years": 0}})
    new, *running = (answer(terms, age=80, **more).result for more in states)
    assert running == pytest.approx([new, new], rel=1e-5)


@pytest.mark.parametrize("account", [0, 0.001, 0.005, 30])
@pytest.mark.parametrize("terms", [GLWB | {"deferral": 10}, GLWB | {"deferral": 5, "fee_on": "base"}, GMAB])
def test_an_account_far_from_its_guarantee_is_valued_as_simulation_does(terms, account):
    lapses, state = {"kind": "deterministic", "surrender_rates": [0.05]}, {"years": 2, "account": account}
    assert_agree(*(answer(terms, lapses, age=80, in_force=state, engine=name) for name in ("auto", "monte_carlo")))


@pytest.mark.parametrize("solve", ["guarantee_fee", "withdrawal_rate"])
def test_a_fair_price_in_force_makes_the_value_zero(solve):
    terms = GLWB | {"fee_on": "base", "deferral": 4, "dates_per_year": 2, "withdrawal_rate": 0.1}
    options = {"age": 75, "in_force": {"years": 1.5, "account": 0.9}}
    fair = answer(terms, DYNAMIC, solve=solve, **options)
    assert abs(answer(terms | {solve: fair.result}, DYNAMIC, engine="monte_carlo", **options).result) < 3e-4


def test_ever_more_dates_approach_the_published_continuous_withdrawal_benefit():
    terms, market = {"withdrawal_rate": 0.1}, {"model": "black_scholes", "rate": 0.05, "volatility": 0.2}
    options = {"market": market, "age": None, "solve": "guarantee_fee"}
    limit = answer({"kind": "continuous_gmwb"} | terms, **options).result
    gmwb = {"kind": "gmxb", "term": 10, "withdrawal": {"rate": 0.1}}
    yearly, monthly = (answer(gmwb | {"dates_per_year": n}, engine="grid", **options).result for n in (1, 12))
    assert limit - monthly == pytest.approx((limit - yearly) / 12, rel=0.25)


@pytest.mark.parametrize("seed", [0, 2, 3, 5, 6, 8, 9, 15, 19, 25, 50, 52, 58, 69, 81, 82])
def test_two_engines_agree_on_random_products(seed):
    """These seeds are among the quick ones."""
    gaps = errors_apart(random_product(seed) | {"paths": 32_768}, greeks=seed in (6, 19, 82))
    assert gaps and max(map(abs, gaps.values())) < MOST_ERRORS_APART


def test_the_grid_takes_the_deferred_glwb_without_its_death_benefit():
    written = load_case(ROOT / "examples/products/deferred_glwb.yaml").model_dump()
    written["contract"] |= {"death": None, "premium": 1}
    assert_agree(*(value(load_case(written | {"engine": engine})) for engine in ("grid", "monte_carlo")))


def test_heston_with_a_correlated_rate_is_simulated_and_meets_black_scholes_when_its_variance_is_still():
    rate = {"model": "hull_white", "curve": 0.03, "mean_reversion": 0.1, "volatility": 0.02, "correlation": 0.6}
    still = HESTON | {"variance": 0.04, "vol_of_vol": 1e-3, "rate": rate}
    assert_agree(answer(GMAB, market=still), answer(GMAB, market=BLACK_SCHOLES | {"volatility": 0.2, "rate": rate}))
    with pytest.raises(InputError, match="grid needs a market with a transform"):
        answer(GMAB, market=still, engine="grid")


def test_cash_flows_of_two_lives_in_force_start_with_both_alive():
    policy_case = case(GLWB, age=80, mortality=LAW, spouse={"age": 85}, in_force={"years": 10, "account": 1})
    first, second = (case(GLWB, age=age, mortality=LAW).death_probabilities()[10] for age in (80, 85))
    assert cash_flows(policy_case)["in_force"][0] == pytest.approx(1 - first * second)


@pytest.mark.parametrize(
    ("contract", "more", "message"),
    [
        (GLWB | {"dates_per_year": 3}, {}, "use 1, 2, 4 or 12"),
        (GLWB | {"withdrawal_rates": {55: 0.04}}, {}, "has both withdrawal_rate and withdrawal_rates"),
        (GLWB | {"withdrawal_rate": 0, "withdrawal_rates": {65: 0.04}}, {}, "starts at age 65"),
        (GLWB | {"withdrawal_rate": 0, "withdrawal_rates": {55: "4"}}, {}, "at 55: 4 would mean 400%"),
        (GLWB | {"surrender_fee": 0.01, "surrender_fees": [0.01]}, {}, "has both surrender_fee and surrender_fees"),
        (GLWB, {"in_force": {"years": 1.5, "account": 1}}, "falls between the contract's dates"),
        (GLWB, {"in_force": {"years": 70, "account": 1}}, "nobody lives that long"),
        (GLWB, {"in_force": {"years": 1, "account": 1, "death_base": 1}}, "death_base: this glwb has none"),
        (GLWB | {"ratchet": "lookback"}, {"in_force": {"years": 1, "account": 1}}, "benefit_base: is missing"),
        (GLWB | {"death": {"base": "money_back"}}, {"in_force": {"years": 1, "account": 1}}, "death_base: is missing"),
        (GMAB, {"in_force": {"years": 1, "account": "80%"}}, "is a share"),
        (GMAB, {"in_force": {"years": 1, "account": 1, "state": {"account": 2}}}, "is a key of in_force itself"),
        (GMAB, {"in_force": {"years": 1, "account": 0}, "engine": "grid"}, "grid needs coordinates"),
        (GMAB, {"market": BLACK_SCHOLES | {"rate": {1: 0.02, 10: 0.03}}}, "zero_rates"),
        (RATCHET, {"in_force": {"years": 2, "account": 1, "accumulation_base": 0}}, "a base that ratchets is 0"),
        (RATCHET, {"in_force": {"years": 2, "account": 1, "accumulation_base": 1, "ratchet_base": 2}}, "has none"),
        (TWO_LEVELS, {"in_force": {"years": 2, "account": 1, "death_base": 1.5}}, "ratchet_base: is missing"),
        (GLWB | {"withdrawal_rate": {55: 0.04}}, {}, "call the key withdrawal_rates"),
        (GMAB, {"in_force": {"years": 6, "account": 1}}, "the term of 6 years is over"),
        (GMAB, {"spouse": {"age": 60}}, "spouse: DAV 2004 R is by sex"),
        (GMAB, {"spouse": {"age": 60, "start_year": 1999}}, "spouse.start_year: differs"),
        (
            {"kind": "continuous_gmwb", "withdrawal_rate": 0.1},
            {"in_force": {"years": 1, "account": 1}},
            "inception only",
        ),
        (
            {"kind": "continuous_gmwb", "withdrawal_rate": 0.1},
            {"market": BLACK_SCHOLES | {"rate": CURVE}},
            "constant rate",
        ),
    ],
)
def test_what_does_not_fit_is_refused_with_the_reason(contract, more, message):
    with pytest.raises(InputError, match=message):
        answer(contract, **more)
