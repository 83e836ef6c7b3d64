"""Test that the marks of `gmxb risk` are accurate, and that its errors cover what is left."""

import json
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pytest
import yaml
from helpers import BLACK_SCHOLES, CIR, HESTON, case
from random_risks import greeks_off

from gmxb import Estimate, assess_risk
from gmxb.behaviour.behaviour import Behaviour
from gmxb.cli import main
from gmxb.risk import mark_to_model
from gmxb.risk.regressed_marks import Effort, RegressedMarks

CASES = Path(__file__).parent / "cases"
GMAB = {"kind": "gmxb", "premium": 100, "term": 3, "accumulation": {"base": "money_back"}, "guarantee_fee": 0.01}
RATCHET = GMAB | {"accumulation": {"base": "ratchet"}}
# Of mean_not_zero.yaml, from values by Monte Carlo at 93 accounts after a year, each on 65,536 paths.
NESTED = {"mean": 0.0, "median": -0.575, "std": 3.044, "var_99.5": 10.381}


def risk(contract=GMAB, behaviour="no_surrender", market=BLACK_SCHOLES, engine="auto", **settings):
    settings = {"equity_premium": 0} | settings
    return assess_risk(case(contract, behaviour, market, None, engine=engine, paths=16_384, risk=settings))


def printed(name, capsys):
    assert main(["risk", str(CASES / name), "--json"]) == 0
    return {name: Estimate(**measure) for name, measure in json.loads(capsys.readouterr().out)["measures"].items()}


def assert_covers(estimate, exact, most_error):
    assert abs(estimate.value - exact) < 4 * estimate.error < 4 * most_error


def test_a_roll_up_with_a_ratchet_has_the_loss_of_nested_simulation(capsys):
    found = printed("mean_not_zero.yaml", capsys)
    for name, nested in NESTED.items():
        assert_covers(found[name], nested, 0.003 if name == "mean" else 0.05)


def test_so_it_has_by_regression():
    found = assess_risk(yaml.safe_load((CASES / "mean_not_zero.yaml").read_text()) | {"engine": "monte_carlo"})
    for name, nested in NESTED.items():
        assert_covers(found.measures[name], nested, 0.25)
    assert found.surface_error["root_mean_square"].value < 0.06


def test_a_vega_hedge_on_regression_marks_is_as_good_as_the_grids(capsys):
    spread = printed("vega_hedge_by_regression.yaml", capsys)["std"]
    assert_covers(spread, 1.15, 0.1)
    assert spread.value == pytest.approx(1.15, rel=0.06)


@pytest.mark.parametrize(
    ("contract", "market", "hedge"),
    [
        (RATCHET, BLACK_SCHOLES | {"rate": CIR}, "delta_rho"),
        (GMAB, HESTON | {"vol_of_vol": 0}, "delta_rho_vega"),
        (GMAB, HESTON | {"mean_reversion": 2, "vol_of_vol": 0.8}, "delta_rho_vega"),
    ],
)
def test_regression_marks_have_slopes_at_a_ratchet_and_in_a_variance_that_stands_still_or_hits_zero(
    contract, market, hedge
):
    grid, regression = (
        risk(contract, market=market, engine=engine, hedge=hedge, trades_per_year=3).measures["std"]
        for engine in ("grid", "monte_carlo")
    )
    assert regression.value == pytest.approx(grid.value, rel=0.04)


def test_regression_marks_have_todays_greeks_in_a_rate_that_reverts_quickly():
    rate = CIR | {"initial": 0.08, "long_term": 0.02, "mean_reversion": 1, "volatility": 0.02}
    written = {"contract": GMAB, "market": BLACK_SCHOLES | {"rate": rate}, "behaviour": {"kind": "no_surrender"}}
    assert max(greeks_off(written, by_grid=False).values()) < 0.1


def test_regression_marks_reach_the_states_of_holders_who_withdraw_otherwise():
    contract = GMAB | {"death": {"base": "money_back"}, "withdrawal": {"rate": 0.2}, "term": 5}
    actual = {"kind": "schedule", "amounts": [0, 0]}
    grid, regression = (risk(contract, engine=engine, horizon=2, actual=actual) for engine in ("grid", "monte_carlo"))
    assert_covers(regression.measures["std"], grid.measures["std"].value, 0.1)


def test_regression_marks_reach_the_accounts_of_a_fund_that_drifts_far():
    settings = {"contract": GMAB | {"term": 6}, "market": BLACK_SCHOLES | {"volatility": 0.05}, "horizon": 5}
    grid, regression = (risk(engine=engine, equity_premium=-0.15, **settings) for engine in ("grid", "monte_carlo"))
    assert_covers(regression.measures["mean"], grid.measures["mean"].value, 0.2)


