"""Scenarios are the same however they were saved, or are refused with the key that settles it."""

import csv
import random

import numpy as np
import openpyxl
import pytest
from helpers import case

from gmxb import InputError
from gmxb.cases.description import assumption_warnings
from gmxb.cases.market_notes import equity_premium_warnings, martingale_test, notes_on
from gmxb.cases.risk_and_book import RiskSettings

COUNT, YEARS = 40, 6
IDS, TIMES = range(1, COUNT + 1), range(YEARS + 1)
NAMES = [f"Scenario {number}" for number in IDS]


def generated(count=COUNT, dates=YEARS, volatility=0.2, per_year=1):
    """Return levels from 1000 and discount factors from 1 whose product has the mean 1000, as [scenario, date]."""
    draw = np.random.default_rng(3)
    interest = np.cumsum(draw.normal(0.03, 0.005, (count, dates)), axis=1) / per_year
    excess = np.exp(np.cumsum(draw.normal(0, volatility / per_year**0.5, (count, dates)), axis=1))
    later = np.rint(1000 * excess / excess.mean(axis=0) * np.exp(interest)), np.exp(-interest).round(6)
    return [np.column_stack([np.full(count, today), rows]) for today, rows in zip((1000, 1), later, strict=True)]


FUND, DISCOUNT = generated()


def wide(rows, header=TIMES, ids=IDS, corner="scenario"):
    body = [[*([] if ids is None else [ids[at]]), *row] for at, row in enumerate(rows.tolist())]
    return body if header is None else [[*([] if ids is None else [corner]), *header], *body]


def down(rows, times=TIMES, header=NAMES, corner="Year"):
    return wide(rows.T, header, times, corner)


def long(header, make=lambda *row: row[:3], rows=FUND, shuffled=True):
    lines = [list(make(at + 1, time, rows[at, time], DISCOUNT[at, time])) for at in range(COUNT) for time in TIMES]
    if shuffled:
        random.Random(1).shuffle(lines)
    return [header.split(","), *lines] if header else lines


def loaded(tmp_path, fund, discount=None, ending="csv", term=YEARS, **keys):
    for name, rows in {"fund": fund, "discount": discount}.items():
        if rows is None:
            continue
        keys[name] = tmp_path / f"{name}.{ending}"
        if ending == "xlsx":
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(list(row))
            book.save(keys[name])
        else:
            with keys[name].open("w", newline="", encoding="utf-8") as file:
                csv.writer(file, delimiter=";" if ending == "txt" else ",").writerows(rows)
    return case({"kind": "gmxb", "term": term}, market={"model": "scenarios"} | keys, age=None)


def assert_read_right(found, discount=DISCOUNT):
    levels, factors = found.market.given_paths(1, YEARS)
    np.testing.assert_allclose(levels.T, FUND[:, 1:] / 1000)
    np.testing.assert_allclose(factors.T, discount[:, 1:])
    assert not assumption_warnings(found)


def both(layout, **more):
    return layout(FUND, **more), layout(DISCOUNT, **more), {}


def later(layout, **more):
    """Lay both out without today's column."""
    return layout(FUND[:, 1:] / 1000, **more), layout(DISCOUNT[:, 1:], **more), {}


def everything(*row):
    return row


