"""The public functions take any form of a case, `replace` checks its changes, and results show themselves briefly."""

import rlcompleter
import subprocess
import sys

import numpy as np
import pytest
import yaml
from helpers import BLACK_SCHOLES, ROOT

import gmxb
from gmxb import Estimate, InputError, load_case

GMAB = {"kind": "gmxb", "term": 3, "premium": 100, "guarantee_fee": 0.04, "accumulation": {"base": "money_back"}}
WRITTEN = {"contract": GMAB, "market": BLACK_SCHOLES, "behaviour": {"kind": "no_surrender"}, "paths": 16384}
CASE = load_case(WRITTEN)
EXAMPLES = sorted([*(ROOT / "examples").glob("g*.yaml"), *(ROOT / "examples/products").glob("*.yaml")])


def saved(folder, written):
    folder.mkdir(exist_ok=True)
    (folder / "case.yaml").write_text(yaml.dump(written))
    return folder / "case.yaml"


@pytest.mark.parametrize("name", ["value", "cash_flows", "trace", "surrender_boundary"])
def test_a_function_of_a_case_takes_a_path_or_a_dict_too(tmp_path, name):
    function, path = getattr(gmxb, name), saved(tmp_path, WRITTEN)
    expected = function(CASE)
    for source in (WRITTEN, path, str(path)):
        assert function(source) == expected if name == "value" else function(source).equals(expected)
    with pytest.raises(TypeError, match="a case is a Case, the path of a case file or a dict, not a Gmxb"):
        function(CASE.contract)


def test_the_optimal_strategy_takes_a_path(tmp_path):
    withdraw = gmxb.optimal_strategy(saved(tmp_path, WRITTEN | {"behaviour": {"kind": "optimal"}}))
    state = CASE.contract.start()._replace(account=np.array([0.5, 2.0]))
    stays, leaves = withdraw(1, type(state)(*np.broadcast_arrays(*state)))
    assert stays == 0 and leaves >= 2
    assert load_case(CASE) is CASE


def test_dir_and_tab_completion_show_the_public_names_without_loading_them():
    assert [name for name in dir(gmxb) if not name.startswith("__")] == sorted(gmxb.__all__)
    assert rlcompleter.Completer({"gmxb": gmxb}).attr_matches("gmxb.val") == ["gmxb.value(", "gmxb.value_book("]
    code = "import gmxb, sys; dir(gmxb); print([name for name in sys.modules if name.startswith(('gmxb.', 'numpy'))])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


@pytest.mark.parametrize(
    ("part", "changes", "message"),
    [
        (CASE.contract, {"guarantee_fe": 0.01}, "unknown key 'guarantee_fe'; did you mean 'guarantee_fee'?"),
        (CASE.contract, {"guarantee_fee": 7}, "Gmxb.replace: guarantee_fee: 7 is out of range"),
        (CASE.contract, {"self": 1}, "unknown key 'self'"),
        (CASE.contract, {"kind": "glwb"}, "kind: 'glwb' is not known"),
        (CASE.contract, {"accumulation": {"base": "roll_up"}}, "accumulation: the base roll_up needs a rate"),
        (CASE.contract.accumulation, {"rate": 0.03}, "does not roll up"),
        (CASE.market, {"volatility": "15"}, "15 would mean 1500%"),
        (CASE, {"guarantee_fee": 0.01}, "move it under contract"),
        (CASE, {"contract": CASE.market}, "contract: .* will not do"),
        (CASE, {"insured": {"age": 60}}, "mortality: is missing for the insured"),
        (CASE, {"contract": CASE.contract.replace(death={"base": "ratchet"})}, "the death benefit is never paid"),
    ],
)
def test_replace_refuses_what_a_case_file_would(part, changes, message):
    with pytest.raises(InputError, match=message):
        part.replace(**changes)


