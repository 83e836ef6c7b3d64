"""Test `gmxb risk` and `assess_risk` against closed forms, the papers and the properties of a hedge."""

import csv
import json
import math
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import yaml
from helpers import BLACK_SCHOLES, CIR, HESTON, ROOT, case
from scipy.stats import norm

from gmxb import InputError, assess_risk, load_case
from gmxb.cli import main

GMAB = {"kind": "gmxb", "premium": 100, "term": 5, "accumulation": {"base": "money_back"}, "guarantee_fee": 0.01}
GLWB = {"kind": "glwb", "premium": 100, "ratchet": "step_up", "withdrawal_rate": 0.1, "guarantee_fee": 0.02}
GMWB = {"kind": "gmxb", "premium": 100, "term": 5, "withdrawal": {"rate": 0.2}, "guarantee_fee": 0.02}
LAPSES = {"kind": "deterministic", "surrender_rates": [0.1]}
CURVE = {"model": "curve", "zero_rates": {0.5: 0.01, 2: 0.03, 10: 0.04}}
HULL_WHITE = {"model": "hull_white", "curve": CURVE, "mean_reversion": 0.1, "volatility": 0.015}


def risk(contract=GMAB, behaviour="no_surrender", market=BLACK_SCHOLES, age=None, more=None, **settings):
    built = case(contract, behaviour, market, age, paths=16_384, risk={"equity_premium": 0.04} | settings, **more or {})
    return assess_risk(built)


def assert_covers(estimate, exact, most_error):
    assert estimate.error < most_error and abs(estimate.value - exact) < 4 * estimate.error + 1e-9


def guarantee(account, years):
    """Of the GMAB: a put on the account net of fees, less the fees to come."""
    fund, strike, deviation = account * math.exp(-0.01 * years), 100 * math.exp(-0.04 * years), 0.15 * years**0.5
    d1 = math.log(fund / strike) / deviation + deviation / 2
    return strike * norm.cdf(deviation - d1) - fund * norm.cdf(-d1) - (account - fund)


@pytest.mark.parametrize(("engine", "most_error"), [("auto", 0.1), ("monte_carlo", 0.4)])
def test_the_one_year_var_of_a_plain_gmab_meets_its_closed_form(engine, most_error):
    fund = 100 * math.exp(0.08 - 0.15**2 / 2 + 0.15 * norm.ppf(0.005))
    account = fund * math.exp(-0.01)
    exact = math.exp(-0.04) * (guarantee(account, 4) - (fund - account)) - guarantee(100, 5)
    found = risk(more={"engine": engine})
    assert_covers(found.measures["var_99.5"], exact, most_error)
    assert bool(found.surface_error) == (engine == "monte_carlo") == ("regression" in found.method)


def test_the_lifetime_var_needs_no_marks():
    fund = 100 * math.exp(5 * (0.08 - 0.15**2 / 2) + 0.15 * 5**0.5 * norm.ppf(0.05))
    free = GMAB | {"guarantee_fee": 0}
    found = risk(free, horizon="lifetime")
    assert_covers(found.measures["var_95"] + found.value_today, math.exp(-0.2) * (100 - fund), 0.3)
    assert found.method == "cash flows along paths"


@pytest.mark.parametrize("engine", ["auto", "monte_carlo"])
def test_the_hedge_error_falls_with_the_square_root_of_the_trades(engine):
    spreads = [
        risk(hedge="delta", trades_per_year=n, more={"engine": engine}).measures["std"].value for n in (3, 12, 48)
    ]
    assert np.divide(spreads[:-1], spreads[1:]) == pytest.approx(2, rel=0.05 if engine == "auto" else 0.15)


def paper(name):
    return yaml.safe_load((ROOT / f"config/papers/{name}.yaml").read_text())


def assert_published(name, found, **where):
    with (ROOT / f"config/published/{name}.csv").open() as file:
        rows = {row["measure"]: row for row in csv.DictReader(file) if where.items() <= row.items()}
    for measure, estimate in found.items():
        assert estimate == pytest.approx(float(rows[measure]["published"]), abs=float(rows[measure]["tolerance"]))


