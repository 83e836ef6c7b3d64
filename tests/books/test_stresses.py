"""Test a book's stresses against the book with those values written in, and what it says of unused keys."""

import json

import pandas as pd
import pytest
import yaml
from helpers import CIR

from gmxb import InputError, value_book
from gmxb.cli import main
from gmxb.support.overrides import overridden

CASE = {
    "contract": {"kind": "glwb", "premium": 1000, "ratchet": "step_up", "withdrawal_rate": 0.08, "guarantee_fee": 0.01},
    "insured": {"age": 90},
    "mortality": {"kind": "gompertz_makeham", "modal_age": 87, "dispersion": 9.5},
    "market": {"model": "black_scholes", "rate": 0.03, "volatility": "20%"},
    "behaviour": {"kind": "dynamic", "surrender_rates": [0.05], "slope": 1, "threshold": 1, "floor": 0.2, "cap": 1.5},
    "paths": 1024,
}
RUNNING = {"years": [2, 3], "account": [500, 800], "benefit_base": [1000, 1200]}
CURVE = {"market.rate": {"zero_rates": {1: 0.02, 10: 0.03}}}
OPTIMAL = {"behaviour": {"kind": "optimal"}, "contract.ratchet": "none", "insured.age": 105}


def book_of(rows, changes=None, **options):
    return value_book(overridden(CASE, changes or {}), pd.DataFrame(rows), **options)


def command(tmp_path, capsys, block, *options, rows="id,age\na,90"):
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(CASE) + block)
    (tmp_path / "book.csv").write_text(rows)
    status = main(["book", str(tmp_path / "case.yaml"), str(tmp_path / "book.csv"), "--cores", "1", *options])
    return status, *capsys.readouterr()


@pytest.mark.parametrize(
    ("changes", "rows", "stress", "stressed_rows"),
    [
        ({}, {"scale": [0.7, None]}, {"mortality.scale": {"times": 0.8}}, {"scale": [0.56, 0.8]}),
        ({}, {"scale": [0.7, None]}, {"mortality": {"scale": {"TIMES": "80%"}}}, {"scale": [0.56, 0.8]}),
        ({}, {"volatility": [0.1, None]}, {"volatility": {"plus": "+5%"}}, {"volatility": [0.15, 0.25]}),
        ({}, {"age": [90, 92]}, {"age": {"plus": -1}}, {"age": [89, 91]}),
        ({}, {"age": [90]}, {"admin_fee": {"plus": "50bp"}}, {"admin_fee": [0.005]}),
        ({}, {"premium": [500, None]}, {"premium": {"times": 2}}, {"premium": [1000, 2000]}),
        ({}, RUNNING, {"account": {"times": 0.5}}, RUNNING | {"account": [250, 400]}),
        ({}, RUNNING, {"fund": {"times": 0.5}}, RUNNING | {"account": [250, 400]}),
        ({}, RUNNING, {"years": {"plus": 1}}, RUNNING | {"years": [3, 4]}),
        ({}, {"age": [90]}, {"rates": {"plus": "-1%"}, "age": 91}, {"age": [91], "market.rate": [0.02]}),
        ({}, {"age": [90]}, {"surrender_rates": {"times": 2}}, {"surrender_rates": ["[0.1]"]}),
        (CURVE, {"age": [90]}, {"zero_rates": {"times": 2}}, {"zero_rates": ["{1: 4%, 10: 6%}"]}),
        (CURVE, {"age": [90]}, {"market.rate.zero_rates.10": {"plus": "1%"}}, {"zero_rates": ["{1: 2%, 10: 4%}"]}),
        ({"market.rate": CIR}, {"age": [90]}, {"rates": "-2%"}, {"market.rate.initial": [0]}),
        (OPTIMAL, {"scale": [0.7]}, {"scale": {"times": 0.8}, "rates": "1%"}, {"scale": [0.56], "market.rate": [0.04]}),
        (
            {"behaviour": {"kind": "no_surrender"}},
            {"in_force": [{"years": 2, "account": 500, "benefit_base": 1000}]},
            {"benefit_base": {"plus": 200}},
            {"years": [2], "account": [500], "benefit_base": [1200]},
        ),
    ],
)
def test_a_stress_gives_the_value_of_the_rows_that_it_describes(changes, rows, stress, stressed_rows):
    book = book_of(rows, changes, stresses={"s": stress})
    expected = book_of(stressed_rows, changes).rows["value"]
    assert book.rows["stress_s"].tolist() == pytest.approx(expected.tolist(), rel=1e-9)
    assert book.stresses["s"]["change"].value == pytest.approx(expected.sum() - book.result, rel=1e-6)
    assert book.stresses["s"]["change"].value != 0


