"""Test the hedge and the risk measures that the papers and `gmxb risk` share."""

from functools import partial

import numpy as np
import pytest
from helpers import CIR, HESTON
from scipy.stats import norm

from gmxb.behaviour.fixed_rates import Deterministic, NoSurrender
from gmxb.behaviour.moneyness import Moneyness
from gmxb.behaviour.optimal import Optimal
from gmxb.behaviour.option_value import OptionValue
from gmxb.behaviour.out_of_the_money import OutOfTheMoney
from gmxb.contracts.glwb import Glwb
from gmxb.contracts.gmsb import Gmsb
from gmxb.contracts.gmxb import Gmxb
from gmxb.engines.grid import Grid
from gmxb.markets.black_scholes import BlackScholes
from gmxb.markets.heston import Heston
from gmxb.risk.hedge import Hedge
from gmxb.risk.instruments import Programme
from gmxb.risk.measures import statistic, tail_expectation, value_at_risk
from gmxb.risk.trading import real_world

Q = np.append(np.linspace(0.02, 0.3, 14), 1.0)
GLWB = Glwb(ratchet="remaining_base", withdrawal_rate=0.1, admin_fee=0.01, guarantee_fee=0.02, surrender_fee=0.01)


def paths(market, years, trades, premium=0.0, count=8192):
    return list(real_world(market, np.full(years * trades, 1 / trades), count, 1, premium))


def test_risk_measures_of_a_normal_sample():
    profits = np.random.default_rng(1).standard_normal((64, 4096))
    exact = {value_at_risk: norm.ppf(0.99), tail_expectation: norm.pdf(norm.ppf(0.99)) / 0.01}
    for measure, expected in exact.items():
        found = statistic(partial(measure, level=0.99), profits)
        assert 0.003 < found.error < 0.015
        assert found.value == pytest.approx(expected, abs=4 * found.error)


def test_the_hedge_is_self_financing():
    """A cash account that pays for every trade, with nothing put in, ends with the gain that is booked."""
    (dates,) = paths(BlackScholes(rate=CIR, volatility=0.2), 1, 12, 0.03, count=1)
    units = np.random.default_rng(1).standard_normal(dates.fund_growth.shape)
    cash, held = 0.0, 0.0
    for date, wanted in enumerate(units):
        cash = (cash - (wanted - held) * dates.fund[date]) * dates.discount[date] / dates.discount[date + 1]
        held = wanted
    booked = dates.gain(units * dates.fund[:-1], dates.fund_growth)
    np.testing.assert_allclose(booked, (cash + held * dates.fund[-1]) * dates.discount[-1], atol=1e-12)


@pytest.mark.parametrize("sellers", [0, 0.5])
def test_the_gmsb_hedge_replicates_ever_better(sellers):
    market, q = BlackScholes(rate=CIR, volatility=0.1), np.full(5, 0.01)
    contract = Gmsb(term=5, premiums="regular", surrender_benefit="market_rate", admin_fee=0.01, guarantee_fee=0.015)
    behaviour = OutOfTheMoney(surrender_rates=(0.08,), secondary_market=sellers)
    cost, spreads = Grid(market, behaviour, q).value(contract).value, []
    hedge = Hedge(contract, market, behaviour, q)
    for trades in (3, 12, 48):
        programme = Programme(trades, bond_term="to_maturity")
        profits = np.array([hedge.run(programme, dates).profit for dates in paths(market, 5, trades)])
        assert profits.mean() == pytest.approx(-cost, abs=5 * profits.std() / profits.size**0.5)
        spreads.append(profits.std())
    assert np.divide(spreads[:-1], spreads[1:]) == pytest.approx([2, 2], abs=0.25)


@pytest.mark.parametrize("assumed", [Optimal(), OptionValue(surrender_rates=(0.05,))], ids=["optimal", "option_value"])
def test_the_glwb_hedge_replicates_and_a_wrong_behaviour_costs_what_it_is_worth(assumed):
    market, other = BlackScholes(rate=0.04, volatility=0.2), Deterministic(surrender_rates=(0.1,))
    values, spreads = [Grid(market, behaviour, Q).value(GLWB).value for behaviour in (assumed, other)], []
    hedge = Hedge(GLWB, market, assumed, Q, actual=[assumed, other])
    for trades in (4, 16):
        final = np.hstack([hedge.run(Programme(trades), dates).profit for dates in paths(market, Q.size, trades)])
        assert -final.mean(axis=1) == pytest.approx(values, abs=1e-3)
        spreads.append(final[0].std())
    assert spreads[0] / spreads[1] == pytest.approx(2, abs=0.25)


def test_the_lowest_profit_is_that_of_the_worst_anniversary():
    """On a riskless path a pool that lapses by surprise hands the insurer its liability, so profit only rises."""
    market, contract = BlackScholes(rate=0.01, volatility=0.01), GLWB.replace(withdrawal_rate=0.2)
    lapsing, staying = Deterministic(surrender_rates=(0.3,)), Deterministic(surrender_rates=(0,))
    (dates,) = paths(market, Q.size, 12, count=1)
    opening = {pool: Grid(market, pool, Q).value(contract).value for pool in (lapsing, staying)}
    outcome = Hedge(contract, market, staying, Q, actual=[lapsing]).run(Programme(12), dates)
    final, lowest = outcome.profit, outcome.lowest_profit
    assert lowest == pytest.approx(-opening[staying], abs=5e-3)
    assert final.mean() == pytest.approx(-opening[lapsing], abs=5e-3)
    assert opening[staying] > opening[lapsing] + 0.1


def test_the_first_years_profit_has_no_drift_under_the_pricing_measure_and_hedging_removes_its_risk():
    market = Heston(**HESTON | {"rate": CIR})
    year, spreads = Hedge(GLWB, market, NoSurrender(), Q, horizon=1), []
    unhedged = year.marks.opening + np.array(
        [year.run(Programme(0), dates).profit for dates in paths(market, 1, 1, count=65_536)]
    )
    assert unhedged.mean() == pytest.approx(0, abs=2e-4)
    for trades in (12, 48):
        programme = Programme(trades, put_term=0.25, bond_term=10)
        profits = year.marks.opening + np.array(
            [year.run(programme, dates).profit for dates in paths(market, 1, trades)]
        )
        assert profits.mean() == pytest.approx(0, abs=3e-4)
        spreads.append(profits.std())
    assert spreads[0] < unhedged.std() / 3
    assert spreads[0] / spreads[1] == pytest.approx(2, abs=0.3)


def test_the_same_hedge_replicates_a_contract_that_no_paper_hedges():
    market, q, behaviour = BlackScholes(rate=0.03, volatility=0.2), np.full(5, 0.02), Moneyness(surrender_rates=(0.05,))
    contract = Gmxb(term=5, accumulation={"base": "ratchet"}, death={"base": "money_back"}, guarantee_fee=0.02)
    hedge, cost, spreads = Hedge(contract, market, behaviour, q), Grid(market, behaviour, q).value(contract).value, []
    for trades in (4, 16):
        profits = np.array([hedge.run(Programme(trades), dates).profit for dates in paths(market, 5, trades)])
        assert profits.mean() == pytest.approx(-cost, abs=5 * profits.std() / profits.size**0.5)
        spreads.append(profits.std())
    assert spreads[0] / spreads[1] == pytest.approx(2, abs=0.3)
