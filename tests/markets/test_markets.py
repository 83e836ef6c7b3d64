import math

import numpy as np
import pytest
from helpers import CIR, HESTON

from gmxb.estimate import mean_of
from gmxb.markets.black_scholes import BlackScholes
from gmxb.markets.heston import Heston
from gmxb.markets.options import black_put, put_prices
from gmxb.markets.scenarios import Scenarios, generator, simulate

# (v0, kappa, theta, xi, rho, r, q, T), and the call struck at 100 with the fund at 100
HESTON_CALLS = [((0.04, 0.5, 0.04, 1, -0.9, 0, 0, 10), 13.08467), ((0.04, 4, 0.25, 1, -0.5, 0.01, 0.02, 1), 16.070155)]


def heston(v0, kappa, theta, xi, rho, r):
    return Heston(rate=r, variance=v0, mean_reversion=kappa, long_term_variance=theta, vol_of_vol=xi, correlation=rho)


def put(market, maturity, fund, rate):
    return put_prices(market, maturity, np.array([fund]), np.array([market.variance]), np.array([rate])).item()


@pytest.mark.parametrize(("inputs", "call"), HESTON_CALLS)
def test_heston_calls_by_transform_and_by_the_qe_scheme(inputs, call):
    *parameters, dividend, years = inputs
    market, fund = heston(*parameters), math.exp(-dividend * years)
    forward = fund - math.exp(-market.rate * years)
    assert 100 * (put(market, years, fund, market.rate) + forward) == pytest.approx(call, abs=2e-6)
    batches = Scenarios(market, np.ones(years), 131_072, seed=1)
    puts = mean_of((np.maximum(1 - fund * b.growth.prod(axis=0), 0) * b.discount[-1]).mean() for b in batches)
    assert puts.error < 8e-4
    assert 100 * (puts.value + forward) == pytest.approx(call, abs=400 * puts.error)


@pytest.mark.parametrize("variance", [1e-4, 0.01, 0.2])
@pytest.mark.parametrize("fund", [0.8, 1.0, 1.05])
def test_the_hedging_put_matches_quantlib_where_the_feller_condition_fails(variance, fund):
    ql = pytest.importorskip("QuantLib")
    today = ql.Settings.instance().evaluationDate = ql.Date(1, 1, 2020)
    rate, dividend = (ql.YieldTermStructureHandle(ql.FlatForward(today, r, ql.Actual360())) for r in (0.03, 0.0))
    process = ql.HestonProcess(rate, dividend, ql.QuoteHandle(ql.SimpleQuote(fund)), variance, 1.5, 0.01, 0.4, -0.7)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, 1), ql.EuropeanExercise(today + 90))
    option.setPricingEngine(ql.AnalyticHestonEngine(ql.HestonModel(process), 1e-12, 100_000))
    assert put(heston(variance, 1.5, 0.01, 0.4, -0.7, 0.03), 0.25, fund, 0.03) == pytest.approx(option.NPV(), abs=1e-8)


def test_heston_without_vol_of_vol_is_black_scholes():
    expected = black_put(0.9, math.exp(-0.06), 0.08)
    assert put(heston(0.04, 2, 0.04, 0, -0.5, 0.03), 2, 0.9, 0.03) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("changes", [{}, {"vol_of_vol": 1.5, "correlation": -0.95}, {"vol_of_vol": 0}, {"rate": CIR}])
def test_the_discounted_fund_is_a_martingale(changes):
    batches = Scenarios(Heston(**HESTON | changes), np.ones(5), 65_536, seed=2)
    fund = mean_of((batch.growth.prod(axis=0) * batch.discount[-1]).mean() for batch in batches)
    assert fund.error < 2e-3
    assert fund.value == pytest.approx(1, abs=4 * fund.error)


def test_cir_bonds_match_the_closed_form_and_the_simulated_discount_factor():
    market, years = BlackScholes(rate=CIR, volatility=0.1), 10
    r, theta, kappa, sigma = market.rate.process
    gamma = math.sqrt(kappa**2 + 2 * sigma**2)
    divisor = (gamma + kappa) * math.expm1(gamma * years) + 2 * gamma
    factor = (2 * gamma * math.exp((kappa + gamma) * years / 2) / divisor) ** (2 * kappa * theta / sigma**2)
    closed_form = factor * math.exp(-2 * math.expm1(gamma * years) / divisor * r)
    assert market.bond_price(years) == pytest.approx(closed_form, rel=1e-12)
    simulated = mean_of(batch.discount[-1].mean() for batch in Scenarios(market, np.ones(years), 65_536, seed=3))
    assert simulated.value == pytest.approx(closed_form, abs=1e-4)


def test_a_batch_depends_on_seed_stream_and_index_alone():
    def growth(seed=1, stream=0, index=2, paths=16_384):
        return Scenarios(Heston(**HESTON), np.ones(3), paths, seed, stream).batch(index).growth

    assert np.array_equal(growth(), growth(paths=65_536))
    assert not any(np.array_equal(growth(), other) for other in (growth(seed=2), growth(stream=1), growth(index=3)))


def test_batches_from_one_generator_differ():
    market, random = BlackScholes(rate=0.03, volatility=0.2), generator(1)
    first, second = (simulate(market, np.ones(1), random).growth for _ in range(2))
    assert not np.array_equal(first, second)
