"""Test that a book's loss follows one path of the market in all rows, or is refused with the reason."""

import math
from typing import Annotated, Literal

import numpy as np
import pandas as pd
import pytest
from helpers import BLACK_SCHOLES, CIR, HESTON

from gmxb import InputError, value_book
from gmxb.books.one_market import common_dates, draws_of
from gmxb.books.scenarios import SharedScenarios
from gmxb.cases.case import load_case
from gmxb.extend import LevyMarket, number

MERTON = BLACK_SCHOLES | {"model": "merton", "jump_rate": 0.25, "jump_mean": -0.15, "jump_volatility": 0.15}
HULL_WHITE = {"model": "hull_white", "curve": 0.03, "mean_reversion": 0.1, "volatility": 0.01}
WILD_HESTON = HESTON | {"vol_of_vol": 0.8, "correlation": -0.3}
CRASHES = BLACK_SCHOLES | {"model": "book_crashes", "crash_rate": 0.3}
CASE = {
    "contract": {"kind": "gmxb", "premium": 100, "term": 5, "accumulation": {"base": "money_back"}, "guarantee_fee": 0},
    "behaviour": {"kind": "no_surrender"},
    "risk": {"equity_premium": 0.04},
    "paths": 1024,
}


class Crashes(LevyMarket):
    model: Literal["book_crashes"] = "book_crashes"
    crash_rate: Annotated[float, number(0, 1)]

    def log_returns(self, years, normals, random):
        crashes = random.poisson(self.crash_rate * years, normals.shape) * math.log(0.7) + 0.3 * self.crash_rate * years
        return self.volatility * np.sqrt(years) * normals - self.volatility**2 * years / 2 + crashes


def loss_of(market, rows, **more):
    return value_book(CASE | {"market": market} | more, pd.DataFrame(rows), cte=True).loss


@pytest.mark.parametrize(
    ("market", "column", "cells"),
    [
        (MERTON, "dates_per_year", [1, 12]),
        (CRASHES, "dates_per_year", [2, 4]),
        (WILD_HESTON, "dates_per_year", [1, 4]),
        (WILD_HESTON, "mean_reversion", [2.4, 2.4001]),
        (WILD_HESTON, "market.correlation", [0, 1e-5]),
        (WILD_HESTON | {"rate": HULL_WHITE}, "market.rate.correlation", [0, 1e-5]),
        (BLACK_SCHOLES | {"rate": CIR}, "market.rate.mean_reversion", [0.8, 0.80001]),
        (MERTON, "jump_mean", [-0.15, -0.15001]),
        (CRASHES, "volatility", [0.15, 0.15001]),
    ],
)
def test_a_row_with_the_same_payoff_adds_its_whole_tail(market, column, cells):
    """Without a fee these dates and tiny changes leave the payoff as it is, so on one path it is twice the first's."""

    def tail(counts):
        loss = loss_of(market, {column: cells, "count": counts})
        return [loss["std"].value, loss["cte_95"].value - loss["mean"].value]

    assert tail([1, 1]) == pytest.approx(tail([2, 0]), rel=1e-4)


@pytest.mark.parametrize("market", [BLACK_SCHOLES, MERTON | {"rate": HULL_WHITE}, HESTON | {"rate": CIR}])
def test_rows_with_fewer_dates_or_years_see_the_same_fund_and_interest_on_those(market):
    market = load_case(CASE | {"market": market}).market
    scenarios = SharedScenarios(256, 1, market, common_dates=4)
    quarterly, yearly, short = (
        next(scenarios.slabs(market, per_year, years * per_year, 0.04))[1].batch
        for per_year, years in ((4, 40), (1, 40), (2, 5))
    )
    for other, step in ((yearly, 4), (short, 2)):
        dates = slice(step - 1, step * len(other.growth), step)
        assert np.allclose(quarterly.growth.cumprod(axis=0)[dates], other.growth.cumprod(axis=0), rtol=1e-12)
        assert np.array_equal(quarterly.discount[dates], other.discount)
        assert np.array_equal(quarterly.rate[dates], other.rate)


def test_later_years_go_on_from_the_earlier_ones():
    market = load_case(CASE | {"market": BLACK_SCHOLES | {"rate": {"zero_rates": {30: 0.01, 40: 0.04}}}}).market
    batch = next(SharedScenarios(1024, 1, market).slabs(market, 1, 40))[1].batch
    assert batch.discount[39, 0] == pytest.approx(math.exp(-1.6))
    assert abs(np.corrcoef(np.log(batch.growth[[0, 32]]))[0, 1]) < 0.15


