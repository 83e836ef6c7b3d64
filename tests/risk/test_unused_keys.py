"""Test that `gmxb risk` says when it does not take a key as it was written."""

import pytest
import yaml
from helpers import BLACK_SCHOLES, CIR, HESTON

from gmxb.cli import main
from gmxb.risk import mark_to_model

GMAB = {"kind": "gmxb", "premium": 100, "term": 2, "accumulation": {"base": "money_back"}, "guarantee_fee": 0.01}
CASE = {"contract": GMAB, "market": BLACK_SCHOLES, "behaviour": {"kind": "no_surrender"}, "paths": 16_384}
VEGA = {"hedge": "delta_rho_vega", "trades_per_year": 2}


@pytest.fixture
def warnings_of(tmp_path, capsys):
    def run(risk, **more):
        path = tmp_path / "case.yaml"
        path.write_text(yaml.safe_dump(CASE | more | {"risk": {"equity_premium": 0} | risk}))
        assert main(["risk", str(path)]) == 0
        return capsys.readouterr().err.splitlines()

    return run


@pytest.mark.parametrize(
    ("risk", "more", "words"),
    [
        ({"trades_per_year": 12}, {}, "risk.trades_per_year: has no effect without a hedge"),
        ({"bond_term": 5, "hedge": "delta"}, {}, "holds no bond; set risk.hedge: delta_rho"),
        ({"bond_term": 5} | VEGA, {}, "holds no bond; the rate is not random"),
        ({"put_term": 1, "hedge": "delta_rho"}, {}, "holds no put; set risk.hedge: delta_rho_vega"),
        ({"put_term": 1} | VEGA, {}, "holds no put; the volatility is not random"),
        ({"put_term": 0.5} | VEGA, {"market": HESTON}, "risk.put_term: is raised to 1 years"),
        ({"horizon": 3}, {}, "risk.horizon: 3 is past the contract's end"),
        ({"horizon": 2}, {"in_force": {"years": 1, "account": 90}}, "its last 1 years"),
        ({}, {"book": {"stresses": {"up": {"market.rate": 0.05}}}}, "book: has no effect"),
        ({"horizon": 2}, {"market": BLACK_SCHOLES | {"volatility": 0.9}, "contract": GMAB | {"term": 8}}, None),
        ({"horizon": 8}, {"market": BLACK_SCHOLES | {"volatility": 0.9}, "contract": GMAB | {"term": 8}}, "too rare"),
        ({"horizon": 2}, {}, None),
        ({"put_term": 1} | VEGA, {"market": HESTON}, None),
        ({"bond_term": 5} | VEGA, {"market": BLACK_SCHOLES | {"rate": CIR}}, None),
    ],
)
def test_a_key_without_its_effect_gets_one_warning(warnings_of, risk, more, words):
    found = warnings_of(risk, **more)
    assert [words in line for line in found] == [True] if words else found == []


def test_a_named_grid_that_cannot_give_the_marks_gets_a_warning(warnings_of, monkeypatch):
    monkeypatch.setattr(mark_to_model, "_MOST_INDUCED", 0)
    (warning,) = warnings_of({}, engine="grid")
    assert "engine: grid gives only today's value" in warning
    assert warnings_of({}) == []
