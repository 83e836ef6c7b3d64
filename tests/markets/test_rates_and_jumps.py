"""Yield curves, Hull-White and Merton against closed forms."""

import math

import numpy as np
import openpyxl
import pytest
from helpers import BLACK_SCHOLES, answer, case
from scipy.stats import norm, poisson

from gmxb import InputError, value
from gmxb.markets.scenarios import Scenarios

ZERO_RATES = {1: 0.025, 5: 0.03, 10: 0.034, 30: 0.036}
CURVE = {"model": "curve", "zero_rates": ZERO_RATES}
HULL_WHITE = {"model": "hull_white", "curve": CURVE, "mean_reversion": 0.08, "volatility": 0.015}
PUT = {"kind": "gmxb", "term": 10, "accumulation": {"base": "money_back", "level": 1.1}, "guarantee_fee": 0}
ENGINES = ("grid", "monte_carlo")


def market(rate):
    return case(PUT, market=BLACK_SCHOLES | {"rate": rate}).market


def put(fund, strike, variance):
    """With the strike discounted."""
    d1 = math.log(fund / strike) / math.sqrt(variance) + math.sqrt(variance) / 2
    return strike * norm.cdf(math.sqrt(variance) - d1) - fund * norm.cdf(-d1)


def assert_meets(found, exact):
    assert found.error < 1e-3 and abs(found.result - exact) < 4 * found.error + 1e-7


def test_a_curve_is_log_linear_from_zero_and_keeps_its_last_forward_rate():
    interest = -np.log(market(CURVE).bond_price(np.array([0.5, 1, 3, 5, 30, 40])))
    assert interest == pytest.approx([0.0125, 0.025, 0.0875, 0.15, 1.08, 1.08 + 10 * 0.037])
    assert market(CURVE | {"compounding": "annual"}).bond_price(10) == pytest.approx(1.034**-10)
    assert market(CURVE).seen_from(3).bond_price(np.array([2, 37])) == pytest.approx(np.exp([-0.0625, -1.3625]))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("rate", [CURVE, HULL_WHITE | {"correlation": -0.5}])
@pytest.mark.parametrize(("term", "dates"), [(1, 12), (5, 4), (30, 1)])
def test_every_engine_prices_the_curves_own_bonds(rate, term, dates, engine):
    """With all but no account, a guarantee at maturity is a bond."""
    terms = PUT | {"term": term, "dates_per_year": dates}
    found = answer(
        terms, market=BLACK_SCHOLES | {"rate": rate}, age=None, engine=engine, in_force={"years": 0, "account": 1e-9}
    )
    assert_meets(found, 1.1 * math.exp(-term * ZERO_RATES[term]))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("correlation", "dates"), [(0, 1), (0.6, 1), (-0.7, 4)])
def test_a_put_under_hull_white_meets_its_closed_form_and_so_do_its_greeks(correlation, dates, engine):
    def exact(shift=0.0, volatility=0.15):
        times = (np.arange(10_000) + 0.5) / 1000
        bonds = 0.015 * -np.expm1(-0.08 * times) / 0.08
        variance = 10 * np.mean(volatility**2 + 2 * correlation * volatility * bonds + bonds**2)
        return put(1, 1.1 * math.exp(-10 * (0.034 + shift)), variance)

    rate = HULL_WHITE | {"correlation": correlation}
    loaded = case(PUT | {"dates_per_year": dates}, market=BLACK_SCHOLES | {"rate": rate}, age=None, engine=engine)
    found = value(loaded, greeks=True)
    assert_meets(found, exact())
    slopes = {"rho": exact(1e-5) - exact(-1e-5), "vega": exact(0, 0.15 + 1e-5) - exact(0, 0.15 - 1e-5)}
    for name, slope in slopes.items():
        assert found.greeks[name].value == pytest.approx(slope / 2e-5, abs=4 * found.greeks[name].error + 1e-5)