@pytest.mark.parametrize(
    ("stress", "message"),
    [
        ("market.volatility: +5%", "write {plus: 5%} to add it, or 5% to set it"),
        ("volatility: +0.05", "write {plus: 0.05} to add it"),
        ("surrender_rates: [4%, +1%]", "+1% could add or set"),
        ("market: {model: black_scholes, rate: +1%, volatility: 20%}", "+1% could add or set"),
        ("volatility: -5%", "to lower it, write {plus: -5%}"),
        ("volatility: {plus: -25%}", "market.volatility: -0.05 is out of range under the stress s"),
        ("surrender_rates: {times: 30}", "is out of range under the stress s"),
        ("premium: {plus: -1000}", "is out of range under the stress s"),
        ("age: {times: 1.01}", "give a whole number"),
        ("guarantee_fee: {plus: 0.5}", "would mean 51%"),
        ("scale: {times: -20%}", "for a change by -20% write 0.8"),
        ("scale: {times: 0.8, plus: 0.1}", "write either"),
        ("scale: {times:0.8}", "write either"),
        ("premium: {plus: 10%}", "write {times: 1.1}"),
        ("ratchet: {times: 2}", "contract.ratchet: is no number"),
        ("market.variance: {times: 2}", "no row has a value to change"),
        ("market: {rate: 2%, volatility: {plus: 5%}}", "as market.volatility"),
        ("surrender_rates: [{times: 2}]", "as behaviour.surrender_rates"),
        ("volatility: 25%, market.volatility: 30%", "second entry for market.volatility"),
        ("rates: {times: 2}", "does not take times"),
        ("equity_premium: 1%", "did you mean 'risk.equity_premium'?"),
        ("risk.equity_premium: 1%", "holds for the whole book"),
    ],
)
def test_an_ambiguous_or_impossible_stress_is_refused(tmp_path, capsys, stress, message):
    status, printed, errors = command(tmp_path, capsys, f"book: {{stresses: {{s: {{{stress}}}}}}}")
    assert (status, printed) == (2, "") and message in errors


@pytest.mark.parametrize("behaviour", [{}, OPTIMAL])
def test_a_cir_rate_is_not_taken_below_zero(behaviour):
    with pytest.raises(InputError, match=r"^policies: row 3, column initial under the stress down: .* below 0[^\n]*$"):
        book_of({"initial": [0.02, 0.005]}, behaviour | {"market.rate": CIR}, stresses={"down": {"rates": "-1%"}})


def test_rho_at_a_cir_rate_of_zero_is_the_slope_upwards():
    book = book_of({"initial": [0]}, {"market.rate": CIR}, greeks=True, stresses={"up": {"rates": "10bp"}})
    assert book.greeks["rho"].value == pytest.approx(book.stresses["up"]["change"].value / 0.001, rel=0.02)


@pytest.mark.parametrize(
    ("changes", "rows", "stress", "warning"),
    [
        ({}, {"scale": [0.9, 0.7]}, {"scale": 0.8}, "scale of 0.7 to 0.9 by 0.8; to multiply it instead, write {times"),
        ({"mortality.scale": 0.7}, {"age": [90]}, {"scale": 0.8}, "in place of 0.7; to multiply it instead"),
        ({}, {"age": [90]}, {"market.rate": "-1%"}, "in place of 0.03; to lower it instead, write {plus: -1%}"),
        ({}, {"age": [90]}, {"rates": "-15%"}, "market.rate: leaves the range of -10% to 30% under the stress s"),
        ({}, {"spouse.age": [90, None]}, {"spouse.age": {"plus": 1}}, "row 3: spouse.age: has no value in some rows"),
        ({}, {"surrender_fees": [None, "[1%]"]}, {"surrender_fee": {"times": 2}}, "row 3: contract.surrender_fee: has"),
        ({}, {"age": [90]}, {"admin_fee": {"times": 2}}, "book.stresses.s: changes no value"),
    ],
)
def test_an_odd_stress_draws_a_warning(changes, rows, stress, warning):
    assert warning in "\n".join(book_of(rows, changes, stresses={"s": stress}).warnings)


