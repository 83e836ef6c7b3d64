"""A curve is the same however it was saved, or is refused with the key that settles it."""

import csv
from datetime import date, datetime

import numpy as np
import openpyxl
import pytest
from helpers import BLACK_SCHOLES, case

from gmxb import InputError
from gmxb.cases.description import assumption_warnings
from gmxb.cases.market_notes import notes_on
from gmxb.markets.curve import Curve
from gmxb.readers.dates import readings_of

RATES = {0.5: 0.02, 1: 0.025, 5: 0.03, 10: 0.034}
DOWN = "0.5,2%\n1,2.5%\n5,3%\n10,3.4%"
ECB = '"Yield curve {0} rate, {1} maturity - Government bond, nominal (YC.B.U2.EUR.4F.G_N_A.SV_C_YM.{2})"'
ECB_TERMS = {"6-month": "6M", "1-year": "1Y", "5-year": "5Y", "10-year": "10Y"}
ECB_SPOT = ",".join(ECB.format("spot", words, f"SR_{code}") for words, code in ECB_TERMS.items())
ECB_SERIES = "\n".join(
    f"YC.B.U2.EUR.4F.G_N_A.SV_C_YM.{kind}_{code},B,{day},{100 * rate + more:.3f},6"
    for kind, extra in (("SR", 0), ("PY", 0.5), ("IF", 1))
    for code, rate in zip(ECB_TERMS.values(), RATES.values(), strict=True)
    for day, more in (("2026-11-27", 1), ("2026-11-30", extra))
)
TREASURY = 'Date,"1 Mo","1.5 Month","6 Mo","1 Yr","3 Yr","7 Yr","30 Yr"\n11/30/2026,4.1,,4.2,4.25,4.3,4.45,4.8'
DAY = {"date": "2026-11-30"}


def loaded(tmp_path, text, ending="csv", term=10, name="curve", **keys):
    path = tmp_path / f"{name}.{ending}"
    path.write_text(text, encoding="utf-8")
    if ending == "xlsx":
        book = openpyxl.Workbook()
        for row in csv.reader(text.split("\n"), delimiter=";" if ";" in text else ","):
            book.active.append(list(map(typed, row)))
        book.save(path)
    rate = {"model": "curve", "file": path} | keys
    return case({"kind": "gmxb", "term": term}, market=BLACK_SCHOLES | {"rate": rate}, age=None)