YEAR_ENDS = [f"31.12.{2026 + year}" for year in TIMES]
TITLES = [["Run of 31.12.2026"], ["Scenarios", 40], ["Seed", 1]]
LAYOUTS = {
    "titles and a note": ([*TITLES, *wide(FUND), ["Source: none"]], wide(DISCOUNT), {}),
    "two headers": ([["scenario", *TIMES], ["date", *YEAR_ENDS], *wide(FUND)[1:]], wide(DISCOUNT), {}),
    "S0, S1 and on": both(wide, header=[f"S{year}" for year in TIMES]),
    "S1, S2 and on": later(wide, header=[f"S{year}" for year in TIMES[1:]], ids=None),
    "transposed below S1, S2 and on": later(down, times=None, header=[f"S{n}" for n in IDS]),
    "days": both(wide, header=[round(365.25 * year) for year in TIMES]),
    "dates": both(wide, header=YEAR_ENDS),
    "dates without ids": both(wide, header=YEAR_ENDS, ids=None),
    "serial dates": both(wide, header=[46387, 46752, 47118, 47483, 47848, 48213, 48579], ids=None),
    "every twelfth month": both(wide, header=[f"month {12 * year}" for year in TIMES]),
    "months without a unit": both(wide, header=[12 * year for year in TIMES]),
    "ids from 101 without a header": later(wide, header=None, ids=range(101, 141)),
    "Year over the ids": later(wide, header=TIMES[1:], corner="Year"),
    "ids like years": later(wide, header=TIMES[1:], ids=range(2001, 2041)),
    "row numbers before the ids": (
        [[at - 1 if at else "", *row] for at, row in enumerate(wide(FUND))],
        wide(DISCOUNT),
        {},
    ),
    "steps before the dates": (
        [[at - 1 if at else "Step", *row] for at, row in enumerate(down(FUND, YEAR_ENDS, corner="Date"))],
        wide(DISCOUNT),
        {},
    ),
    "as R writes": ([[f"V{n + 1}" for n in TIMES], *wide(FUND, None)], wide(DISCOUNT), {}),
    "last date first": (wide(FUND[:, ::-1], TIMES[::-1]), wide(DISCOUNT), {}),
    "discount in another order": (wide(FUND), wide(DISCOUNT[::-1], ids=NAMES[::-1]), {}),
    "today in the fund only": (wide(FUND, None, None), wide(DISCOUNT[:, 1:], None, None), {}),
    "today in the discount only": (wide(FUND[:, 1:] / 1000, None, None), wide(DISCOUNT, None, None), {}),
    "transposed": both(down),
    "transposed, the fund only": (down(FUND), wide(DISCOUNT), {}),
    "transposed with numbers": both(down, header=IDS, corner="t"),
    "transposed below Scenario": both(down, header=IDS, corner="Scenario"),
    "transposed by pandas": both(down, header=range(COUNT), corner=""),
    "transposed by date": both(down, times=YEAR_ENDS, corner="Date"),
    "transposed by year": both(down, times=range(2026, 2033), header=None),
    "transposed and bare": both(down, times=None, header=None),
    "transposed and bare without today": later(down, times=None, header=None),
    "transposed with names only": later(down, times=None, header=[f"path_{n}" for n in IDS]),
    "long": (long("scenario,time,value"), long("scenario,time,value", rows=DISCOUNT), {}),
    "long beside wide": (long("Trial,Year,Equity index"), wide(DISCOUNT), {}),
    "long without a header": (long("", shuffled=False), long("", rows=DISCOUNT), {}),
    "long with other names": (
        long("tau,k,x", lambda at, time, level, _: (time, at, level), shuffled=False),
        wide(DISCOUNT),
        {},
    ),
    "long with both": (long("scenario,t,fund,discount", everything), None, {}),
    "long with more": (
        long(
            ",ccy,deflator,short_rate,Date,weight,equity,equity_return,path_id",
            lambda at, time, level, factor: (
                at * 9 + time,
                "EUR",
                factor,
                -0.01,
                YEAR_ENDS[time],
                0.025,
                level,
                -0.1 if time else "",
                f"S{at}",
            ),
        ),
        None,
        {},
    ),
    "long with a choice": (
        long("sim,month,a,b,df", lambda at, time, level, factor: (at, 12 * time, 5, level, factor)),
        None,
        {"fund_column": "B"},
    ),
    "long with a variable": (
        long("scenario,year,variable,value", lambda at, time, level, _: (at, time, "Equity", level))
        + long("", lambda at, time, _, factor: (at, time, "Deflator", factor))
        + long("", lambda at, time, *_: (at, time, "Short rate", "")),
        None,
        {},
    ),
}


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        *((name, "csv") for name in LAYOUTS),
        *((name, "xlsx") for name in ("titles and a note", "transposed by pandas", "long with more")),
    ],
)
def test_scenarios_are_the_same_in_every_layout(tmp_path, name, ending):
    fund, discount, keys = LAYOUTS[name]
    assert_read_right(loaded(tmp_path, fund, discount, ending, **keys))