def test_replace_gives_the_case_that_a_file_would():
    roll_up = CASE.contract.accumulation.replace(base="roll_up", rate="2%")
    life = {"insured": {"age": "60", "sex": "Male", "start_year": 2010}, "mortality": "dav2004r"}
    changed = CASE.replace(contract=CASE.contract.replace(guarantee_fee="1%", accumulation=roll_up), **life)
    contract = GMAB | {"guarantee_fee": 0.01, "accumulation": {"base": "roll_up", "rate": 0.02}}
    expected = load_case(WRITTEN | life | {"contract": contract})
    assert changed == expected and changed.model_dump(exclude_unset=True) == expected.model_dump(exclude_unset=True)
    assert changed.market is CASE.market and CASE.contract.guarantee_fee == 0.04


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_replacing_a_value_by_itself_changes_nothing(path):
    case = load_case(path)
    for part in (case, case.contract_today, case.market, case.behaviour, case.mortality):
        assert part.replace() == part and part.replace().model_fields_set == part.model_fields_set
        assert all(part.replace(**{key: getattr(part, key)}) == part for key in part.model_fields_set)


def test_replace_keeps_private_state():
    running = CASE.replace(in_force={"years": 1, "account": 80}).contract_today.replace(guarantee_fee="1%")
    assert (running.dates_gone, running.state_today.account) == (1, 0.8)


def test_replace_reads_a_curve_only_if_its_source_changes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "cases", WRITTEN | {"market": BLACK_SCHOLES | {"rate": {"file": "curve.csv", "column": "low"}}})
    (tmp_path / "cases/curve.csv").write_text("term,low,high\n1,0.01,0.03\n5,0.02,0.04\n")
    market = load_case("cases/case.yaml").market
    high = market.rate.replace(column="high")
    assert high.zero_rates == ((1, 0.03), (5, 0.04)) and high.file == market.rate.file
    with pytest.raises(InputError, match="both a file and other zero_rates"):
        market.rate.replace(zero_rates={1: "5%"})
    (tmp_path / "cases/curve.csv").unlink()
    assert market.rate.replace(compounding="annual") == market.rate.copy_with(compounding="annual")
    assert market.replace(volatility="20%").rate == market.rate


def test_replace_reads_other_scenarios(tmp_path):
    for name, row in {"fund": "1.1,1.2,1.3\n0.9,0.8,0.9\n", "low": "0.99,0.98,0.97\n", "high": "0.9,0.8,0.7\n"}.items():
        (tmp_path / f"{name}.csv").write_text(row * (50 if name == "fund" else 1))
    files = {"model": "scenarios", "fund": tmp_path / "fund.csv", "discount": tmp_path / "low.csv"}
    market = CASE.replace(market=files).market.replace(discount=tmp_path / "high.csv")
    assert market.bond_price([1, 3]) == pytest.approx([0.9, 0.7])
    half_yearly = CASE.replace(contract=GMAB | {"dates_per_year": 2}, market=files | {"model": "Scenarios"})
    assert half_yearly.market.dates_per_year == 2


def test_copy_with_takes_any_value_but_only_for_a_field():
    assert CASE.contract.copy_with(guarantee_fee=7).guarantee_fee == 7
    with pytest.raises(TypeError, match="did you mean 'guarantee_fee'"):
        CASE.contract.copy_with(guarantee_fe=0.01)


def test_a_valuation_is_one_line_or_a_table_with_its_text_escaped():
    found = gmxb.Valuation("value", 1.23456, 0.002, "value", "grid", "a<b", "none", {"charges": Estimate(3.0, 0.1)})
    assert repr(found) == "<Valuation: guarantee value 1.2346 ± 0.0020, engine grid>"
    assert "<td>charges</td><td>3.00 ± 0.10</td>" in found._repr_html_() and "a&lt;b" in found._repr_html_()
    fair = gmxb.Valuation("guarantee_fee", 0.0125, 1e-5, "fair", "grid", "", "", warnings=["odd"])
    assert repr(fair) == "<Valuation: fair guarantee fee 1.2500% ± 0.0010% a year, engine grid; see its warnings>"
    assert "<td>warning</td><td>odd</td>" in fair._repr_html_()
    assert "fair guarantee fee does not exist" in repr(gmxb.Valuation("guarantee_fee", None, None, "none", "", "", ""))


def test_a_case_is_one_line_or_a_table():
    assert repr(CASE) == str(CASE) == "<Case: solve value, contract gmxb, market black_scholes, behaviour no_surrender>"
    assert "<td>market</td><td>black_scholes, rate 4%, volatility 15%</td>" in CASE._repr_html_()