def typed(cell):
    for convert in (float, datetime.fromisoformat):
        try:
            return convert(cell)
        except ValueError:
            pass
    return cell or None


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Date,6 Mo,1 Yr,5 Yr,10 Yr\n2026-11-30,2%,2.5%,3%,3.4%", {}),
        ("Spot rates\nDate,6M,1Y,5Y,10Y\n11/27/2026,1,1,1,1\n11/30/2026,2,2.5,3,3.4\nSource: none", DAY),
        ("Date,6M,1Y,5Y,10Y\n01/02/2026,2,2.5,3,3.4\n02/01/2026,1,1,1,1", {"date": "01/02/2026"}),
        ("Date,6M,1Y,5Y,10Y\n01/02/2026,2,2.5,3,3.4\n13/02/2026,1,1,1,1", {"date": date(2026, 2, 1)}),
        ("Datum;6 Monate;1 Jahr;5 Jahre;10 Jahre\n30.11.2026;2,000;2,500;3,000;3,400\n27.11.2026;1;1;1;1", DAY),
        ("date,0.5,1,5,10\n20261130,0.02,0.025,0.03,0.034\n20261127,0.01,0.01,0.01,0.01", DAY),
        (",date,y_0.5y,y_1y,y_5y,y_10y\n0,2026-11-27,1,1,1,1\n1,2026-11-30,2,2.5,3,3.4", DAY),
        ("Date,3M,6M,1Y,2Y,5Y,10Y\n30-Nov-26,N/A,2,2.5,,3,3.4\n27-Nov-26,1,1,1,1,1,1", DAY),
        ("10Y,5Y,1Y,6M,Date\n3.4,3,2.5,2,2026-11-30\n1,1,1,1,2026-11-27", DAY),
        ("Term,0.5,1,5,10\nZero rate (%),2,2.5,3,3.4", {}),
        ("Months,6,12,60,120\nrate,2%,2.5%,3%,3.4%", {}),
        ("0.5,1,5,10\n0.02,0.025,0.03,0.034", {}),
        ("6M,1Y,5Y,10Y\n0.02,0.025,0.03,0.034", {}),
        ("ccy,6M,1Y,5Y,10Y\nUSD,1,1,1,1\nEUR,2,2.5,3,3.4", {"column": "eur"}),
        (f'"DATE","TIME PERIOD",{ECB_SPOT}\n2026-11-27,27 Nov 2026,1,1,1,1\n2026-11-30,30 Nov 2026,2,2.5,3,3.4', DAY),
        (f"KEY,FREQ,TIME_PERIOD,OBS_VALUE,DECIMALS\n{ECB_SERIES}", DAY),
        ("date,term,rate\n2026-11-27,1,9%\n" + "\n".join(f"2026-11-30,{row}" for row in DOWN.split()), DAY),
        ("\n".join(f"2026-11-30,{row}" for row in DOWN.split()), {}),
        ("term,2026-11-27,2026-11-30\n" + DOWN.replace(",", ",1%,"), DAY),
        (f"Zero rates at 30.11.2026\nterm,rate\n{DOWN}", DAY),
        ("Maturity,3M,6M\n" + DOWN.replace(",", ",1%,"), {"column": "6M"}),
        (",year,rate\n0,0.5,2%\n1,1,2.5%\n2,5,3%\n3,10,3.4%", {}),
        ("Maturity date,Term,Rate\n2027-06-30,0.5,2%\n2027-12-31,1,2.5%\n2031-12-31,5,3%\n2036-12-31,10,3.4%", {}),
        ("Maturities in months\nn,rate\n6,2%\n12,2.5%\n60,3%\n120,3.4%", {}),
        ("term,rate\n0.5,2\n1,2.5\n5,3\n10,3.4", {"unit": "percent"}),
        ("Zero rates in percent\nterm,rate\n0.5,2\n1,2.5\n5,3\n10,3.4", {}),
        ("term,Shocked by +100bp (UFR 3.3%)\n0.5,0.02\n1,0.025\n5,0.03\n10,0.034", {"compounding": "continuous"}),
        ("term,rate on a continuous basis\n0.5,0.02\n1,0.025\n5,0.03\n10,0.034", {}),
        (f"Zero rates bootstrapped from par yields with annual coupons\nterm,rate\n{DOWN}", {}),
        (f"Par yields and others\nterm,swap zero rate\n{DOWN}", {}),
        (f"EUR 10Y curve,as in the 5Y plan\nterm,rate\n{DOWN}", {}),
        (f"EIOPA\nterm,force of interest\n{DOWN}", {}),
        (f"Annual report, monthly data\nterm,rate\n{DOWN}", {}),
    ],
)
def test_a_curve_is_the_same_in_every_layout(tmp_path, text, keys, ending):
    found = loaded(tmp_path, text, ending, **keys)
    assert dict(found.market.rate.zero_rates) == pytest.approx(RATES)
    assert found.market.rate.compounding == "continuous"
    assert not [warning for warning in assumption_warnings(found) if "Treasury" not in warning]


@pytest.mark.parametrize(
    ("above", "are_par", "compounding"),
    [
        ("Spot rates, annually compounded\nterm,rate", False, "annual"),
        ("Annual zero-coupon rates with continuous compounding\nterm,rate", False, "continuous"),
        ("term,zero rate (semi-annual compounding)", False, "semiannual"),
        ("Compounding,Annual\nterm,rate", False, "annual"),
        ("Compounding: quarterly\nterm,rate", False, "quarterly"),
        ("term,annual effective rate", False, "annual"),
        ("Nullkuponzinsen bei jährlicher Verzinsung\nLaufzeit,Zins", False, "annual"),
        ("EIOPA risk-free rates\nterm,Euro", False, "annual"),
        (",Euro\nCoupon_freq,1\nLLP,20\nUFR,3.3", False, "annual"),
        ("Daily Treasury Par Yield Curve Rates\nterm,rate", True, "semiannual"),
        ("Par yields: coupons are paid half-yearly\nterm,yield", True, "semiannual"),
        ("term,AnnualParYield", True, "annual"),
        ("term,par_yield_annual", True, "annual"),
        ("EUR swap rates (annual fixed leg)\ntenor,mid", True, "annual"),
        ("Type,Par\nCoupon frequency,2\nterm,rate", True, "semiannual"),
        ("Constant maturity Treasury yields\nterm,yield", True, "semiannual"),
    ],
)
def test_the_text_says_what_the_rates_are(tmp_path, above, are_par, compounding):
    found = loaded(tmp_path, f"{above}\n{DOWN}")
    assert (found.market.rate.reading.are_par, found.market.rate.compounding) == (are_par, compounding)
    assert not assumption_warnings(found)
    if not are_par:
        per_year = {"annual": 1, "semiannual": 2, "quarterly": 4, "continuous": 1e7}[compounding]
        assert found.market.bond_price(10) == pytest.approx((1 + 0.034 / per_year) ** (-10 * per_year))