@pytest.mark.parametrize("fund", [wide(FUND), down(FUND), down(FUND[:, 1:] / 1000, None, None), long("id,step,level")])
@pytest.mark.parametrize(
    "discount",
    [
        wide(DISCOUNT[:1], None, None),
        wide(DISCOUNT[:1], None),
        down(DISCOUNT[:1, 1:], None, None),
        down(DISCOUNT[:1], header=["discount factor"]),
        [["year", "rate", "discount"], *([time, 0.03, DISCOUNT[0, time]] for time in TIMES)],
    ],
)
def test_one_curve_of_discount_factors_serves_all_in_any_layout(tmp_path, fund, discount):
    assert_read_right(loaded(tmp_path, fund, discount), DISCOUNT[:1])


@pytest.mark.parametrize(
    "layout", [wide, down, lambda rows: wide(rows, None, None), lambda rows: long("path,t,S", rows=rows)]
)
@pytest.mark.parametrize(
    ("style", "marks"),
    [(",.0f", ",."), (",.0f", ".,"), (",.1f", " ."), (",.2f", ".,"), (",.0f", "\u202f,"), (",.3f", "'.")],
)
def test_thousands_and_decimal_marks_change_nothing(tmp_path, layout, style, marks):
    spelt = np.array([[format(level, style).translate(str.maketrans(",.", marks)) for level in row] for row in FUND])
    assert_read_right(loaded(tmp_path, layout(spelt), wide(DISCOUNT), "txt"))


def test_two_sheets_hold_the_fund_and_the_discount_factors(tmp_path):
    book = openpyxl.Workbook()
    for name, rows in (("Equity", FUND), ("Deflators", DISCOUNT)):
        sheet = book.create_sheet(name)
        for row in wide(rows):
            sheet.append(row)
    book.save(tmp_path / "set.xlsx")
    market = {"model": "scenarios", "fund": tmp_path / "set.xlsx", "fund_sheet": "equity"}
    with pytest.raises(InputError, match="set `discount_sheet`"):
        case({"kind": "gmxb", "term": YEARS}, market=market, age=None)
    assert_read_right(case({"kind": "gmxb", "term": YEARS}, market=market | {"discount_sheet": "deflators"}, age=None))


def with_row(rows, at, row):
    return [*rows[:at], row, *rows[at:]]


