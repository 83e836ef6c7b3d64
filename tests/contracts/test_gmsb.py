import math
from contextlib import nullcontext

import numpy as np
import pytest
from helpers import BLACK_SCHOLES, MARKETS, answer, assert_agree
from hypothesis import given
from hypothesis import strategies as st

from gmxb.behaviour.fixed_rates import FixedRate
from gmxb.contracts.contract import Arrival, Setting
from gmxb.contracts.gmsb import Gmsb, GmsbState
from gmxb.engines.ledger import Entry, Pool
from gmxb.markets.black_scholes import BlackScholes
from gmxb.markets.scenarios import Batch
from gmxb.support.rule_arithmetic import above, on_a_grid

CIR_MARKET = MARKETS["black_scholes_cir"]
LAPSES = {"kind": "out_of_the_money", "surrender_rates": [0.1, 0.05]}
BENEFITS = ["none", "market_rate", "technical_rate", "market_consistent"]
shares = st.floats(0, 1)


def gmsb(**terms):
    fees = {"acquisition_fee": 0.05, "admin_fee": 0.01, "guarantee_fee": 0.015, "surrender_fee": 0.01}
    return {"kind": "gmsb", "term": 6, "technical_rate": 0.0125} | fees | terms


def surrenders(pool, lapse, investors_keep):
    """On one path, on which leaving pays nothing and staying is worth 1 or -1."""
    arrival = Arrival(GmsbState(1.0), 0, 0, 0, 1.0, 0, 0, 1)
    entry = Entry(Batch(*np.ones((4, 1))), arrival, arrival.state, 0, 0, 1, 1)
    return pool.surrender(entry, FixedRate(lapse), later=1 if investors_keep else -1)


@given(st.lists(st.tuples(shares, st.booleans()), min_size=1, max_size=10), shares)
def test_the_head_count_is_conserved(years, sellers):
    pool, gone = Pool(sellers), 0.0
    for lapse, keep in years:
        gone += (leaving := surrenders(pool, lapse, keep))
        assert min(pool.holders, pool.investors, leaving) >= -1e-15
        assert pool.in_force + gone == pytest.approx(1)


@pytest.mark.parametrize(("keep", "after"), [(True, (0.05, 0.4, 0.25)), (False, (0.3, 0.4, 0))])
def test_an_anniversary_with_sellers_by_hand(keep, after):
    pool = Pool(sellers=0.5, holders=0.5, investors=0.2)
    assert np.hstack([surrenders(pool, 0.2, keep), pool.holders, pool.investors]) == pytest.approx(after)


def test_the_four_surrender_benefits_by_hand():
    def base(benefit):
        contract = Gmsb(**gmsb(term=4, premiums="regular", surrender_benefit=benefit))
        terms = contract.terms(Setting(BlackScholes(rate=0.04, volatility=0), np.full(4, 0.1)))
        return 0.2 + terms[1].arrive(GmsbState(0.2), 0.04).on_surrender

    put = 0.5 * math.exp(-0.08) - 0.2 * math.exp(-0.05)
    charges = 0.2 * 0.6 * -math.expm1(-0.025) * (1 + 0.9 * math.exp(-0.025))
    expected = [0.2, 0.5 * math.exp(-0.08) * 0.81, 0.5 * math.exp(-0.025) * 0.81, 0.2 + 0.81 * put - charges]
    assert [base(benefit) for benefit in BENEFITS] == pytest.approx(expected)


def test_without_lapses_a_single_premium_is_a_gmxb_accumulation_benefit():
    plain = answer(gmsb(acquisition_fee=0, admin_fee=0), market=CIR_MARKET)
    same = {"kind": "gmxb", "term": 6, "accumulation": {"base": "money_back"}, "guarantee_fee": 0.015}
    assert_agree(plain, answer(same, market=CIR_MARKET))


@pytest.mark.parametrize("premiums", ["single", "regular"])
@pytest.mark.parametrize(("benefit", "trigger"), list(zip(BENEFITS, ["discounted", "undiscounted"] * 2, strict=True)))
def test_grid_and_simulation_agree(premiums, benefit, trigger):
    contract, behaviour = gmsb(premiums=premiums, surrender_benefit=benefit), LAPSES | {"trigger": trigger}
    assert_agree(*(answer(contract, behaviour, CIR_MARKET, engine=engine) for engine in ("grid", "monte_carlo")))


@pytest.mark.parametrize("market", [BLACK_SCHOLES, MARKETS["heston_cir"]], ids=["black_scholes", "heston_cir"])
@pytest.mark.parametrize("behaviour", [LAPSES | {"secondary_market": 0.5}, "optimal"], ids=["secondary", "optimal"])
def test_regression_and_backward_induction_agree_on_investors(market, behaviour):
    grid, regressed = (answer(gmsb(), behaviour, market, engine=engine) for engine in ("grid", "least_squares"))
    assert_agree(grid, regressed)
    assert grid.result > answer(gmsb(), LAPSES, market).result + 0.002


def test_with_no_sellers_the_secondary_market_model_is_the_plain_one():
    contract = gmsb(surrender_benefit="market_rate")
    plain = answer(contract, LAPSES, CIR_MARKET, engine="monte_carlo")
    assert answer(
        contract, LAPSES | {"secondary_market": 0}, CIR_MARKET, engine="least_squares"
    ).result == pytest.approx(plain.result)


@pytest.mark.parametrize("market", ["black_scholes", "black_scholes_cir"])
def test_a_benefit_that_equals_the_guarantee_does_not_exceed_it(market):
    contract = {"kind": "gmsb", "term": 10, "guarantee_fee": 0.01, "surrender_benefit": "market_rate"}
    engines = ("grid", "monte_carlo")
    assert_agree(*(answer(contract, LAPSES, MARKETS[market], age=None, engine=engine) for engine in engines))


@pytest.mark.parametrize("where", [on_a_grid, nullcontext])
def test_a_signal_that_stays_at_its_threshold_is_not_above_it_whatever_the_rounding(where):
    with where():
        assert not above(np.array([0.1 + 0.2, 0.3, 0.3, 0.1 + 0.2]), 0.3).any()
