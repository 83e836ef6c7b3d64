"""Curves and scenarios through the commands, on the cases in files/, whose leading lines give the right answers."""

import json
import shutil
from pathlib import Path

import pytest

from gmxb.cli import main

FILES = Path(__file__).parent / "files"


@pytest.fixture
def run(tmp_path, capsys):
    """Run a command on a case with a piece of its text replaced, and return the exit code, output and messages."""
    shutil.copytree(FILES, tmp_path, dirs_exist_ok=True)
    (tmp_path / "book.csv").write_text("id,premium,date,unit\na,100000,2020-01-01,Life")

    def run(command, name, old="", new="", *options):
        case = tmp_path / f"{name}.yaml"
        case.write_text((FILES / case.name).read_text().replace(old, new))
        arguments = {"value": ["--no-greeks"], "risk": [], "book": [str(tmp_path / "book.csv"), "--cores", "1"]}
        status = main([command, str(case), *arguments[command], *options])
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("name", "old", "new", "result", "note", "warning"),
    [
        ("curve_annual", "", "", -2860.89, "annual compounding (as EIOPA publishes)", None),
        ("curve_annual", "Euro}", "Euro, compounding: continuous}", -3124.94, "continuous", "the file says annual"),
        ("curve_by_date", ".csv}", ".csv, date: 2026-11-30}", -3924.40, "the row of 2026-11-30", None),
        ("curve_from_zero", ".csv}", ".csv, first_term: 1}", 8215.58, "40 terms of 1 to 40 years", None),
        ("curve_from_zero", ".csv}", ".csv, first_term: 0}", 7959.13, "the term 0 discounts nothing", None),
        ("curve_no_stored_values", ".xlsx}", ".xlsx, column: Last quarter}", -1345.21, "'Last quarter'", None),
        ("curve_par", "", "", -5930.11, "bootstrapped", None),
        ("curve_par", ", compounding: annual", "", -5930.11, "annual coupons (as the file says)", None),
        ("curve_short", "", "", -8063.64, "ends at 5 years, and is extrapolated to 30", "ends at 5 years"),
        ("scenarios_long", "", "", 1891.13, "long form, 'value'", None),
        ("scenarios_monthly", "", "", 2188.74, "the files do not say", "market.dates_per_year"),
        ("scenarios_monthly", ".csv}", ".csv, dates_per_year: 12}", 10150.17, "of 3 years", None),
        ("scenarios_real_world", "", "", -9533.96, "martingale test fails", "seem to be real-world"),
        ("scenarios_spaces", "", "", 3414.32, "Read 200 scenarios", None),
        ("scenarios_thousands", "", "", 3224.13, "martingale test passes", None),
        ("scenarios_transposed", "", "", 3835.61, "a column per scenario", None),
    ],
)
def test_a_file_gives_its_value_and_says_what_it_was_taken_to_be(run, name, old, new, result, note, warning):
    status, output, _ = run("value", name, old, new, "--json")
    found = json.loads(output)
    assert status == 0 and found["result"] == pytest.approx(result, abs=0.5)
    assert note in " ".join(found["notes"])
    warnings = [text for text in found["warnings"] if text.startswith("market")]
    assert len(warnings) == bool(warning) and all(warning in text for text in warnings)


@pytest.mark.parametrize("command", ["value", "risk", "book"])
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("curve_by_date", "set `date` to one of its dates, as it writes them: 2026-11-30, 2026-11-27"),
        ("curve_from_zero", "the term 0"),
        ("curve_no_stored_values", "formulas in the column 'Zero rate'"),
    ],
)
def test_every_command_refuses_a_file_that_does_not_tell(run, command, name, message):
    status, output, messages = run(command, name)
    assert (status, output) == (2, "") and message in messages


@pytest.mark.parametrize("command", ["risk", "book"])
@pytest.mark.parametrize(
    ("name", "note", "warning"),
    [
        ("curve_short", "zero rates (as the file says)", "ends at 5 years"),
        ("scenarios_monthly", "no header", "dates_per_year"),
    ],
)
def test_risk_and_book_say_the_same(run, command, name, note, warning):
    more = "paths: 1024\nrisk: {horizon: lifetime}\nbehaviour:"
    status, output, messages = run(command, name, "behaviour:", more)
    assert status == 0 and note in output and warning in messages
