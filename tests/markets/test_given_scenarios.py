"""`model: scenarios`."""

import numpy as np
import pytest
from helpers import case

from gmxb import InputError, assess_risk, cash_flows, trace, value, value_book
from gmxb.books.row_by_row import flows_along
from gmxb.books.scenarios import SharedScenarios
from gmxb.markets.scenarios import Scenarios, equal_batches

GMAB = {"kind": "gmxb", "term": 3, "accumulation": {"base": "money_back"}, "guarantee_fee": 0.01}


def generated(count, per_year=1, drift=0.0):
    random, shape = np.random.default_rng(5), (count, 4 * per_year)
    interest = np.cumsum(random.normal(0.03, 0.005, shape), axis=1) / per_year
    steps = random.normal((drift - 0.02) / per_year, 0.2 / per_year**0.5, shape)
    return np.exp(interest + np.cumsum(steps, axis=1)), np.exp(-interest)


def saved(tmp_path, fund, discount, layout=lambda rows, today: rows, **more):
    for name, rows, today in (("Fund", fund, 100), ("discount", discount, 1)):
        lines = layout(rows, today)
        text = lines if isinstance(lines, str) else "\n".join(",".join(map(str, line)) for line in lines)
        (tmp_path / f"{name}.csv").write_text(text)
    return {"model": "scenarios", "fund": tmp_path / "Fund.csv", "discount": tmp_path / "discount.csv"} | more


def by_hand(fund, discount):
    accounts = fund[:, :3] * np.exp(-0.01 * np.arange(1, 4))
    return discount[:, 2] * np.maximum(1 - accounts[:, 2], 0) - np.expm1(0.01) * (accounts * discount[:, :3]).sum(
        axis=1
    )


def with_today(rows, today):
    return today * np.column_stack([np.ones(len(rows)), rows])


LAYOUTS = {
    "bare": lambda rows, today: rows,
    "today": with_today,
    "header": lambda rows, today: [range(5), *with_today(rows, today)],
    "ids": lambda rows, today: [["Scenario", 1, 2, 3, 4], *([n, *row] for n, row in enumerate(rows, 7))],
    "pandas": lambda rows, today: [["", *range(5)], *([n, *row] for n, row in enumerate(with_today(rows, today)))],
    "years": lambda rows, today: [range(2025, 2030), *with_today(rows, today)],
    "named": lambda rows, today: [["t1", "t2", "t3", "t4"], *rows],
    "german": lambda rows, today: "Szenarien\n" + "\n".join(";".join(map(str, row)) for row in rows).replace(".", ","),
}


@pytest.mark.parametrize(("layout", "count"), [*((name, 100) for name in LAYOUTS), ("bare", 307), ("today", 3)])
def test_the_value_is_the_mean_over_the_users_scenarios(tmp_path, layout, count):
    fund, discount = generated(count)
    found, samples = (
        value(case(GMAB, market=saved(tmp_path, fund, discount, LAYOUTS[layout]), age=None)),
        by_hand(fund, discount),
    )
    assert found.result == pytest.approx(samples.mean(), abs=1e-12)
    assert found.error == pytest.approx(samples.std(ddof=1) / count**0.5, rel=0.5)
    assert f"Read {count} scenarios of 4 years" in found.notes[0]


def test_everything_else_runs_on_them(tmp_path):
    fund, discount = generated(400, per_year=4)
    market = saved(tmp_path, fund, discount[:1], dates_per_year=4)
    fund, discount = fund[:, 3::4], np.tile(discount[0, 3::4], (400, 1))
    loaded = case(GMAB, market=market, age=None, risk={"horizon": "lifetime", "equity_premium": 0})
    samples, found, shift = by_hand(fund, discount), value(loaded, greeks=True), np.exp(1e-4 * np.arange(1, 5))
    assert set(found.greeks) == {"delta", "rho"}
    rho = (by_hand(fund * shift, discount / shift).mean() - samples.mean()) / 1e-4
    assert found.greeks["rho"].value == pytest.approx(rho, rel=0.02)
    assert trace(loaded, 17)["fund_growth"].cumprod().tolist() == pytest.approx(fund[16, :3])
    assert assess_risk(loaded).measures["std"].value == pytest.approx(samples.std())
    (tmp_path / "book.csv").write_text("id,premium\na,2\nb,5")
    assert value_book(loaded, tmp_path / "book.csv").result == pytest.approx(7 * samples.mean())
    fair = value(loaded.replace(solve="guarantee_fee")).result
    assert abs(value(case(GMAB | {"guarantee_fee": fair}, market=market, age=None)).result) < 1e-3


@pytest.mark.parametrize(("drift", "passes"), [(0, True), (0.05, False)])
def test_the_martingale_test_finds_a_real_world_drift(tmp_path, drift, passes):
    found = value(case(GMAB, market=saved(tmp_path, *generated(1000, drift=drift)), age=None))
    assert found.martingale_test["passed"] == passes == ("martingale" not in " ".join(found.warnings))


