"""Cash flows, traces and surrender boundaries, and what `gmxb value` says beside its answer."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from helpers import BLACK_SCHOLES, CIR, HESTON, ROOT, answer, case
from scipy.optimize import brentq
from scipy.stats import norm

from gmxb import InputError, cash_flows, load_case, surrender_boundary, trace, value
from gmxb.cases.studies import load_study
from gmxb.cli import main

GMAB = {"kind": "gmxb", "premium": 100, "term": 5, "accumulation": {"base": "money_back"}, "guarantee_fee": 0.02}
GLWB = {"kind": "glwb", "ratchet": "step_up", "withdrawal_rate": 0.1, "guarantee_fee": 0.02, "surrender_fee": 0.01}
LAPSES = {"kind": "deterministic", "surrender_rates": [0.1]}
MIXTURE = {
    "kind": "probabilistic",
    "strategies": [{"probability": 0.3, "behaviour": LAPSES}, {"probability": 0.7, "behaviour": {"kind": "optimal"}}],
}
CASE = """contract: {kind: gmxb, premium: 100, term: 3, accumulation: {base: money_back}, guarantee_fee: 1%}
insured: {age: 60}
mortality: {kind: gompertz_makeham, modal_age: 88, dispersion: 9.5}
market: {model: black_scholes, rate: 3%, volatility: 20%}
behaviour: {kind: no_surrender}
"""


def written(tmp_path, text):
    (tmp_path / "case.yaml").write_text(text)
    return str(tmp_path / "case.yaml")


@pytest.mark.parametrize(
    ("contract", "behaviour", "market"),
    [
        (GMAB | {"death": {"base": "ratchet"}, "dates_per_year": 4, "surrender_fee": 0.02}, LAPSES, BLACK_SCHOLES),
        (GMAB | {"withdrawal": {"rate": 0.2}, "accumulation": None, "surrender_fee": 0.02}, "optimal", BLACK_SCHOLES),
        (GLWB, MIXTURE, HESTON | {"rate": CIR}),
        (GLWB, LAPSES, BLACK_SCHOLES | {"volatility": 0.6}),
        ({"kind": "gmsb", "term": 6, "surrender_benefit": "market_rate", "guarantee_fee": 0.01}, LAPSES, HESTON),
    ],
)
def test_the_cash_flows_add_up_to_the_grids_value(contract, behaviour, market):
    tested = case(contract, behaviour, market, age=85, engine="grid")
    flows, found = cash_flows(tested), value(tested)
    present = flows.mul(flows["discount_factor"], axis=0).sum()
    slack = 4 * (flows["present_value_error"].sum() + found.error)
    assert slack < 0.01 * tested.contract.premium
    assert flows["present_value"].sum() == pytest.approx(present["net"]) == pytest.approx(found.result, abs=slack)
    for part in ("guarantee_charges", "surrender_fees"):
        assert present[part] == pytest.approx(found.parts[part].value, abs=slack + 4 * found.parts[part].error)


def test_the_expected_account_and_head_count_by_hand():
    flows = cash_flows(case(GMAB, LAPSES, age=None))
    assert flows["in_force"].tolist() == pytest.approx(0.9 ** flows["time"])
    assert flows["account"].tolist() == pytest.approx(100 * (0.9 * math.exp(0.02)) ** flows["time"], rel=1e-3)
    assert (flows["maturity_payments"] > 0).tolist() == [False] * 4 + [True]


def test_a_trace_is_one_path_whose_rows_follow_from_each_other():
    tested = case(GLWB | {"premium": 100}, LAPSES, age=90)
    rows = trace(tested, 5000)
    before = np.append(100, rows["account"][:-1])
    assert rows["account_after_fees"].tolist() == pytest.approx(before * rows["fund_growth"] * math.exp(-0.02))
    paid = rows["account_after_fees"] - rows["account"] + rows["payment_on_withdrawal"]
    assert rows["withdrawal"].tolist() == pytest.approx(paid)
    assert rows.equals(trace(tested, 5000)) and not rows.equals(trace(tested))
    with pytest.raises(InputError, match="from 1 to 32768"):
        trace(tested, 0)


def test_the_boundary_a_year_before_maturity_is_where_the_put_no_longer_covers_the_fees():
    def gain(account):
        d1 = (math.log(account / 100) + 0.02) / 0.15 + 0.075
        put = 100 * math.exp(-0.04) * norm.cdf(0.15 - d1) - account * math.exp(-0.02) * norm.cdf(-d1)
        return -account * math.expm1(-0.02) - put - 0.005 * account

    rows = surrender_boundary(case(GMAB | {"surrender_fee": 0.005}, age=None)).set_index("time")
    assert rows["lower"][4] == pytest.approx(brentq(gain, 50, 200), abs=2 * rows["lower_error"][4])
    assert rows["lower_error"][4] < 0.2
    assert rows["upper"][4] == math.inf and math.isnan(rows["lower"][5])


def test_without_a_grid_the_boundary_comes_from_a_regression():
    rate = {"model": "hull_white", "curve": 0.04, "mean_reversion": 0.1, "volatility": 0.002, "correlation": 0.01}
    calm = HESTON | {"variance": 0.0225, "long_term_variance": 0.0225, "vol_of_vol": 0.01, "rate": rate}
    by_grid, by_regression = (
        surrender_boundary(case(GMAB, market=market, age=None)).query("upper > 1e9 and time < 5")["lower"].tolist()
        for market in (BLACK_SCHOLES, calm)
    )
    assert by_regression == pytest.approx(by_grid, rel=0.02)


def test_the_command_writes_each_table_and_its_plot_at_the_fair_fee(tmp_path, capsys):
    options = [
        word for name in ("cash-flows", "trace", "boundary") for word in (f"--{name}", f"{tmp_path}/o/{name}.csv")
    ]
    assert main(["value", written(tmp_path, "solve: guarantee_fee\n" + CASE), "--json", "--no-greeks", *options]) == 0
    assert json.loads(capsys.readouterr().out)["status"] == "fair"
    assert abs(pd.read_csv(tmp_path / "o/cash-flows.csv")["present_value"].sum()) < 0.02
    assert len(pd.read_csv(tmp_path / "o/trace.csv")) == len(pd.read_csv(tmp_path / "o/boundary.csv")) == 3
    assert [path.read_bytes()[1:4] for path in tmp_path.glob("o/*.png")] == [b"PNG"] * 3


def test_the_command_does_not_write_over_its_inputs(tmp_path, capsys):
    (tmp_path / "curve.csv").write_text("1,3%")
    path = written(tmp_path, CASE.replace("rate: 3%", "rate: {model: curve, file: curve.csv}"))
    assert main(["value", path, "--trace", str(tmp_path / "curve.csv")]) == main(["value", path, "--trace", path]) == 2
    assert (tmp_path / "curve.csv").read_text() == "1,3%" and "already an input" in capsys.readouterr().err


def test_the_answer_repeats_what_was_understood():
    words = answer(GLWB, LAPSES, spouse={"age": 58, "sex": "female"}, engine="monte_carlo").understood
    assert words["contract"] == "glwb, premium 1, ratchet step_up, withdrawal rate 10%"
    assert words["fees"] == "guarantee fee 2%, surrender fee 1%"
    assert words["life"].startswith("male aged 60 at inception in 2010 and female aged 58")
    assert words["market"] == "black_scholes, rate 4%, volatility 15%"


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        (" accumulation: {base: money_back},", "", "guarantees nothing"),
        (", guarantee_fee: 1%", "", "guarantee_fee: is not given"),
        (
            "black_scholes, rate: 3%, volatility: 20%",
            "heston, rate: 3%, variance: 20%, long_term_variance: 4%,"
            " mean_reversion: 2, vol_of_vol: 0.3, correlation: 0",
            "variance: 0.2 is a volatility of 44.7%; for a volatility of 20% write 0.04",
        ),
        ("insured:", "in_force: {years: 1, account: 80000}\ninsured:", "is far from the premium of 100"),
        ("guarantee_fee: 1%", "guarantee_fee: 0", None),
    ],
)
def test_a_likely_slip_is_valued_with_a_warning(tmp_path, capsys, old, new, warning):
    assert main(["value", written(tmp_path, CASE.replace(old, new)), "--json", "--no-greeks"]) == 0
    printed = capsys.readouterr()
    assert len(json.loads(printed.out)["warnings"]) == printed.err.count("Warning:") == bool(warning)
    assert (warning or "") in printed.err


def test_all_slips_of_a_file_are_reported_at_once_and_each_once(tmp_path, capsys):
    text = CASE.replace("term: 3", "trem: 3, age: 60, surrender_fee: [5%, 3%], deferral: 2").replace("{age: 60}", "{}")
    path = written(tmp_path, text.replace(", volatility: 20%", "").replace("9.5", "-1") + "volatility: 20%\n")
    assert main(["value", path]) == 2
    assert sorted(line.removeprefix(f"{path}: ") for line in capsys.readouterr().err.splitlines()) == [
        "'volatility' is in the wrong place; move it under market",
        "contract.surrender_fee: is a list; for fees by policy year, call the key surrender_fees",
        "contract: 'age' is in the wrong place; move it under insured or under spouse",
        "contract: unknown key 'deferral'; only a glwb has it",
        "contract: unknown key 'trem'; did you mean 'term'?",
        "mortality.dispersion: '-1' is out of range; give a value between 1 and 50",
    ]


def test_in_a_study_a_list_under_surrender_fee_is_swept_and_one_under_surrender_fees_is_not(tmp_path):
    def points(terms, more=""):
        written(tmp_path, CASE.replace("term: 3", f"term: 3, {terms}") + more)
        return len(load_study(tmp_path / "case.yaml").points)

    assert (points("surrender_fee: [5%, 3%]"), points("surrender_fees: [5%, 3%]")) == (2, 1)
    assert points("surrender_fees: [[5%, 3%], [0]]", "in_force: {years: [0, 1, 2], account: 90}") == 6


@pytest.mark.parametrize("path", sorted((ROOT / "examples/products").glob("*.yaml")), ids=lambda path: path.stem)
def test_a_case_survives_being_written_out(path):
    tested = load_case(path)
    assert load_case(tested.model_dump()) == tested == load_case(json.loads(tested.model_dump_json()))