@pytest.mark.parametrize(
    ("text", "keys", "warning", "settled_by"),
    [
        (f"EUR swap curve\nterm,rate\n{DOWN}", {}, "'swap' suggests par yields", {"quotes": "zero"}),
        (f"term,rate\n{DOWN}", {"name": "par_curve"}, "'par' suggests par yields", {"quotes": "zero"}),
        (f"Bootstrapped from par swap rates\nterm,rate\n{DOWN}", {}, "suggests par yields", {"quotes": "zero"}),
        (f"term,rate\n{DOWN}\nContinuous rates; not par yields", {}, "suggests par yields", {"quotes": "zero"}),
        ("Date,1Y,10Y\n2020-12-31,0.1,0.14", {}, "0.14 is read as 14%", {"unit": "percent"}),
        (f"term,annual rate\n{DOWN}", {}, "may be annual", {"compounding": "annual"}),
        (f"term,rate\n{DOWN}", {"name": "EIOPA_RFR"}, "may be annual", {"compounding": "annual"}),
        (f"Par yields (annual), not zero rates\nterm,rate\n{DOWN}", {}, "zero rates and of par", {"quotes": "par"}),
        (TREASURY, {}, "US Treasury's par yields", {"quotes": "par"}),
        ("0,0.02\n1,0.025\n2,0.03", {"term": 2}, "the term 0", {"first_term": 0}),
        ("term,rate\n1,0.12\n10,0.25", {}, "0.25 is read as 25%", {"unit": "percent"}),
        ("term,rate in %\n1,0.02\n10,0.03", {}, "nearly 0", {"unit": "percent"}),
        (f"term,rate\n{DOWN}", {"term": 21}, "ends at 10 years, and is extrapolated to 21", {"term": 20}),
    ],
)
def test_what_is_only_odd_draws_a_warning_until_a_key_settles_it(tmp_path, text, keys, warning, settled_by):
    assert warning in " ".join(assumption_warnings(loaded(tmp_path, text, **keys)))
    assert not assumption_warnings(loaded(tmp_path, text, **keys | settled_by))


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (f"Par yields\nterm,yield\n{DOWN}", {}, "set `compounding`"),
        (f"Par yields with semiannual coupons\nterm,yield\n{DOWN}", {"compounding": "annual"}, "remove that key"),
        (f"term,swap\n{DOWN}", {}, "set `compounding`"),
        (f"One-year forward rates\nterm,rate\n{DOWN}", {}, "title says 'forward rates'"),
        (f"term,ForwardRate\n{DOWN}", {}, "headed 'forward'"),
        (f"term,forwards\n{DOWN}", {}, "headed 'forwards'"),
        ("index,rate\n0,2%\n1,3%", {}, "set `first_term`"),
        ("date,0,1,2\n2026-11-30,2%,3%,3%", {}, "set `first_term`"),
        (f"term,rate\n{DOWN}", {"first_term": 1}, "remove `first_term`"),
        (f"term,rate\n{DOWN}", DAY, "remove `date`"),
        (f"term,rate\n{DOWN}", {"quotes": "forward"}, "quotes: 'forward' is not known"),
        (TREASURY, {"date": "2026-11-27"}, "no single curve for 2026-11-27"),
        ("Date,1Y,5Y\n01/02/2026,2,3\n02/01/2026,1,1", {"date": "2026-01-02"}, "as it writes them: 01/02/2026"),
        ("Date,1Y,5Y\n2026-11-30,2,3\n2026-11-30,1,1", {}, "has 2 rows that fit"),
        ("Date,1Y,5Y\n2026-11-30,,\n2026-11-27,1,1", DAY, "has no rates"),
        ("Date,1Y,5Y\n2026-11-30,2,3\nlatest,1,1", DAY, "line 3: has rates but no date"),
        ("Date,1Y,Two,5Y\n2026-11-30,2,2.5,3", {}, "'Two' is no term"),
        ("Date,1Y,5Y\n2026-11-30,2,3.1.2", {}, "is not a number"),
        ("ccy,1Y,5Y\nEUR,2,3\nUSD,1,1", {}, "one row: EUR, USD"),
        ("term,2026-11-27,2026-11-30\n1,2%,3%", {}, "set `date`"),
        ("date,term,rate\n2026-11-27,1,2%\n2026-11-30,1,3%", {}, "set `date`"),
        ("term,par\n10,1%\n11,30%", {"compounding": "annual"}, "no discount factor gives the par yield of 11 years"),
    ],
)
def test_a_curve_that_does_not_tell_is_refused_with_the_key(tmp_path, text, keys, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, text, **keys)


