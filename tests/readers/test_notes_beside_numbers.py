"""Numbers in titles, notes and side columns are not taken for data, and a forgotten comma is not a number."""

import pytest

from gmxb import InputError
from gmxb.cases.studies import load_study
from gmxb.readers.curves import read_curve
from gmxb.readers.life_tables.cells import number_before_footnote
from gmxb.readers.scenarios import Source, read_scenarios


@pytest.mark.parametrize(
    "text",
    [
        "term,rate\n1,2%\n5,3%\nCRA,10 bp\n",
        "term,rate,spread\n1,2%,10bp\n5,3%,15bp\n",
        'term,rate,volume\n1,2%,"1,000,000"\n5,3%,"2,000,000"\n',
        "term,rate\n1,200bp\n5,300bp\n",
    ],
)
def test_a_curve_is_found_among_other_numbers(tmp_path, text):
    (tmp_path / "curve.csv").write_text(text)
    assert read_curve(tmp_path / "curve.csv").rates == {1: 0.02, 5: 0.03}


def test_a_mistyped_last_term_of_a_curve_in_basis_points_is_not_dropped(tmp_path):
    (tmp_path / "curve.csv").write_text("term,rate\n1,200bp\nfive,300bp\n")
    with pytest.raises(InputError, match="line 3: 'five' is no term"):
        read_curve(tmp_path / "curve.csv")


@pytest.mark.parametrize("title", ["Scenarios,1 000", "Vol,20 %", "Spread,10bp", "2024 12 31,,"])
def test_a_title_with_a_number_is_no_scenario(tmp_path, title):
    (tmp_path / "fund.csv").write_text(f"{title}\n1.0,1.1,1.3\n1.0,0.9,0.7\n")
    (tmp_path / "discount.csv").write_text("1.0,0.99,0.98\n")
    levels = read_scenarios(Source(tmp_path / "fund.csv"), Source(tmp_path / "discount.csv")).levels
    assert levels.tolist() == [[1.1, 0.9], [1.3, 0.7]]


@pytest.mark.parametrize(("cell", "value"), [("0.0005 200", 0.00052), ("1000 000", 1e6), ("100  000*", 1e5)])
def test_a_life_table_may_group_its_digits_in_any_way(cell, value):
    assert number_before_footnote(cell).value({"."}) == value


@pytest.mark.parametrize(
    ("line", "message"),
    [("premium: [100 200 300]", "has a space"), ("premium: [null, 100]", "premium"), ("fe: [null]", "unknown key")],
)
def test_a_study_refuses_a_list_without_commas_and_a_null_that_means_nothing(tmp_path, line, message):
    contract = f"contract:\n  kind: gmxb\n  term: 2\n  {line}\n"
    market = "market: {model: black_scholes, rate: 3%, volatility: 20%}\nbehaviour: {kind: no_surrender}\n"
    (tmp_path / "study.yaml").write_text(contract + market)
    with pytest.raises(InputError, match=message):
        load_study(tmp_path / "study.yaml")