def test_the_command_takes_times_and_says_what_a_bare_value_replaced(tmp_path, capsys):
    stresses = ["a: volatility=25%", "b: volatility={times: 1.25}", "c: fund=-50%", "d: fund={times: 0.5}"]
    status, printed, errors = command(tmp_path, capsys, "", "--json", *(f"--stress={text}" for text in stresses))
    book = json.loads(printed)
    assert (status, errors) == (0, "")
    assert book["stresses"]["a"] == book["stresses"]["b"] != book["stresses"]["c"] == book["stresses"]["d"]
    assert book["notes"] == ["The stress a sets market.volatility to 25%, in place of 20%."]
    assert command(tmp_path, capsys, "", "--stress=a: fund=-5%; fund=-9%")[0] == 2


@pytest.mark.parametrize(
    ("block", "kind", "words"),
    [
        ("risk: {hedge: delta}", "warnings", "risk.hedge: is not used"),
        ("risk: {hedge: delta, equity_premium: 4%}\nbook: {cte: true}", "warnings", "risk.hedge: is not used"),
        ("risk: {horizon: 1, equity_premium: 4%}\nbook: {cte: true}", "warnings", "risk.horizon: is not used"),
        ("risk: {trades_per_year: 52}", "warnings", "risk.trades_per_year: is not used"),
        ("risk: {bond_term: 5}", "warnings", "risk.bond_term: is not used"),
        ("engine: grid", "warnings", "engine: grid is used only for rows that are valued one by one"),
        ("risk: {actual: {kind: no_surrender}}", "notes", "Not used without cte, which adds the lifetime loss: risk.a"),
        ("risk: {equity_premium: 4%}\nbook: {cte: true, cash_flows: true}", "notes", "Only the lifetime loss uses"),
    ],
)
def test_a_key_that_is_not_used_is_named_in_text_and_json(tmp_path, capsys, block, kind, words):
    status, printed, errors = command(tmp_path, capsys, block)
    assert status == 0 and words in (errors if kind == "warnings" else printed)
    assert words in "".join(json.loads(command(tmp_path, capsys, block, "--json")[1])[kind])


def test_keys_that_say_what_a_book_does_anyway_draw_no_warning(tmp_path, capsys):
    block = "risk: {hedge: none, horizon: lifetime, equity_premium: 4%}\nengine: monte_carlo\nbook: {cte: true}"
    assert command(tmp_path, capsys, block)[::2] == (0, "")


def test_cash_flows_that_the_case_asks_for_are_printed(tmp_path, capsys):
    first = book_of({"age": [90]}, cash_flows=True).cash_flows[0]
    lines = command(tmp_path, capsys, "book: {cash_flows: true}")[1].partition("Expected cash flows:")[2].splitlines()
    assert [float(word) for word in lines[2].split()[:6]] == pytest.approx(list(first.values())[:6], abs=1e-3)


def test_the_loss_follows_the_actual_behaviour_and_the_value_the_assumed():
    actual = {"kind": "deterministic", "surrender_rates": [0.3]}
    rows, risk = {"behaviour.slope": [2]}, {"risk": {"equity_premium": 0, "actual": actual}}
    book = book_of(rows, risk, cte=True)
    assert book.result == book_of(rows).result
    assert book.loss["mean"].value == pytest.approx(book_of({"age": [90]}, {"behaviour": actual}).result - book.result)
    assert "risk.actual: replaces each row's behaviour in the lifetime loss" in book.warnings


def test_the_change_of_a_row_that_is_valued_by_itself_has_the_errors_of_both_values():
    book = book_of({"scale": [0.7]}, OPTIMAL, stresses={"s": {"rates": "1%"}})
    row = book.rows.iloc[0]
    assert book.stresses["s"]["change"].error == pytest.approx(row["error"] + row["stress_s_error"], rel=1e-3)
    assert row["error"] > 0


@pytest.mark.parametrize(
    ("key", "many", "more"),
    [("withdrawal_rate", "{60: 4%}", "{60: 5%}"), ("surrender_fee", "[4%, 2%]", "[5%, 3%]")],
)
def test_a_single_rate_and_a_list_of_them_are_each_changed_where_a_row_has_it(key, many, more):
    changes = {"contract": {"kind": "glwb", "ratchet": "none", "guarantee_fee": 0.01, "withdrawal_rate": 0.0}}
    rows = {"age": [90, 91], key: [0.04, None], f"{key}s": [None, many]}
    both = {key: {"plus": "1%"}, f"{key}s": {"plus": "1%"}}
    book = book_of(rows, changes, stresses={"both": both, "one": {key: {"times": 1.25}}})
    expected = book_of(rows | {key: [0.05, None], f"{key}s": [None, more]}, changes)
    assert list(book.rows["stress_both"]) == pytest.approx(list(expected.rows["value"]))
    assert any(f"{key}: has no value in some rows" in text and "stress one" in text for text in book.warnings)