@pytest.mark.parametrize("shift", [0, -0.035])
@pytest.mark.parametrize(("compounding", "per_year"), [("annual", 1), ("semiannual", 2), ("continuous", 20_000)])
def test_the_bootstrapped_curve_prices_the_par_bonds_at_par(tmp_path, compounding, per_year, shift):
    quoted = {"1W": (7 / 365, 0.031), "3M": (0.25, 0.03), "9M": (0.75, 0.032), "1Y6M": (1.5, 0.035), "7Y": (7, 0.042)}
    quoted["30Y"] = (30, 0.04)
    text = "\n".join(f"{name},{rate + shift:.4f}" for name, (_, rate) in quoted.items())
    market = loaded(tmp_path, text, quotes="par", compounding=compounding).market
    for term, rate in quoted.values():
        dates = np.arange(term, 1e-9, -1 / per_year)[::-1]
        coupons = (rate + shift) * np.diff(dates, prepend=0) @ market.bond_price(dates)
        assert coupons + market.bond_price(term) == pytest.approx(1, abs=1e-12 if per_year < 3 else 2e-6)
    assert case({"kind": "gmxb", "term": 1}, market=market.model_dump(), age=None).market == market


@pytest.mark.parametrize("text", [",rate\n0,0\n1,2%\n2,3%", "Term,Zero\n,rate\n0,1%\n1,2%\n2,3%"])
def test_a_rate_of_0_or_a_heading_settles_the_term_0(tmp_path, text):
    assert loaded(tmp_path, text).market.rate.zero_rates == ((1, 0.02), (2, 0.03))


def test_a_unit_in_both_the_heading_and_the_cell_counts_once(tmp_path):
    assert loaded(tmp_path, "term,rate in %\n1,2%\n2,3").market.rate.zero_rates == ((1, 0.02), (2, 0.03))


def test_the_ecbs_rates_are_in_percent_however_low(tmp_path):
    rates = loaded(tmp_path, f"DATE,{ECB_SPOT}\n2021-11-30,-0.1,0,0.05,0.1").market.rate.zero_rates
    assert dict(rates)[10] == 0.001


def test_terms_that_look_like_months_draw_a_warning(tmp_path):
    for heading, warns in (("term", True), ("term in years", False), ("months", False)):
        found = loaded(tmp_path, f"{heading},rate\n6,2%\n12,2%\n60,3%\n120,3%")
        assert ["look like months" in warning for warning in assumption_warnings(found)] == [True] * warns


def test_a_sheets_name_counts_as_a_title(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "RFR_spot_no_VA"
    book.active.append([1, 0.02])
    book.save(tmp_path / "curve.xlsx")
    assert Curve(file=tmp_path / "curve.xlsx").compounding == "annual"


def test_a_policy_in_force_needs_the_curve_only_for_its_years_left(tmp_path):
    found = loaded(tmp_path, f"term,rate\n{DOWN}", term=30)
    assert assumption_warnings(found) and not assumption_warnings(found.replace(in_force={"years": 20, "account": 1}))


def test_the_treasurys_download_holds_semiannual_par_yields(tmp_path):
    market = loaded(tmp_path, TREASURY).market
    half, whole = market.bond_price([0.5, 1])
    assert (half * 1.021, 0.02125 * (half + whole) + whole) == pytest.approx((1, 1))
    assert "which has none for '1.5 Month'" in notes_on(market)[0]


def test_replace_does_not_carry_one_files_compounding_to_another(tmp_path):
    annual = loaded(tmp_path, f"EIOPA\nterm,rate\n{DOWN}").market.rate
    (tmp_path / "other.csv").write_text(DOWN)
    assert annual.replace(file=tmp_path / "other.csv").compounding == "continuous"
    par = loaded(tmp_path, DOWN, quotes="par", compounding="annual").market.rate
    assert (
        par.replace(compounding="semiannual")
        == loaded(tmp_path, DOWN, quotes="par", compounding="semiannual").market.rate
    )


def test_any_curve_that_ends_early_has_a_note():
    curve = {"model": "curve", "zero_rates": {1: 0.02, 5: 0.03}}
    for rate in (curve, {"model": "hull_white", "curve": curve, "mean_reversion": 0.1, "volatility": 0.01}):
        market = case({"kind": "gmxb", "term": 1}, market=BLACK_SCHOLES | {"rate": rate}, age=None).market
        assert notes_on(market, 5) == []
        assert notes_on(market, 6) == [
            "The curve ends at 5 years, and is extrapolated to 6 years at its last forward rate of 3.25%."
        ]


@pytest.mark.parametrize(
    "text",
    [
        "2026-12-01",
        "01.12.2026",
        "1 Dez 2026",
        "Dec 1, 2026",
        "01DEC2026",
        "20261201",
        "46357",
        "2026Q4",
        "2026-12-01 00:00:00",
    ],
)
def test_a_date_is_read_in_any_usual_form(text):
    assert readings_of([text]) == [[date(2026, 12, 1)]]
