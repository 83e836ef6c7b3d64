"""Test `gmxb book` and `value_book`: values, input files, errors and the workflow."""

import csv
import json
import math
import random
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml
from helpers import CIR, HESTON, ROOT
from project import Project

from gmxb import InputError, assess_risk, cash_flows, load_case, value, value_book
from gmxb.cli import main
from gmxb.cli.init import write_workflow
from gmxb.support.overrides import overridden

CASE = {
    "contract": {"kind": "glwb", "premium": 1000, "ratchet": "step_up", "withdrawal_rate": 0.08, "guarantee_fee": 0.01},
    "insured": {"age": 80, "sex": "male", "start_year": 2020},
    "mortality": "dav2004r",
    "market": {"model": "black_scholes", "rate": 0.03, "volatility": 0.18},
    "behaviour": {"kind": "dynamic", "surrender_rates": [0.05], "slope": 1, "threshold": 1, "floor": 0.2, "cap": 1.5},
    "risk": {"equity_premium": 0.04, "horizon": "lifetime"},
}
CLEAN = """id,count,age,sex,premium,years,account,benefit_base,guarantee_fee
007,2,75,female,120000,3,90500.5,131000,0.0125
=A1,1,85,male,1500,,,,
Müller,0.5,,,,1,812.345,1000,1%
"""
GMAB = {"kind": "gmxb", "premium": 500, "term": 40, "accumulation": {"base": "roll_up", "rate": 0.02}}
ROWS = [
    {"contract.premium": 5000, "insured.age": 70, "insured.sex": "female"},
    {"in_force.years": 4, "in_force.account": 300, "in_force.benefit_base": 1200, "count": 3},
    {"contract.dates_per_year": 4, "contract.deferral": 3, "contract.fee_on": "base", "contract.death.base": "ratchet"},
    {"spouse.age": 78, "spouse.sex": "female", "mortality.scale": 0.8, "contract.surrender_fees": "[5%, 1%]"},
    {"market.volatility": 0.25, "behaviour.slope": 3},
    {"contract": GMAB, "insured.age": 40},
    {"behaviour": {"kind": "optimal"}, "count": 2},
    {"market": HESTON | {"rate": CIR}, "behaviour": {"kind": "moneyness", "surrender_rates": [0.05]}},
]


def case_of_row(row, **changes):
    keys = {key: yaml.safe_load(cell) if key.endswith("fees") else cell for key, cell in row.items() if key != "count"}
    return load_case(overridden(overridden(CASE, keys), changes))


def book_of(tmp_path, content, name="book.csv"):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(CASE | {"paths": 1024}))
    return tmp_path / "case.yaml", tmp_path / name


@pytest.fixture(scope="module")
def everything():
    stresses = {"crash": {"fund": "-39%"}, "long": {"mortality.scale": 0.5}, "low": {"rates": "-1%"}}
    return value_book(CASE, pd.DataFrame(ROWS), greeks=True, cash_flows=True, stresses=stresses)


@pytest.mark.parametrize("index", range(len(ROWS)))
def test_a_row_agrees_with_its_single_valuation(everything, index):
    row, count = everything.rows.iloc[index], ROWS[index].get("count", 1)
    single = value(case_of_row(ROWS[index]), greeks=index in (1, 5, 6))
    longer = value(case_of_row(ROWS[index], **{"mortality.scale": 0.5})).parts["guarantee_value"]
    for name, expected in (single.greeks | {"value": single.parts["guarantee_value"], "stress_long": longer}).items():
        error = row["error" if name == "value" else f"{name}_error"]
        assert 0 < error < 0.05 * max(abs(row[name]), row["guarantee_payments"])
        assert row[name] == pytest.approx(count * expected.value, abs=4 * math.hypot(error, count * expected.error))
    assert row["guarantee_charges"] == pytest.approx(count * single.parts["guarantee_charges"].value, rel=0.02)