def test_hull_whites_later_bond_prices_are_martingales():
    today = market(HULL_WHITE)
    batch = Scenarios(today, np.full(14, 0.5), 4096, seed=1).draw(0)
    later = today.seen_from(7).bond_price(23, batch.rate[-1])
    assert np.mean(batch.discount[-1] * later) == pytest.approx(math.exp(-30 * 0.036), rel=2e-3)
    assert batch.rate[-1].std() == pytest.approx(0.015 * math.sqrt(-math.expm1(-1.12) / 0.16), rel=0.02)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("rate", "mean", "deviation", "dates"), [(0.25, -0.15, 0.15, 1), (0.1, -0.8, 0.4, 12), (3, 0.02, 0, 2)]
)
def test_a_put_under_merton_meets_his_series(rate, mean, deviation, dates, engine):
    jumps = {"model": "merton", "jump_rate": rate, "jump_mean": mean, "jump_volatility": deviation}
    factor = math.exp(mean + deviation**2 / 2)
    exact = sum(
        poisson.pmf(n, 10 * rate)
        * put(factor**n * math.exp(-10 * rate * (factor - 1)), 1.1 * math.exp(-0.4), 0.225 + n * deviation**2)
        for n in range(100)
    )
    options = {"age": None, "engine": engine, "paths": 131_072}
    assert_meets(answer(PUT | {"dates_per_year": dates}, market=BLACK_SCHOLES | jumps, **options), exact)


def test_mertons_heavy_tail_is_sampled_without_bias():
    jumps = {"model": "merton", "volatility": 0.5, "jump_rate": 1, "jump_mean": 0.2, "jump_volatility": 0.3}
    terms = PUT | {"term": 25, "guarantee_fee": 0.01}
    charges = answer(terms, market=BLACK_SCHOLES | jumps, age=None, engine="monte_carlo").parts["guarantee_charges"]
    assert charges.error < 1e-3 and charges.value == pytest.approx(-math.expm1(-0.25), abs=4 * charges.error)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1,0.025\n5,0.03\n10,0.034\n30,0.036", {}),
        ("Zinskurve 31.12.2025\nLaufzeit;Zins in %\n1;2,5\n5;3\n10;3,4\n30;3,6\nQuelle: erfunden", {}),
        ("tenor\trate\n30Y\t3.6%\n12M\t2.5%\n5Y\t3%\n10Y\t3.4%", {}),
        ("months,zero rate (bp)\n0,240\n12,250\n60,300\n120,340\n360,360", {}),
        (",term,rate\n0,1,0.025\n1,5,0.03\n2,10,0.034\n3,30,0.036\n1) Source: none", {}),
        ("ccy,term_mths,rate_bps\nEUR,12,250\nEUR,60,300\nEUR,120,340\nEUR,360,360", {}),
        (",,Euro,Japan\n,LLP,20,30\n,1,0.025,0\n,5,0.03,0\n,10,0.034,0\n,30,0.036,0", {"column": "euro"}),
    ],
)
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_curve_is_read_from_a_file_as_people_save_it(tmp_path, text, options, ending):
    path = tmp_path / f"curve.{ending}"
    path.write_text(text, encoding="utf-8-sig")
    if ending == "xlsx":
        book = openpyxl.Workbook()
        for line in text.split("\n"):
            book.active.append(line.split(next(mark for mark in "\t;," if mark in text)))
        book.save(path)
    from_file = market({"model": "curve", "file": path} | options)
    assert dict(from_file.rate.zero_rates) == pytest.approx(ZERO_RATES)
    assert case(PUT, market=from_file.model_dump()).market == from_file


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("term,rate\n1,2.5\n5,3", "2.5 would mean 250%"),
        ("term,discount factor\n1,0.98\n5,0.2", "give zero rates by years"),
        ("term,forward rate\n1,0.02\n5,0.03", "give zero rates by years"),
        ("term,Euro,Japan\n1,0.02,0.01", "heading of one: Euro, Japan"),
        ("term,rate\n1,0,02\n5,0,03", "more columns than headings"),
        ("term,rate\n1,0.02\n1,0.03", "appears twice"),
        ("term,rate\n1,0.02\n2,\n5,0.03", "an empty cell is not a number"),
        ("term,rate\n1X,0.02\n5,0.03", "'1X' is no term"),
        ("term,rate\n2026,0.02\n2027,0.03", "out of range"),
        ("term_days,rate\n30,0.02\n90,0.03", "headed 'days'"),
        ("term,par_rate\n1,0.02", "has par yields"),
        ("Zero rates in %\nterm,rate\n1,0.1\n5,0.25", "its title names a unit"),
        ("term,rate\n.5,0.02\nY10,0.04", "'Y10' is no term"),
        ("term,rate\n1,n/a\n5,0.03", "'n/a' is not a number"),
        ("term,rate", "no rows with a term"),
    ],
)
def test_an_ambiguous_curve_is_refused(tmp_path, text, message):
    (tmp_path / "curve.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        market({"model": "curve", "file": tmp_path / "curve.csv"})