def test_a_row_of_klings_table_9_from_a_case_alone():
    settings = paper("kling2014")
    written = {
        "solve": "withdrawal_rate",
        "contract": settings["contract"] | {"premium": 100, "ratchet": "lookback"},
        "insured": settings["insured"],
        "mortality": "dav2004r",
        "market": settings["black_scholes"]["market"],
        "behaviour": {"kind": "deterministic", "surrender_rates": settings["surrender_rates"]},
        "risk": {"equity_premium": "3%", "horizon": "lifetime", "hedge": "delta", "actual": {"kind": "optimal"}},
        "paths": 16_384,
    }
    found = assess_risk(load_case(written)).measures
    row = {"expected_profit": -found["mean"].value, "cte_final": found["cte_90"].value}
    assert_published("kling2014/table9", row, pricing="ds", actual="optimal", product="II")


def test_a_column_of_ruezs_table_3_from_a_case_alone():
    settings = paper("ruez2016")
    written = {key: settings[key] for key in ("insured", "market")} | {"mortality": "dav2004r", "paths": 16_384}
    written |= {"contract": settings["contract"] | {"premium": 100}, "behaviour": {"kind": "no_surrender"}}
    found = assess_risk(load_case(written | {"risk": {"equity_premium": "3%", "hedge": "delta_rho_vega"}}))
    for hedge, measures in (("monthly", found.measures), ("none", found.unhedged)):
        column = {"std": measures["std"].value} | {name: -measures[name].value for name in ("mean", "median")}
        for level in (90, 95, 99.5):
            column |= {f"var{level}": measures[f"var_{level}"].value, f"cvar{level}": measures[f"cte_{level}"].value}
        assert_published("ruez2016/table3", column, hedge=hedge)


@pytest.mark.parametrize(
    ("contract", "behaviour", "market", "settings"),
    [
        (GMAB | {"dates_per_year": 4}, LAPSES, BLACK_SCHOLES | {"rate": CURVE}, {"horizon": 1.5}),
        (GMAB, "optimal", BLACK_SCHOLES | {"rate": HULL_WHITE | {"correlation": 0.3}}, {"hedge": "delta_rho"}),
        (GMAB, LAPSES, HESTON | {"rate": CURVE}, {"hedge": "delta_rho_vega", "horizon": 2}),
        (GMAB, LAPSES, HESTON | {"rate": HULL_WHITE | {"correlation": 0.3}}, {"hedge": "delta_rho"}),
        (
            GLWB | {"death": {"base": "greater_of", "rate": 0.02}, "ratchet": "remaining_base"},
            "optimal",
            BLACK_SCHOLES,
            {},
        ),
        (
            GLWB | {"deferral": 2, "fee_on": "base"},
            LAPSES,
            BLACK_SCHOLES,
            {"horizon": "lifetime", "trades_per_year": 4},
        ),
        (GMWB | {"surrender_fee": 0.02}, "optimal", BLACK_SCHOLES, {"horizon": 2}),
        (GMWB, {"kind": "guaranteed_withdrawals", "first_year": 2}, BLACK_SCHOLES, {"horizon": 3}),
        (
            {"kind": "gmsb", "premium": 100, "term": 5, "guarantee_fee": 0.02, "premiums": "regular"},
            {"kind": "out_of_the_money", "surrender_rates": [0.1], "secondary_market": 0.5},
            BLACK_SCHOLES | {"rate": CIR},
            {"hedge": "delta_rho", "horizon": 3},
        ),
    ],
)
def test_without_an_equity_premium_no_loss_is_expected_and_a_hedge_halves_the_spread(
    contract, behaviour, market, settings
):
    found = risk(contract, behaviour, market, 88, **{"hedge": "delta", "equity_premium": 0} | settings)
    for measures in (found.measures, found.unhedged):
        assert_covers(measures["mean"], 0, 0.2)
    assert found.effectiveness["std"].value > 0.5


def test_each_further_instrument_helps_and_earns_nothing_by_itself():
    options = {"market": HESTON | {"rate": HULL_WHITE}, "equity_premium": 0, "trades_per_year": 6}
    found = [risk(hedge=hedge, **options).measures for hedge in ("delta", "delta_rho", "delta_rho_vega")]
    for fewer, more in pairwise(found):
        assert more["std"].value < 0.9 * fewer["std"].value
        assert_covers(more["mean"], 0, 0.05)