def test_a_stress_of_the_fund_or_of_all_rates_is_that_changed_case(everything):
    row = everything.rows.iloc[1]
    for name, change in (("crash", {"in_force.account": 300 * 0.61}), ("low", {"market.rate": 0.02})):
        single = 3 * value(case_of_row(ROWS[1], **change)).result
        assert row[f"stress_{name}"] == pytest.approx(single, abs=4 * row[f"stress_{name}_error"] + 0.01)
    assert everything.rows["stress_crash"][6] > everything.rows["value"][6] + 100


def test_the_totals_are_the_rows_sums_and_the_cash_flows_present_value(everything):
    rows, flows = everything.rows, pd.DataFrame(everything.cash_flows)
    assert everything.result == pytest.approx(rows["value"].sum(), rel=1e-9)
    assert everything.greeks["vega"].value == pytest.approx(rows["vega"].sum(), rel=1e-9)
    assert everything.stresses["low"]["change"].value == pytest.approx((rows["stress_low"] - rows["value"]).sum())
    assert flows["present_value"].sum() == pytest.approx(everything.result, abs=4 * everything.error)
    assert everything.notes[0].endswith("with their errors added up: 1.")


@pytest.mark.parametrize("index", [2, 6])
def test_cash_flows_and_the_tail_of_one_row_are_those_of_its_case(index):
    book = value_book(CASE | {"paths": 16_384}, pd.DataFrame([ROWS[index] | {"count": 2}]), cash_flows=True, cte=True)
    single, flows = cash_flows(case_of_row(ROWS[index])), pd.DataFrame(book.cash_flows)
    by_year = 2 * single.groupby(np.ceil(single["time"]))["net"].sum()[:20]
    assert flows["net"][:20].tolist() == pytest.approx(by_year.tolist(), abs=1.0)
    tail = assess_risk(case_of_row(ROWS[index])).measures["cte_90"] * 2
    assert book.loss["cte_90"].value == pytest.approx(
        tail.value, abs=4 * math.hypot(tail.error, book.loss["cte_90"].error)
    )


def test_a_book_shows_itself_in_a_line_and_as_an_escaped_table():
    rows = pd.DataFrame({"premium": [1000, 2000], "<i>": ["a", "b"]})
    book = value_book(CASE | {"paths": 1024}, rows, stresses={"<b>": {"fund": -0.5}})
    shown = re.fullmatch(r"<Book: value (\S+) ± (\S+), 2 rows on 1,024 scenarios, 1 warning>", repr(book))
    assert [float(number) for number in shown.groups()] == pytest.approx([book.result, book.error], abs=book.error / 10)
    html = book._repr_html_()
    assert f"<td>guarantee_value</td><td>{shown[1]} ± {shown[2]}</td>" in html
    assert "change under &lt;b&gt;" in html and "&lt;i&gt;" in html and "<b>" not in html and "<i>" not in html
    assert book.cash_flow_table == []


def test_the_totals_error_is_measured_on_the_total():
    twins = value_book(CASE, pd.DataFrame({"premium": [1000] * 50}))
    assert twins.error == pytest.approx(twins.rows["error"].sum())
    results = [value_book(CASE | {"seed": seed, "paths": 1024}, pd.DataFrame(ROWS[:2])) for seed in range(25)]
    assert np.std([book.result for book in results]) == pytest.approx(
        np.mean([book.error for book in results]), rel=0.4
    )


def random_rows(count):
    draw = random.Random(3)
    rows = [{"id": f"p{n}", "age": draw.randint(55, 95), "premium": draw.uniform(1, 1e6)} for n in range(count)]
    return pd.DataFrame(rows).assign(dates_per_year=[draw.choice([1, 1, 2]) for _ in rows])