@pytest.mark.parametrize(
    ("fund", "keys", "message"),
    [
        (with_row(wide(FUND), 1, [0, *["#N/A"] * 7]), {}, "line 2, column 2: '#N/A' is not a number"),
        (with_row(wide(FUND, None, None), 0, ["NaN"] * 7), {}, "line 1, column 2: 'NaN' is not a number"),
        (with_row(wide(FUND, ids=NAMES), 1, ["Scenario 0", *["$1000"] * 7]), {}, r"line 2, column 2: '\$1000'"),
        (with_row(wide(FUND, ids=[f"A{n}" for n in IDS]), 1, ["A0", *["1000 EUR"] * 7]), {}, "line 2, column 2"),
        (with_row(wide(FUND, ids=NAMES), 1, ["Scenario 0"]), {}, "line 3: has 8 cells, not 1|line 2: has 1 cells"),
        (with_row(wide(FUND, ids=NAMES), 41, ["Scenario 41"]), {}, "line 42: has 1 cells"),
        (with_row(wide(FUND, range(2026, 2033)), 9, ["scenario", *range(2026, 2033)]), {}, "line 10: repeats"),
        (with_row(wide(FUND), 9, ["Second set"]), {}, "line 10: has text between"),
        ([*wide(FUND), ["Mean value", *FUND.mean(axis=0)]], {}, "line 42: looks like a summary"),
        ([*wide(FUND), ["Durchschnitt", *FUND.mean(axis=0)]], {}, "line 42: looks like a summary"),
        (wide(FUND, [0, 1, 2, 3, 5, 7, 10]), {}, "not evenly spaced"),
        (wide(FUND[:, 1:] / 1000, [1, 2, 3, 5, 7, 10], None), {}, "not evenly spaced"),
        (wide(FUND, range(0, 35, 5)), {}, "steps of 5, of no unit; set market.dates_per_year"),
        (wide(FUND, range(2026, 2040, 2)), {}, "2 years apart"),
        (wide(FUND, [f"Q{n}" for n in TIMES]), {"dates_per_year": 1}, "has 4 dates a year"),
        (wide(FUND, [*TIMES[:-1], "final"]), {}, "'final' stands among the dates"),
        (down(FUND, header=[*NAMES[:-1], "Mean"]), {}, "'Mean' is neither a date nor a scenario"),
        (down(FUND), {"scenarios_in": "rows"}, "correct `scenarios_in`"),
        (wide(FUND), {"fund_column": "equity"}, "remove `fund_column`"),
        (wide(FUND[:, :-1] / 1000, None, None), {"term": 5, "discount": DISCOUNT[:1, 1:]}, "give the same dates"),
        (long("scenario,time,value")[:-1], {}, r"the scenario \d+ has no rows for the time \d"),
        ([*long("scenario,time,value"), [3, 2, 990]], {}, "the scenario 3 has 2 rows for the time 2"),
        ([*long("scenario,time,value"), [41, 2]], {}, "line 282, column 3: an empty cell"),
        (long("scenario,time,value") + [["mean", time, 1000] for time in TIMES], {}, "looks like a summary"),
        (with_row(long("scenario,time,equity,bond", everything), 1, [0, 0, "n/a", 1]), {}, "line 2, column 3"),
        (long("scenario,time,fund_a,fund_b", everything), {}, "set `fund_column` .*: fund_a, fund_b"),
        (long("scenario,time,value,weight", everything), {}, "equally likely"),
        (long("scenario,time,value"), {"discount": None}, "set `discount"),
        (wide(FUND), {"discount": None}, "set `discount`"),
    ],
)
def test_no_row_is_dropped_and_nothing_unclear_is_guessed(tmp_path, fund, keys, message):
    keys = {"discount": DISCOUNT[:1]} | keys
    discount = keys.pop("discount")
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, fund, None if discount is None else wide(discount, None, None), **keys)


def test_discount_factors_of_single_periods_draw_a_warning(tmp_path):
    found = loaded(tmp_path, wide(FUND), wide(DISCOUNT[:, 1:] / DISCOUNT[:, :-1], TIMES[1:]))
    assert "like those of single periods" in " ".join(assumption_warnings(found))


def test_a_bare_square_file_that_moves_like_columns_needs_the_key(tmp_path):
    fund, discount = generated(20, 20)
    files = down(fund[:, 1:] / 1000, None, None), wide(discount[:1, 1:], None, None)
    with pytest.raises(InputError, match="set `scenarios_in`"):
        loaded(tmp_path, *files)
    np.testing.assert_allclose(
        loaded(tmp_path, *files, scenarios_in="columns").market.as_read.levels.T, fund[:, 1:] / 1000
    )
    assert (
        loaded(tmp_path, wide(fund[:, 1:] / 1000, None, None), files[1]).market.as_read.levels[0, 1]
        == fund[1, 1] / 1000
    )


@pytest.mark.parametrize(
    "header",
    [
        [round(month / 12, 2) for month in range(25)],
        [f"M{month}" for month in range(25)],
        [f"01/{month % 12 + 1:02}/{2027 + month // 12}" for month in range(25)],
        [f"{2027 + month // 12}{month % 12 + 1:02}" for month in range(25)],
    ],
)
def test_a_header_of_months_needs_no_key(tmp_path, header):
    fund, discount = generated(dates=24, per_year=12)
    for layout in (wide(fund, header), down(fund, header, corner="time")):
        found = loaded(tmp_path, layout, wide(discount, None, None), term=2)
        assert found.market.dates_per_year == 12 and not assumption_warnings(found)