def test_best_amounts_against_a_schedule_are_marked_by_the_schedule():
    """The grid knows no schedule, so it must not give the marks just because it gives the holders' amounts."""
    found = risk(GMAB | {"withdrawal": {"rate": 0.3}}, {"kind": "schedule", "amounts": [0]}, actual={"kind": "optimal"})
    assert "regression" in found.method


def test_holders_who_surprise_in_groups_lose_what_the_groups_do():
    shares, groups = (0.25, 0.75), ({"kind": "deterministic", "surrender_rates": [0.3]}, {"kind": "no_surrender"})
    strategies = [{"probability": share, "behaviour": group} for share, group in zip(shares, groups, strict=True)]
    mixture = {"kind": "probabilistic", "strategies": strategies}
    mixed, *alone = (risk(actual=actual).losses["loss"] for actual in (mixture, *groups))
    np.testing.assert_allclose(mixed, np.dot(shares, alone), atol=1e-6)


def test_the_errors_cover_a_coarse_grid_and_auto_takes_a_regression_that_is_better(monkeypatch):
    contract = GMAB | {"accumulation": {"base": "greater_of", "rate": 0.04}}
    settings = {"market": BLACK_SCHOLES | {"volatility": 0.1}, "hedge": "delta", "trades_per_year": 2}
    fine = risk(contract, engine="grid", **settings).measures
    monkeypatch.setattr(mark_to_model, "_LEVELS", (2,))
    coarse = risk(contract, engine="grid", **settings).measures
    for name in ("median", "std", "var_99.5"):
        assert_covers(coarse[name], fine[name].value, 2)
    assert coarse["std"].error > 2 * fine["std"].error
    chosen = risk(contract, **settings)
    assert "regression" in chosen.method and chosen.measures["std"].error < coarse["std"].error


def test_the_errors_cover_a_bias_that_the_rougher_regression_shares(monkeypatch):
    exact, unbiased = risk().measures, RegressedMarks.value
    # Only the marks that the loss reads: a fit asks for many more values at once.
    monkeypatch.setattr(
        RegressedMarks, "value", lambda *given: unbiased(*given) + 0.01 * (np.size(given[2].account) <= 4096)
    )
    found = risk(engine="monte_carlo").measures
    for name in ("mean", "var_99.5"):
        assert found[name].value > exact[name].value + 0.5
        assert_covers(found[name], exact[name].value, 1.5)


def test_a_poor_hedge_by_regression_has_a_wide_error_and_a_warning(monkeypatch):
    settings = {
        "contract": GMAB | {"term": 2},
        "market": HESTON,
        "hedge": "delta_rho_vega",
        "horizon": "lifetime",
        "trades_per_year": 2,
    }
    exact = risk(**settings)
    monkeypatch.setattr(mark_to_model, "FULL", Effort(128, 4, 12, 0))
    monkeypatch.setattr(mark_to_model, "ROUGH", Effort(32, 2, 6, 1))
    found = risk(engine="monte_carlo", **settings)
    assert found.measures["std"].value > 1.2 * exact.measures["std"].value
    assert_covers(found.measures["std"], exact.measures["std"].value, 5)
    assert_covers(found.effectiveness["std"], exact.effectiveness["std"].value, 1)
    assert exact.warnings == [] and "the marks are too rough" in found.warnings[0]


def test_few_paths_still_give_errors_from_sixteen_independent_sets():
    found = risk(horizon="lifetime")
    means = found.losses["loss"].reshape(16, -1).mean(axis=1)
    assert found.measures["mean"].error == pytest.approx(means.std(ddof=1) / 4 + found.value_today.error)
    assert found.measures["mean"].error < 0.2 * found.measures["std"].value / 128  # each set is a whole Sobol net


class _ByPath(NamedTuple):
    rate: float

    def surrenders(self, arrival, short_rate, gain):
        (paths,) = np.shape(arrival.state.account)  # which a grid's nodes are not
        return np.full(paths, self.rate)


class _LapsesByPath(Behaviour):
    kind: Literal["lapses_by_path"] = "lapses_by_path"

    def conduct(self, contract, setting):
        return [_ByPath(0.1)] * setting.dates


def test_auto_falls_back_on_regression_if_a_users_rule_fails_on_the_grid():
    market = BLACK_SCHOLES | {"rate": {"model": "hull_white", "curve": 0.03, "mean_reversion": 0.1, "volatility": 0.01}}
    contract = GMAB | {"term": 2}
    found = risk(contract, "lapses_by_path", market)
    built_in = risk(contract, {"kind": "deterministic", "surrender_rates": [0.1]}, market)
    assert_covers(found.measures["std"], built_in.measures["std"].value, 0.1)
    assert "regression" in found.method and "since the grid failed" in found.notes[-1]
