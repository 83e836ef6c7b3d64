"""A stated error covers the distance to the truth, bias included."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest
from helpers import BLACK_SCHOLES, HESTON, answer, case
from random_cases import MOST_ERRORS_APART, random_case
from scipy.optimize import brentq
from scipy.stats import norm

from gmxb import load_case, value
from gmxb.engines import least_squares
from gmxb.engines.paths import Paths

MONEY_BACK = {"kind": "gmxb", "accumulation": {"base": "money_back"}}
GMWB = {"kind": "gmxb", "withdrawal": {"rate": 0.07}, "death": {"base": "money_back"}}


def market(rate, volatility):
    return BLACK_SCHOLES | {"rate": rate, "volatility": volatility}


def assert_covers(estimate, truth, digits=1e-9):
    assert abs(estimate.value - truth) <= MOST_ERRORS_APART * estimate.error + digits, (estimate, truth)


@pytest.mark.parametrize(
    ("terms", "volatility", "age", "truth"),
    [
        (MONEY_BACK | {"term": 10, "guarantee_fee": 0.005, "surrender_fee": 0.05}, 0.3, None, 0.211496),
        (MONEY_BACK | {"term": 10, "guarantee_fee": 0.01, "surrender_fee": 0.03}, 0.25, None, 0.133059),
        (GMWB | {"term": 15, "guarantee_fee": 0.008, "surrender_fee": 0.03}, 0.25, 60, 0.093755),
    ],
)
def test_least_squares_comes_near_the_optimal_value(terms, volatility, age, truth):
    life = {"insured": {"age": age, "sex": "male", "start_year": 2020}} if age else {}
    rational = {"kind": "optimal", "surrender_only": True}
    found = answer(terms, rational, market(0.02, volatility), age, engine="least_squares", paths=65_536, **life)
    assert found.error < 2e-4
    assert_covers(found.parts["guarantee_value"], truth)


@pytest.mark.parametrize(("speed", "vol_of_vol", "correlation"), [(0.5, 1, 0.3), (0.5, 1, -0.7), (1, 0.6, 0.5)])
def test_least_squares_is_not_below_no_surrender_under_a_wild_variance(speed, vol_of_vol, correlation):
    wild = HESTON | {"variance": 0.04, "mean_reversion": speed, "vol_of_vol": vol_of_vol, "correlation": correlation}
    terms = MONEY_BACK | {"term": 15, "guarantee_fee": 0.003, "surrender_fee": 0.1}
    staying = answer(terms, market=wild, age=None, engine="monte_carlo", paths=16_384)
    rational = answer(terms, "optimal", wild, None, engine="least_squares", paths=16_384)
    assert rational.error < 0.005
    assert rational.result > staying.result - 5e-4


@pytest.mark.parametrize(("behaviour", "engine"), [("no_surrender", "monte_carlo"), ("optimal", "least_squares")])
def test_without_volatility_the_greeks_are_those_of_the_one_path(behaviour, engine):
    terms = MONEY_BACK | {"term": 5, "guarantee_fee": 0.0295, "surrender_fee": 0.5}
    greeks = value(case(terms, behaviour, market(0.03, 0), None, engine=engine), greeks=True).greeks
    assert greeks["delta"].value == pytest.approx(math.expm1(-5 * 0.0295), abs=1e-6)
    assert greeks["vega"].value == pytest.approx(0, abs=1e-4)


def test_the_duality_gap_covers_what_a_poor_rule_misses(monkeypatch):
    terms = MONEY_BACK | {"term": 10, "guarantee_fee": 0.01, "surrender_fee": 0.03}
    monkeypatch.setattr(least_squares, "PIECES", 1)
    monkeypatch.setattr("gmxb.engines.regression._STIFFNESS", 1e6)
    poor = answer(terms, "optimal", market(0.02, 0.25), None, engine="least_squares")
    assert 0.133059 - poor.error < poor.result < 0.133059 - 1e-3


def closed_form(term, fee, rate, volatility):
    fund, strike, spread = math.exp(-fee * term), math.exp(-rate * term), volatility * math.sqrt(term)
    d1 = math.log(fund / strike) / spread + spread / 2
    return {
        "delta": -fund * norm.cdf(-d1) - (1 - fund),
        "rho": -term * strike * norm.cdf(spread - d1),
        "vega": fund * norm.pdf(d1) * math.sqrt(term),
    }


def random_terms(seed):
    draw = random.Random(seed)
    return draw.randint(1, 30), draw.uniform(0, 0.03), draw.uniform(-0.02, 0.06), draw.uniform(0.04, 0.5)


@pytest.mark.parametrize("engine", ["grid", "monte_carlo"])
@pytest.mark.parametrize("terms", [(1, 0.01, 0.03, 0.1), (30, 0.005, 0, 0.15), *map(random_terms, range(4))])
def test_the_greeks_meet_the_closed_form_within_their_errors(terms, engine):
    term, fee, rate, volatility = terms
    tested = case(
        MONEY_BACK | {"term": term, "guarantee_fee": fee}, market=market(rate, volatility), age=None, engine=engine
    )
    greeks = value(tested, greeks=True).greeks
    for name, truth in closed_form(*terms).items():
        assert greeks[name].error < 0.005 * max(abs(truth), 1)
        assert_covers(greeks[name], truth)


@pytest.mark.parametrize("volatility", [0.005, 0.01, 0.02, 0.05])
def test_a_fair_fee_covers_the_closed_form_where_the_value_bends_sharply(volatility):
    strike, spread = 1.029**10 * math.exp(-0.3), volatility * math.sqrt(10)

    def worth(fee):
        fund = math.exp(-10 * fee)
        d1 = math.log(fund / strike) / spread + spread / 2
        return strike * norm.cdf(spread - d1) - fund * norm.cdf(-d1) - (1 - fund)

    contract = {"kind": "gmxb", "term": 10, "accumulation": {"base": "roll_up", "rate": 0.029}}
    fair = answer(contract, market=market(0.03, volatility), age=None, solve="guarantee_fee")
    assert abs(fair.result - brentq(worth, 0, 0.1)) <= 2 * fair.error


@pytest.mark.parametrize(
    "wild",
    [
        {"model": "heston", "mean_reversion": 0.5, "vol_of_vol": 1, "correlation": 0.9},
        {"model": "heston", "mean_reversion": 0.3, "vol_of_vol": 1, "correlation": 0.3},
        {"model": "black_scholes", "volatility": 0.9},
    ],
)
def test_simulation_reaches_a_fund_whose_mean_lies_in_rare_paths(wild):
    variances = {"variance": 0.04, "long_term_variance": 0.04} if wild["model"] == "heston" else {}
    terms = MONEY_BACK | {"term": 25, "guarantee_fee": 0.01}
    charges = answer(terms, market=wild | variances | {"rate": 0.03}, age=None, engine="monte_carlo").parts[
        "guarantee_charges"
    ]
    assert charges.error < 1e-3
    assert_covers(charges, -math.expm1(-0.25))


@pytest.mark.parametrize("seed", range(12))
def test_more_choice_is_never_worth_less_and_the_parts_add_up(seed):
    written = random_case(seed) | {"paths": 16_384}
    behaviours = [{"kind": "no_surrender"}, {"kind": "optimal", "surrender_only": True}]
    if "withdrawal" not in written["contract"] or "death" not in written["contract"]:  # or any amount takes long
        behaviours.append({"kind": "optimal"})
    answers = [value(load_case(written | {"behaviour": behaviour})) for behaviour in behaviours]
    for less, more in pairwise(answers):
        assert more.result >= less.result - MOST_ERRORS_APART * (more.error + less.error) - 1e-9
    for parts in (found.parts for found in answers if "surrender_fees" in found.parts):
        net = parts["guarantee_payments"] - parts["guarantee_charges"] - parts["surrender_fees"]
        assert_covers(net - parts["guarantee_value"], 0)


def test_the_error_of_four_batches_is_seldom_far_too_small():
    engine = Paths(None, None, None, 16_384, 1)
    means = [engine.combine(batches) for batches in np.random.default_rng(1).standard_normal((4000, 4))]
    assert np.mean([abs(mean.value) > MOST_ERRORS_APART * mean.error for mean in means]) < 0.01  # or else 2.8%
