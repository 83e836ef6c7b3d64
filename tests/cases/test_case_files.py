import json
import re

import pytest
from helpers import ROOT

from gmxb import InputError, load_case
from gmxb.cli import main

CASE = """solve: guarantee_fee
contract:
  kind: gmxb
  term: 10
  accumulation: {base: ratchet}
  surrender_fee: 0.0025
insured: {age: 40, sex: male, start_year: 2006}
mortality: dav2004r
market: {model: black_scholes, rate: 0.0001, volatility: 0.15}
behaviour: {kind: no_surrender}
"""
EXPECTING = [path for path in sorted((ROOT / "examples").glob("*.yaml")) if "Expected: result" in path.read_text()]
OTHERS = ["glwb_heston_cir", "gmsb_secondary_market", "gmwb_rational"]
BOMB = "a: &a [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"{new}: &{new} [{', '.join([f'*{old}'] * 9)}]\n" for old, new in zip("abcdefgh", "bcdefghi", strict=True)
)


def written(tmp_path, content):
    path = tmp_path / "case.yaml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize("path", EXPECTING, ids=lambda path: path.stem)
def test_the_examples_give_their_expected_results(path, capsys):
    expected, within = map(float, re.search(r"result ([\d.]+), within ([\d.]*\d)", path.read_text()).groups())
    assert main(["value", str(path), "--json", "--no-greeks"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["result"] == pytest.approx(expected, abs=within)
    assert 0 < printed["error"] < within / 3


@pytest.mark.parametrize("name", OTHERS)
def test_the_other_examples_print_answer_method_and_parts(name, capsys):
    assert main(["value", str(ROOT / "examples" / f"{name}.yaml"), "--no-greeks"]) == 0
    assert re.search(r"\d.* ± .*\nMethod: .+\nMortality: .+\n(.*\n)+  guarantee charges", capsys.readouterr().out)


def test_no_fair_fee_is_an_answer(tmp_path, capsys):
    assert main(["value", str(written(tmp_path, CASE.replace("0.0001", "-1%"))), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["status"], printed["result"], printed["error"]) == ("none", None, None)


@pytest.mark.parametrize(
    "content",
    [
        CASE.encode("utf-8-sig"),
        CASE.replace("\n", "\r\n").encode("utf-16"),
        ("# Beiträge in €\n" + CASE).encode("cp1252"),
        CASE.upper(),
        CASE.replace("  ", "\t"),
        CASE.replace("0.15", "15%").replace("0.0025", "25bp").replace("0.0001", "1e-4"),
        CASE.replace("0.15", "'15 %'").replace("term: 10", "term: 010"),
    ],
)
def test_every_way_to_write_a_case_is_the_same_case(tmp_path, content):
    assert load_case(written(tmp_path, content)) == load_case(written(tmp_path, CASE))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.15", "15", "market.volatility: 15 would mean 1500%; write 15% or 0.15"),
        ("0.15", "-0.1", "market.volatility: '-0.1' is out of range; give a value between 0% and 100%"),
        ("0.15", "nan", "market.volatility: 'nan' is not a number"),
        ("0.15", "0,15", "market: stray '15', probably after a comma in a number"),
        ("0.0025", "0,0025", "contract.surrender_fee: '0,0025' has a comma"),
        ("0.0025", "1", "contract.surrender_fee: 1 would mean 100%"),
        ("volatility", "volatilty", "market: unknown key 'volatilty'; did you mean 'volatility'?"),
        ("  term: 10\n", "  term: 10\n  guarantee_fee: 0.75\n", "0.75 would mean 75%; write 0.75%"),
        ("  term: 10\n", "  term: 10\n  premium: 100.000\n", "100.000 may be in thousands"),
        ("no_surrender}", "schedule, amounts: [5000]}", "write a share of the premium"),
        ("  term: 10\n", "", "contract.term: is missing"),
        ("  term: 10\n", "  term: 10\n  Term: 11\n", "line 5: the key 'term' appears twice"),
        ("term: 10", "term: 10.5", "contract.term: '10.5' will not do; give a whole number between 1 and 150"),
        ("term: 10", "term: 1000", "between 1 and 150"),
        ("term: 10", "term: [5, 10]", "contract.term"),
        ("gmxb", "gmbx", "contract: unknown 'kind' 'gmbx'; did you mean 'gmxb'?"),
        ("{base: ratchet}", "{base: roll_up}", "contract.accumulation: the base roll_up needs a rate"),
        ("{base: ratchet}", "ratchet", "contract.accumulation: 'ratchet' will not do; write key: value pairs"),
        ("male", "m", "insured.sex: 'm' is not known; use 'male' or 'female'"),
        ("age: 40", "age: 125", "insured.age: the embedded law covers ages 20 to 121"),
        ("mortality: dav2004r\n", "", "mortality: is missing"),
        ("no_surrender}", "deterministic, surrender_rates: [0.1, 1.5]}", "behaviour.surrender_rates.item 2: '1.5'"),
        ("no_surrender}", "guaranteed_withdrawals}", "the contract guarantees no withdrawals"),
        ("no_surrender}", "optimal}\nengine: monte_carlo", "engine: monte_carlo needs a behaviour that consults no"),
        ("no_surrender}", "no_surrender}\npaths: 1e9", "paths: '1e9' will not do"),
        ("solve: guarantee_fee", "format: 2", "format: '2'"),
        ("solve: guarantee_fee", "solve: withdrawal_rate", "a gmxb has no withdrawal_rate"),
        ("{kind: no_surrender}", "{kind: no_surrender", "not valid YAML"),
        pytest.param(CASE, "", "holds no settings", id="empty"),
        pytest.param(CASE, "a: " + "[" * 5000 + "]" * 5000, "limit of 20 levels", id="deep"),
        pytest.param(CASE, BOMB, "50,000 items", id="aliases"),
        pytest.param(CASE, "#" * 600_000, "limit of 500,000 bytes", id="large"),
    ],
)
def test_a_wrong_case_gets_one_line_with_file_key_and_remedy(tmp_path, capsys, old, new, message):
    path = written(tmp_path, CASE.replace(old, new))
    assert main(["value", str(path)]) == 2
    printed = capsys.readouterr()
    assert printed.out == "" and printed.err.count("\n") == 1
    assert printed.err.startswith(f"{path}: ") and message in printed.err


def test_a_missing_file_is_named():
    with pytest.raises(InputError, match=r"nowhere\.yaml: cannot be read"):
        load_case("nowhere.yaml")


@pytest.mark.parametrize(("reset", "noted"), [("false", True), ("true", False)])
def test_the_output_says_when_the_holder_is_restricted(tmp_path, capsys, reset, noted):
    text = f"""contract: {{kind: continuous_gmwb, withdrawal_rate: 25%, term: 4,
  withdrawals_per_year: 1, reset: {reset}}}
market: {{model: black_scholes, rate: 5%, volatility: 20%}}
behaviour: {{kind: optimal}}"""
    assert main(["value", str(written(tmp_path, text)), "--no-greeks"]) == 0
    assert ("\nNote: With a term and no reset" in capsys.readouterr().out) == noted