@pytest.mark.parametrize(
    ("per_year", "dates", "volatility", "header", "term", "warns"),
    [
        (4, 24, 0.3, False, 5, True),
        (4, 24, 0.3, True, 6, True),
        (4, 24, 0.18, True, 5, True),
        (12, 36, 0.2, True, 30, True),
        (1, 24, 0.2, True, 10, False),
        (1, 12, 0.2, False, 10, False),
    ],
)
def test_dates_that_may_be_closer_than_the_contracts_draw_a_warning(
    tmp_path, per_year, dates, volatility, header, term, warns
):
    files = [
        wide(rows, range(dates + 1) if header else None, None) for rows in generated(400, dates, volatility, per_year)
    ]
    for keys, expected in (({}, warns), ({"dates_per_year": per_year}, False)):
        found = loaded(tmp_path, *files, term=term, **keys)
        assert any("dates_per_year" in warning for warning in assumption_warnings(found)) == expected


@pytest.mark.parametrize("factor", [20, 1000])
def test_a_martingale_test_with_a_huge_error_does_not_pass(tmp_path, factor):
    fund = FUND.copy()
    fund[6, 3] *= factor
    found = loaded(tmp_path, wide(fund), wide(DISCOUNT))
    test, warnings = martingale_test(found.market), " ".join(assumption_warnings(found))
    assert (test["passed"], test["conclusive"], test["time"]) == (False, False, 3)
    assert "proves nothing" in notes_on(found.market)[1] and "proves nothing" in warnings
    assert ("scenario 7 moves by a factor" in warnings) == (factor == 1000)


@pytest.mark.parametrize(
    ("title", "drift", "seems"), [("Set 1", 0.02, False), ("Real-world set", 0.02, True), ("Set 1", 0.06, True)]
)
def test_a_title_helps_to_tell_real_world_scenarios(tmp_path, title, drift, seems):
    found = loaded(tmp_path, [[title], *wide(FUND * np.exp(drift * np.array(TIMES)))], wide(DISCOUNT))
    assert martingale_test(found.market)["passed"] != seems
    assert bool(equity_premium_warnings(found.market, RiskSettings(equity_premium=0.04))) == seems


def test_real_world_scenarios_show_their_yearly_premium_on_monthly_dates(tmp_path):
    fund, discount = generated(400, 60, per_year=12)
    found = loaded(
        tmp_path,
        wide(fund * np.exp(0.05 * np.arange(61) / 12), None, None),
        wide(discount, None, None),
        dates_per_year=12,
    )
    assert found.market.real_world_premium().value == pytest.approx(0.05, abs=0.005)


def test_files_whose_headers_disagree_on_the_dates_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"has 4 dates a year and discount\.csv 1"):
        loaded(tmp_path, wide(FUND, [f"Q{n}" for n in TIMES]), wide(DISCOUNT, YEAR_ENDS))


def test_a_title_that_speaks_of_months_asks_for_the_dates(tmp_path):
    found = loaded(tmp_path, [["Monthly levels"], *wide(FUND)], wide(DISCOUNT))
    assert "market.dates_per_year" in assumption_warnings(found)[0]


def test_long_form_sorts_by_number_for_discount_factors_without_ids(tmp_path):
    assert_read_right(loaded(tmp_path, long("scenario,time,value"), wide(DISCOUNT, None, None)))


def test_falling_discount_factors_show_which_way_a_square_set_runs(tmp_path):
    fund, discount = generated(20, 20)
    found = loaded(tmp_path, down(fund[:, 1:] / 1000, None, None), down(discount[:, 1:], None, None))
    np.testing.assert_allclose(found.market.as_read.factors.T, discount[:, 1:])


def test_the_note_names_every_line_that_is_no_scenario(tmp_path):
    found = loaded(tmp_path, *LAYOUTS["titles and a note"][:2])
    assert "text on lines 1, 2, 3, 45 passed over" in notes_on(found.market)[2]
