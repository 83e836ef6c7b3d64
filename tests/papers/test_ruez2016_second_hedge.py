"""The second method for the hedge of Ruez (2016), against closed forms and what any hedge must satisfy."""

import numpy as np
import pytest
import QuantLib as ql

from gmxb.papers.ruez2016.second_methods.first_year import Axis, Grid
from gmxb.papers.ruez2016.second_methods.hedge import HedgeStudy, Put, hedged_profit
from gmxb.papers.ruez2016.second_methods.market import SquareRoot, zero_bond
from gmxb.papers.ruez2016.second_methods.year_end_liability import ClosingLiability, Pool, draw_shocks

VARIANCE = SquareRoot(0.01, 0.01, 1.5, 0.4)  # far from the Feller condition
RATE = SquareRoot(0.03, 0.03, 0.6, 0.03)
POOL = Pool(np.append(np.full(14, 0.02), 1.0), 0.07, 0.015, 0.01, ratchet=True)
STUDY = HedgeStudy(POOL, VARIANCE, -0.7, RATE, 0.0, 0.25, 10.0, seed=1, paths=4096, valuation_paths=512)


def quantlib_put(fund, variance, days):
    today = ql.Settings.instance().evaluationDate
    term = days / 360
    bond = ql.CoxIngersollRoss(0.03, 0.03, 0.6, 0.03).discountBond(0, term, 0.03)
    curves = [ql.YieldTermStructureHandle(ql.FlatForward(today, r, ql.Actual360())) for r in (-np.log(bond) / term, 0)]
    process = ql.HestonProcess(*curves, ql.QuoteHandle(ql.SimpleQuote(fund)), variance, 1.5, 0.01, 0.4, -0.7)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, 1.0), ql.EuropeanExercise(today + days))
    option.setPricingEngine(ql.AnalyticHestonEngine(ql.HestonModel(process), 1e-10, 100000))
    return option.NPV()


def test_the_put_and_its_greeks_match_quantlib():
    put, bump = Put(STUDY, 0.25), 1e-5
    for fund, variance in [(1.0, 0.0002), (0.93, 0.01), (1.04, 0.09)]:
        price, delta, vega, _ = put.price_and_greeks(*np.array([[fund], [1.0], [variance], [0.03]]))
        by_fund = quantlib_put(fund + bump, variance, 90) - quantlib_put(fund - bump, variance, 90)
        by_variance = quantlib_put(fund, variance + bump, 90) - quantlib_put(fund, variance - bump, 90)
        assert price[0] == pytest.approx(quantlib_put(fund, variance, 90), abs=1e-6)
        assert [delta[0], vega[0]] == pytest.approx([by_fund / (2 * bump), by_variance / (2 * bump)], rel=2e-3)


def test_the_grid_prices_a_put_and_a_bond():
    grid = Grid(Axis(0.0, 1.0, 6.0, 0.06, 0.1), Axis(0.0, 0.0, 0.5, 0.005, 0.2), VARIANCE, -0.7, RATE)
    fund, _, rate = np.meshgrid(grid.funds.nodes, grid.variances.nodes, grid.rates, indexing="ij")
    values = grid.roll_back(np.array([np.maximum(1 - fund, 0).ravel(), zero_bond(RATE, rate, 9)[0].ravel()]), 26)
    today = np.array([[1.0], [0.01], [0.03]])
    put, bond = (grid.value_and_greeks(each, 0.0, *today) for each in values)
    price, duration = zero_bond(RATE, today[2], 10)
    assert put[0] == pytest.approx(quantlib_put(1.0, 0.01, 360), abs=1e-4)
    assert bond[0] == pytest.approx(price, rel=1e-6)
    assert bond[3] == pytest.approx(-duration * price, rel=1e-4)


@pytest.mark.parametrize("ratchet", [True, False])
def test_the_closing_liability_of_an_empty_account_and_of_one_that_never_empties(ratchet):
    shocks = draw_shocks(14, 8, 1024, np.random.default_rng(1))
    nodes = [np.linspace(0, 1, 4), np.linspace(0, 0.03, 4), np.array([0.03])]
    alive = np.cumprod(1 - POOL.q)

    def value(withdrawal_rate, fund):
        pool = POOL._replace(withdrawal_rate=withdrawal_rate, ratchet=ratchet)
        return ClosingLiability(pool, VARIANCE, -0.7, RATE, nodes, shocks).at(np.array([fund]), np.array([0.01]))[0, 0]

    annuity = sum(alive[year] * zero_bond(RATE, 0.03, year)[0] for year in range(1, 15))
    charges = 1.3 * POOL.charge * alive[:-1] @ POOL.kept ** np.arange(1, 15)
    assert value(0.07, 0.0) == pytest.approx(0.07 * annuity, rel=1e-4)
    assert value(0.0, 1.3) == pytest.approx(-charges, rel=5e-3)


def test_without_an_equity_premium_the_profit_has_no_drift_and_more_trades_leave_less_risk():
    profit = hedged_profit(STUDY)
    for trades in (52, 12):
        assert abs(profit[trades, "mean"].value) < 3 * profit[trades, "mean"].error < 0.05
    for measure in ("std", "var90", "cvar95"):
        assert 0 < profit[52, measure].value < 0.7 * profit[12, measure].value
