"""The second method for the hedge simulation of Kling, Ruez and Ruß (2014), on a short life to keep it quick."""

from dataclasses import replace

import numpy as np
import pytest

from gmxb.papers.kling2014.second_methods.fund_returns import Heston
from gmxb.papers.kling2014.second_methods.hedge import WORLDS, HedgeInputs, Pricing, hedge_results
from gmxb.papers.kling2014.second_methods.policy import BEHAVIOURS, NS, RATCHETS
from gmxb.papers.kling2014.second_methods.quadrature import Valuation

RISK_NEUTRAL = HedgeInputs(
    q=np.append(np.full(9, 0.03), 1.0),
    ratchet="none",
    acquisition_fee=0.04,
    admin_fee=0.015,
    guarantee_fee=0.015,
    surrender_fee=0.03,
    surrender_rates=(0.06, 0.05, 0.04),
    rate=0.04,
    volatility=0.22,
    drift=0.04,
    heston=Heston(0.04, 0.0484, 0.0484, 4.75, 0.55, -0.569),
    trades_per_year=12,
    level=0.9,
    paths=4000,
    seed=1,
)


@pytest.mark.parametrize("ratchet", RATCHETS)
def test_the_mean_under_the_pricing_measure_is_minus_the_value(ratchet):
    inputs = replace(RISK_NEUTRAL, ratchet=ratchet)
    results = hedge_results(inputs, ["optimal"])
    pricing = Pricing(inputs, "optimal")
    without_surrender = Valuation(pricing.terms, pricing.insurer.grid, NS).at_outset
    for actual, value in (("optimal", 0.0), ("ns", without_surrender)):
        profit = results["black_scholes", "optimal", actual, "expected_profit"]
        assert profit.value == pytest.approx(-100 * value, abs=3.5 * profit.error)


def test_each_behaviour_breaks_even_at_its_own_fair_rate():
    results = hedge_results(RISK_NEUTRAL, BEHAVIOURS)
    for name in BEHAVIOURS:
        profit = results["black_scholes", name, name, "expected_profit"]
        assert abs(profit.value) < 3.5 * profit.error < 0.1
        for world in WORLDS:
            assert results[world, name, name, "cte_running"].value > results[world, name, name, "cte_final"].value


def test_the_hedge_error_falls_with_the_square_root_of_the_trades():
    key = ("black_scholes", "ns", "ns", "cte_final")
    monthly, weekly = (hedge_results(replace(RISK_NEUTRAL, trades_per_year=n), ["ns"])[key].value for n in (12, 48))
    assert monthly / weekly == pytest.approx(2, rel=0.1)


def test_heston_with_constant_variance_is_black_scholes():
    inputs = replace(RISK_NEUTRAL, drift=0.07, heston=Heston(0.04, 0.0484, 0.0484, 4.75, 0.0, 0.0))
    results = hedge_results(inputs, ["ds"])
    for (_, *rest), estimate in results.items():
        assert estimate.value == pytest.approx(results["black_scholes", *rest].value, abs=1e-6)


def test_a_result_does_not_depend_on_the_other_pricings():
    assert hedge_results(RISK_NEUTRAL, ["ds"]).items() <= hedge_results(RISK_NEUTRAL, ["ns", "ds"]).items()


@pytest.mark.parametrize(
    ("changes", "pricing", "message"),
    [
        ({"ratchet": "lookback"}, "ov", "without ratchet"),
        ({"ratchet": "annual"}, "ns", "ratchet must be"),
        ({}, "never", "behaviours must be"),
        ({"q": np.full(5, 0.1)}, "ns", "end with 1"),
        ({"heston": Heston(0.04, 0.04, 0.04, 1.0, 0.5, 0.0)}, "ns", "Heston scheme"),
        ({"paths": 20}, "ns", "too few paths"),
    ],
)
def test_unsupported_inputs_are_refused(changes, pricing, message):
    with pytest.raises(ValueError, match=message):
        hedge_results(replace(RISK_NEUTRAL, **changes), [pricing])