def test_holders_who_do_better_than_assumed_cost_the_difference_in_value():
    assumed, sharp = (
        risk(behaviour=behaviour, horizon="lifetime", equity_premium=0) for behaviour in (LAPSES, "optimal")
    )
    for hedge in ("none", "delta"):
        found = risk(behaviour=LAPSES, actual={"kind": "optimal"}, horizon="lifetime", equity_premium=0, hedge=hedge)
        assert_covers(found.measures["mean"], sharp.value_today.value - assumed.value_today.value, 0.1)


def test_a_mixture_in_force_loses_what_its_groups_do():
    more = {"in_force": {"years": 2, "account": 80}}
    strategies = [{"probability": 0.25, "behaviour": LAPSES}, {"probability": 0.75, "behaviour": {"kind": "optimal"}}]
    behaviours = ({"kind": "probabilistic", "strategies": strategies}, LAPSES, "optimal")
    mixed, *groups = (risk(behaviour=behaviour, more=more, hedge="delta").losses["loss"] for behaviour in behaviours)
    assert mixed == pytest.approx(0.25 * groups[0] + 0.75 * groups[1], abs=1e-6)


@pytest.mark.parametrize("terms", [{}, {"term": 3.5, "surrender_fee": 0.1}, {"withdrawals_per_year": 4}])
def test_the_continuous_withdrawal_benefit_has_a_lifetime_loss(terms):
    contract = {"kind": "continuous_gmwb", "premium": 100, "withdrawal_rate": 0.22, "guarantee_fee": 0.02} | terms
    assert_covers(risk(contract, age=80, horizon="lifetime", equity_premium=0).measures["mean"], 0, 0.1)


@pytest.mark.parametrize(
    ("contract", "settings", "message"),
    [
        (GMAB, {"horizon": 0.5}, "do not end on one of the contract's dates"),
        (GMAB, {"horizon": "forever"}, "a number of years, or lifetime"),
        (GMAB | {"dates_per_year": 12}, {"hedge": "delta", "trades_per_year": 52}, "such as 60"),
        (GMAB | {"term": 50}, {"hedge": "delta", "trades_per_year": 252, "horizon": "lifetime"}, "over the limit"),
        (GMAB, {"actual": {"kind": "guaranteed_withdrawals"}}, "risk.actual: the contract guarantees no withdrawals"),
        ({"kind": "continuous_gmwb", "withdrawal_rate": 0.2}, {"actual": LAPSES}, "only be followed with no_surrender"),
        ({"kind": "continuous_gmwb", "withdrawal_rate": 0.2}, {"hedge": "delta"}, "use horizon: lifetime"),
    ],
)
def test_what_cannot_be_projected_is_refused_with_the_reason(contract, settings, message):
    with pytest.raises(InputError, match=message):
        risk(contract, **settings)


def test_a_path_or_a_dict_gives_the_risk_of_its_case(tmp_path):
    written = yaml.safe_load((ROOT / "examples/risk.yaml").read_text()) | {"paths": 16_384, "risk": {"horizon": 1}}
    path = tmp_path / "case.yaml"
    path.write_text(yaml.safe_dump(written))
    assert assess_risk(path) == assess_risk(str(path)) == assess_risk(written) == assess_risk(load_case(written))


def test_a_risk_shows_itself_in_a_line_and_as_an_escaped_table():
    found = replace(risk(hedge="delta"), warnings=["<b>"])
    shown = re.fullmatch(r"<Risk: hedged loss with mean .* VaR (\S+) ± (\S+), on 16,384 paths, 1 warning>", repr(found))
    tail = found.measures["var_99.5"]
    assert [float(number) for number in shown.groups()] == pytest.approx([tail.value, tail.error], abs=tail.error / 10)
    html = found._repr_html_()
    assert f"<td>var_99.5</td><td>{shown[1]} ± {shown[2]}</td>" in html and "<th>unhedged</th>" in html
    assert "&lt;b&gt;" in html and "<b>" not in html


def test_the_command_prints_the_measures_and_draws_them(tmp_path, capsys):
    assert main(["risk", str(ROOT / "examples/risk.yaml"), "--json", "--plot", str(tmp_path / "loss.png")]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert {"mean", "std", "var_99.5", "cte_70", "cte_90", "cte_98"} <= set(printed["measures"])
    hedged, unhedged = (printed[part]["std"]["value"] for part in ("measures", "unhedged"))
    assert printed["effectiveness"]["std"]["value"] == pytest.approx(1 - hedged / unhedged)
    assert (tmp_path / "loss.png").read_bytes()[1:4] == b"PNG"