def test_the_tail_of_rows_with_different_dates_is_that_of_either_and_their_values_are_their_own():
    written = CASE | {"market": MERTON, "paths": 8192}
    mixed, yearly = (value_book(written, pd.DataFrame({"dates_per_year": [1, n]}), cte=True) for n in (4, 1))
    for name in ("mean", "std", "cte_95"):
        gap = mixed.loss[name] - yearly.loss[name]
        assert abs(gap.value) < 3 * gap.error < 0.15 * yearly.loss["cte_95"].value
    assert mixed.rows["value"][0] == yearly.rows["value"][0]


def test_rows_far_apart_in_the_file_follow_the_same_path():
    """The first four rows are checked apart from the fifth."""
    rows = {"dates_per_year": [4, 1, 1, 1, 1], "count": [1, 0, 0, 0, 1]}
    assert loss_of(MERTON, rows)["std"].value == pytest.approx(loss_of(MERTON, {"dates_per_year": [4, 1]})["std"].value)


def test_a_row_that_is_valued_by_itself_follows_the_same_path():
    """Whoever must pay the whole account to leave stays, but the row goes by the regression's code."""
    stays = {"behaviour": {"kind": "optimal"}, "surrender_fee": "100%"}
    rows = [{"dates_per_year": 2}, {"dates_per_year": 1}]
    expected = loss_of(MERTON, rows)["std"].value
    assert loss_of(MERTON, [rows[0], rows[1] | stays])["std"].value == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("market", "rows", "reason"),
    [
        (MERTON, {"jump_rate": [0.25, 0.2501]}, "rows 2 and 3 .* jump at the same times; .*market.jump_rate"),
        (MERTON, {"jump_rate": [0, 0.5, 0.5, 0.5, 0.5, 1]}, "rows 3 and 7 .* jump at the same times"),
        (CRASHES, {"crash_rate": [0.3, 0.31]}, "jump at the same times"),
        (BLACK_SCHOLES, {"market": [BLACK_SCHOLES, HESTON]}, "different models"),
        (BLACK_SCHOLES, {"market.rate": [0.03, CIR]}, "random for only one"),
    ],
)
def test_the_tail_of_markets_that_share_no_path_is_refused_and_their_value_is_not(market, rows, reason):
    with pytest.raises(InputError, match=reason):
        loss_of(market, rows)
    assert value_book(CASE | {"market": market}, pd.DataFrame(rows)).result > 0


def test_common_dates_hold_every_rows_dates():
    draws = {draws_of(load_case(CASE | {"market": BLACK_SCHOLES}).market): 2}
    assert [common_dates("book", draws, dates) for dates in ({12}, {1, 4}, {12, 52})] == [None, 4, 156]
    with pytest.raises(InputError, match="rows with 12, 51, 52 dates a year"):
        common_dates("book", draws, {12, 51, 52})


def test_the_errors_of_a_book_with_different_dates_match_its_scatter_over_seeds():
    rows = pd.DataFrame({"dates_per_year": [1, 2], "term": [5, 3]})
    books = [value_book(CASE | {"market": MERTON, "seed": seed}, rows, cte=True) for seed in range(12)]
    for estimates in ([book.parts["guarantee_value"] for book in books], [book.loss["cte_90"] for book in books]):
        scatter = np.std([estimate.value for estimate in estimates], ddof=1)
        assert 0.3 < scatter / np.mean([estimate.error for estimate in estimates]) < 1.5


def test_a_file_of_scenarios_is_not_read_on_each_rows_dates(tmp_path):
    fund = np.exp(np.cumsum(np.random.default_rng(1).normal(-0.005, 0.1, (200, 10)), axis=1))
    for name, table in (("fund", fund), ("discount", np.ones_like(fund))):
        pd.DataFrame(table, columns=[f"t{date}" for date in range(1, 11)]).to_csv(tmp_path / f"{name}.csv", index=False)
    market = {"model": "scenarios", "fund": str(tmp_path / "fund.csv"), "discount": str(tmp_path / "discount.csv")}
    rows = pd.DataFrame({"contract.dates_per_year": [1, 2]})
    with pytest.raises(InputError, match=r"market\.dates_per_year"):
        value_book(CASE | {"market": market}, rows)
    book = value_book(CASE | {"market": market | {"dates_per_year": 2}}, rows, greeks=True)
    assert book.rows["value"].tolist() == pytest.approx([100 * np.maximum(1 - fund[:, -1], 0).mean()] * 2)
    assert any(warning.startswith("paths: is not used") for warning in book.warnings)
    assert any("no vega" in note for note in book.notes)