@pytest.mark.parametrize(
    ("change", "terms", "behaviour", "message"),
    [
        (lambda fund, discount: (fund, discount), {"term": 5}, "no_surrender", "covers 4 years"),
        (lambda fund, discount: (fund, discount), {}, "optimal", "needs a market that is a model"),
        (lambda fund, discount: (100 * fund, discount), {}, "no_surrender", "add today's column"),
        (lambda fund, discount: (fund - 1, discount), {}, "no_surrender", "not returns or rates"),
        (lambda fund, discount: (fund, -np.log(discount)), {}, "no_surrender", "give discount factors, not rates"),
        (lambda fund, discount: (fund[:, 1:] / fund[:, :-1], discount[:, :3]), {}, "no_surrender", "period's growth"),
        (lambda fund, discount: (fund, discount[:50]), {}, "no_surrender", "give the same dates"),
        (lambda fund, discount: ([[0.25, 0.5, 0.75, 1], *fund], discount), {}, "no_surrender", "has 4 dates a year"),
        (
            lambda fund, discount: ([[f"month_{n}" for n in range(1, 5)], *fund], discount),
            {},
            "no_surrender",
            "12 dates a year",
        ),
        (
            lambda *files: (
                [[f"s{n + shift}", *row] for n, row in enumerate(rows)] for shift, rows in enumerate(files)
            ),
            {},
            "no_surrender",
            "the same ids",
        ),
        (lambda fund, discount: ([*fund, [1, 1]], discount), {}, "no_surrender", "line 4001: has 2 cells, not 4"),
    ],
)
def test_wrong_or_ambiguous_scenarios_are_refused(tmp_path, change, terms, behaviour, message):
    with pytest.raises(InputError, match=message):
        value(case(GMAB | terms, behaviour, saved(tmp_path, *change(*generated(4000))), age=None))


def test_a_book_refuses_a_stress_with_another_number_of_scenarios(tmp_path):
    (tmp_path / "few").mkdir()
    many, few = saved(tmp_path, *generated(200)), saved(tmp_path / "few", *generated(100))
    (tmp_path / "book.csv").write_text("id,premium\na,2")
    with pytest.raises(InputError, match="share their scenarios"):
        value_book(case(GMAB, market=many, age=None), tmp_path / "book.csv", stresses={"other": {"market": few}})


def test_a_row_of_means_is_not_taken_for_a_scenario(tmp_path):
    (tmp_path / "fund.csv").write_text("id,1,2\na,1.1,1.2\nb,0.9,0.8\nMean,1.0,1.0\n")
    (tmp_path / "discount.csv").write_text("0.97,0.94\n")
    market = {"model": "scenarios", "fund": tmp_path / "fund.csv", "discount": tmp_path / "discount.csv"}
    with pytest.raises(InputError, match="line 4: looks like a summary"):
        case(GMAB, market=market, age=None)


@pytest.mark.parametrize("count", [67, 521])
def test_a_prime_number_of_scenarios_takes_few_batches_and_each_counts_once(tmp_path, count):
    fund, discount = generated(count)
    loaded = case(GMAB, market=saved(tmp_path, fund, discount), age=None, risk={"horizon": "lifetime"})
    samples = by_hand(fund, discount)
    assert Scenarios(loaded.market, np.ones(3), 1, 1).batches <= 64 >= SharedScenarios(4096, 1, loaded.market).batches
    (tmp_path / "book.csv").write_text("id,premium\na,1")
    book = value_book(loaded, tmp_path / "book.csv", cash_flows=True, cte=True)
    for found in (value(loaded), value(loaded, greeks=True), book):
        assert found.result == pytest.approx(samples.mean(), abs=1e-8)
        assert found.error == pytest.approx(samples.std() / count**0.5, rel=0.35)
    assert cash_flows(loaded)["present_value"].sum() == pytest.approx(samples.mean())
    assert sum(year["present_value"] for year in book.cash_flows) == pytest.approx(samples.mean())
    ((_, _, by_path, by_year),) = flows_along(loaded, SharedScenarios(4096, 1, loaded.market), 0.0)
    assert by_path.mean() == pytest.approx(samples.mean()) == by_year[:, 1].sum(axis=0).mean(axis=0) @ [1, -1, -1]
    assert book.paths == count
    assert book.loss["std"].value == pytest.approx(samples.std()) == assess_risk(loaded).measures["std"].value


def test_the_scenarios_left_over_fit_no_further_batch():
    assert all(paths // (paths // equal_batches(paths)) == equal_batches(paths) <= 64 for paths in range(2, 5000))


@pytest.mark.parametrize(
    ("drift", "risk", "expected"),
    [(0.04, {}, "seem to be real-world"), (0.04, {"equity_premium": 0.04}, "count twice"), (0, {}, "add it")],
)
def test_real_world_scenarios_are_given_no_second_equity_premium(tmp_path, drift, risk, expected):
    market = saved(tmp_path, *generated(400, drift=drift))
    loaded = case(GMAB, market=market, age=None, risk={"horizon": "lifetime"} | risk)
    (tmp_path / "book.csv").write_text("id,premium\na,1")
    for found in (assess_risk(loaded), value_book(loaded, tmp_path / "book.csv", cte=True)):
        said = " ".join(found.warnings)
        assert expected in said
        assert ("add it" in said, "twice" in said) == (not drift, bool(risk))