def test_the_result_does_not_depend_on_cores_row_order_or_the_other_rows():
    rows, options = random_rows(120), {"cte": True, "cash_flows": True}
    usual = value_book(CASE | {"paths": 1024}, rows, **options)
    shuffled = value_book(CASE | {"paths": 1024}, rows.sample(frac=1, random_state=1), cores=2, **options)
    assert usual.as_dict() == shuffled.as_dict()
    assert usual.rows.equals(shuffled.rows.set_index("id").loc[rows["id"]].reset_index())
    old = rows["age"] > 90
    assert value_book(CASE | {"paths": 1024}, rows[old]).rows["value"].tolist() == usual.rows["value"][old].tolist()


def as_xlsx(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Policies at year end"])
    for row in csv.reader(CLEAN.replace("1%", "0.01").replace("007", "7").splitlines()):
        workbook.active.append([float(cell) if cell[:1].isdigit() else cell or None for cell in row])
    workbook.active["A3"].number_format, workbook.active["I5"].number_format = "000", "0.0%"
    workbook.create_sheet("notes").append(["Made up"])
    workbook.save(tmp_path / "made.xlsx")
    return (tmp_path / "made.xlsx").read_bytes()


@pytest.mark.parametrize(
    "saved",
    [
        lambda _: CLEAN.encode("utf-8-sig"),
        lambda _: CLEAN.replace("\n", "\r\n").replace(",", "\t").encode("utf-16"),
        lambda _: ("Bestand, Stand 2025\n\n" + CLEAN.replace(",", ";").replace(".", ",")).encode("cp1252"),
        lambda _: CLEAN.replace(",", ";").replace(".", ",").replace("120000", "120.000").replace("90500", "90.500"),
        lambda _: CLEAN.replace("120000", '"120,000"').replace("female", "F").replace("male", " MALE"),
        lambda _: CLEAN.replace("age,", "Insured.Age,").replace("benefit_base", "BENEFIT BASE") + ",,,,,,,,\n",
        lambda _: CLEAN.replace("120000", '" $120,000.00 "').replace("90500.5", '"$90,500.50"'),
        lambda _: CLEAN.replace(",", ";").replace(".", ",").replace("120000", "120.000\xa0€").replace("1500", "1500€"),
        as_xlsx,
    ],
)
def test_a_book_as_people_save_it_gives_the_same_result(tmp_path, saved):
    clean = value_book(*book_of(tmp_path, CLEAN))
    found = value_book(*book_of(tmp_path, saved(tmp_path), "other"))
    assert found.rows.equals(clean.rows) and found.rows["id"].tolist() == ["007", "=A1", "Müller"]
    assert found.as_dict() == clean.as_dict() and not found.warnings


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_the_command_writes_either_kind_of_file_and_ids_stay_text(tmp_path, capsys, ending):
    out, files = (
        tmp_path / f"values.{ending}",
        book_of(tmp_path, CLEAN.replace("\n", ",x\n").replace("fee,x", "fee,acount")),
    )
    assert main(["book", *map(str, files), "--out", str(out), "--json", "--stress", "up: fund=10%; age=60"]) == 0
    printed = capsys.readouterr()
    assert "'acount' names no key, and is not used; did you mean 'account'?" in printed.err
    if ending == "xlsx":
        ids = [(cell.value, cell.data_type) for cell in openpyxl.load_workbook(out).active["A"]]
        assert ids[1:3] == [("007", "s"), ("=A1", "s")]
    rows = pd.read_excel(out, engine="openpyxl") if ending == "xlsx" else pd.read_csv(out, dtype={"id": str})
    assert ending == "xlsx" or rows["id"].tolist() == ["007", "'=A1", "Müller"]
    assert list(rows)[:6] == ["id", "value", "error", "guarantee_payments", "guarantee_charges", "surrender_fees"]
    assert json.loads(printed.out)["result"] == pytest.approx(rows["value"].sum())


def test_all_bad_rows_are_listed_and_nothing_is_written(tmp_path, capsys):
    bad = ["a,-1,7o,x,100,,,,", "b,1,70,male,100,2,50,,", "c,1,70,male,100,,50,100,1", "d,1,70", ",1,70,male,100,,,,"]
    bad += ["e,1,70,male,100,2,5,5,,9", "f,1,125,male,100,,,,", "Total,9,,,121500,,,,", "Source: our records"]
    case, book = book_of(tmp_path, CLEAN + "\n".join(bad))
    assert main(["book", str(case), str(book), "--out", str(tmp_path / "values.csv")]) == 2
    lines = [line.removeprefix(f"{book}: row ") for line in capsys.readouterr().err.splitlines()]
    assert [line.partition(": ")[0] for line in lines] == [
        *("5, column count", "5, column age", "5, column sex", "6, column benefit_base", "7, column guarantee_fee"),
        *("7, column years", "8", "9", "10", "11, column age", "12", "13"),
    ]
    assert all(";" in line for line in lines) and not (tmp_path / "values.csv").exists()


@pytest.mark.parametrize(
    ("content", "more", "message"),
    [
        ("id;premium\na;120.000", {}, "row 2, column premium: 120.000 may be in thousands"),
        ('id,premium\na,1\n"b,2\nc,3', {}, "line 3: not readable as CSV"),
        (
            "id,rate\na,1%",
            {"contract.bonus": {"rate": 0.05, "years": 2}},
            "could be contract.bonus.rate or market.rate",
        ),
        ("id,age,insured.age\na,60,60", {}, "two columns mean insured.age"),
        ("id,premium\na,1\nTotal (1 policy),1\nEND,", {}, "row 3: looks like a note(.|\n)*row 4: looks like a note"),
        ("id,name,premium\na,x,1\n99,Total,1", {}, "row 3: looks like a note or a total"),
        ("id;surrender_rates\na;[0,5%]", {}, "may have a decimal comma"),
        ("id,premium\na,$100\nb,100 EUR", {}, "row 3, column premium: '100 EUR' follows amounts in [$]"),
        ("id,guarantee_fee\na,$0.01", {}, "is not a number"),
        ("id,seed\na,1", {}, "holds for the whole book"),
        ("id,age\na,60", {"engine": "pde"}, "^case: engine: pde cannot value a glwb"),
        ("id,age", {}, "has no policies"),
        ("a,60\nb,70", {}, "has no header row"),
        ("a,60\nid,age\nb,70", {}, "looks like a policy above the header"),
        ("id,age\na,60\nb,61", {"market.volatility": "18"}, "^case: market.volatility: 18 would mean [^\n]*$"),
        ("id,age\na,60", {"solve": "guarantee_fee"}, "valued at the fees that it gives"),
        ("id,age\na,60", {"book.stresses": {"s": {"volatilty": 1}}}, "did you mean 'volatility'"),
        ("id,age\na,60", {"book.stresses": {"s": {"volatility": 9}}}, "out of range.* under the stress s"),
    ],
)
def test_an_ambiguous_or_invalid_book_is_refused(tmp_path, content, more, message):
    with pytest.raises(InputError, match=message):
        value_book(overridden(CASE, more), book_of(tmp_path, content)[1])


@pytest.mark.parametrize("block", ["greeks", {"stresses": ["crash"]}])
def test_options_beside_a_malformed_book_block_get_a_message(block):
    with pytest.raises(InputError, match="case: book"):
        value_book(CASE | {"book": block}, pd.DataFrame({"age": [80]}), stresses={"up": {"fund": 0.1}})


def test_a_formula_without_a_stored_value_is_no_blank(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (["id", "premium"], ["a", "=2*500"]):
        workbook.active.append(row)
    workbook.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="row 2, column premium: the formulas in this column have no saved values"):
        value_book(CASE, tmp_path / "book.xlsx")


def test_the_rows_may_give_what_the_case_lacks(tmp_path):
    lacking = overridden(CASE, {"insured": None, "contract.withdrawal_rate": None})
    rows = pd.DataFrame([CASE["insured"] | {"withdrawal_rate": 0.08}])
    assert value_book(lacking, rows).result == value_book(load_case(CASE), rows).result


def test_a_book_in_the_workflow_is_the_commands_whatever_its_shards_and_only_what_is_missing_is_redone(tmp_path):
    write_workflow(tmp_path)
    project, folder = Project(tmp_path), tmp_path / "config/books"
    folder.mkdir()
    random_rows(60).to_csv(folder / "My book.csv", index=False)
    written = CASE | {"paths": 1024, "book": {"shards": 3, "cte": True, "cash_flows": True}}
    (folder / "My book.yaml").write_text(yaml.safe_dump(written))
    (tmp_path / "config/risk").mkdir()
    (tmp_path / "config/risk/year.yaml").write_text((ROOT / "examples/risk.yaml").read_text())
    papers = ("--config", "papers=bauer2008")
    assert "Wrote results/books/my_book/values.csv" in project.snakemake("books", "risk_year", *papers)
    assert project.read("results/risk/year/measures.csv").startswith(b"measure,loss,loss_error,unhedged,")

    printed = project.run("gmxb", "book", folder / "My book.yaml", folder / "My book.csv", "--out", "v.csv", "--json")
    assert project.read("results/books/my_book/values.csv") == project.read("v.csv")
    assert json.loads(project.read("results/books/my_book/summary.json")) == json.JSONDecoder().raw_decode(printed)[0]

    (tmp_path / "results/books/my_book/shards/1.json").write_text("{")  # as a kill might leave it
    assert project.planned("book_my_book", *papers) == ["value_shard my_book 1", "sum_book my_book", "book_my_book"]
    with project.edited("config/books/My book.csv", "p7,", "p7,x"):
        assert "row 9, column age" in project.snakemake("books", *papers, fails=True)


@pytest.mark.parametrize(
    ("content", "plain"),
    [
        ("premium\n120000,50\n100,5", "id,premium\n1,120000.5\n2,100.5"),
        ("Valuation date,31.12.2025\nid,guarantee fee\nSUM-AB,1.125%", "id,guarantee_fee\n1,0.01125"),
        ("years,account,benefit_base\n2,$ -,$900", "years,account,benefit_base\n2,0,900"),
        ("id;scale\na;1,125", "id,scale\na,1.1250"),
        ("id,sex\na,W\nb,m", "id,sex\na,female\nb,male"),
        ("guarantee fee\n1%", "id,premium\nPOL 1,"),
    ],
)
def test_odd_but_sound_books_are_read(tmp_path, content, plain):
    assert value_book(*book_of(tmp_path, content)).result == value_book(*book_of(tmp_path, plain)).result


def test_a_sheet_for_a_file_that_has_none_draws_a_warning(tmp_path):
    book = value_book(CASE | {"book": {"sheet": "2025"}}, book_of(tmp_path, CLEAN)[1])
    assert book.warnings == ["the sheet '2025' is not used, as this is no workbook"]


def test_a_workbooks_numeric_cells_do_not_settle_its_text(tmp_path):
    with pytest.raises(InputError, match="may be in thousands"):
        value_book(CASE, pd.DataFrame({"premium": ["120.000"], "guarantee_fee": [0.01]}))


def test_a_stress_of_a_whole_section_replaces_the_rows_amounts_and_says_so():
    state = {"years": 2, "account": 450, "benefit_base": 1000}
    stresses = {"whole": {"in_force": state}, "half": {"fund": -0.5}}
    book = value_book(CASE, pd.DataFrame([state | {"account": 900}]), stresses=stresses)
    assert book.stresses["whole"] == book.stresses["half"]
    assert "the stress whole replaces each row's in_force.account" in "".join(book.warnings)


def test_a_typed_percentage_does_not_turn_thousands_into_decimals(tmp_path):
    (tmp_path / "book.csv").write_text("id;premium;guarantee_fee\n1;80.000;1.2%\n")
    with pytest.raises(InputError, match=r"80\.000 may be in thousands"):
        value_book(ROOT / "examples/book.yaml", tmp_path / "book.csv")
