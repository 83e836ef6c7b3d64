"""One table of spellings, read from every kind of file that holds numbers."""

import re

import numpy as np
import openpyxl
import pytest

from gmxb import InputError
from gmxb.comparison.published import read_published
from gmxb.mortality.basis import TableFile
from gmxb.readers.curves import read_curve
from gmxb.readers.life_tables.lookup import table_for
from gmxb.readers.policies import HeadingRules, PolicyFile, rows_of_file
from gmxb.readers.scenarios import Source, read_scenarios
from gmxb.support.numbers import decimal_marks, number_in
from gmxb.support.schema import Premium
from gmxb.support.validation import validate


def saved(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(";".join(map(str, row)) for row in rows), encoding="utf-8")
    return path


# Each of these puts `text` in a file with the number `beside` it, and returns what the text was read as.


def in_a_curve(folder, text, beside):
    path = saved(folder / "curve.csv", [["term", "rate in bp"], [1, text], [2, beside]])
    return 10_000 * read_curve(path).rates[1]


def in_scenarios(folder, text, beside):
    rows = [["scenario", "today", "next year"], ["a", 1000, text], ["b", 1000, beside]]
    fund, discount = saved(folder / "fund.csv", rows), saved(folder / "discount.csv", [[0.9]])
    return 1000 * read_scenarios(Source(fund), Source(discount)).levels[0, 0]


def in_a_life_table(folder, text, beside):
    path = saved(folder / "table.csv", [["age", "qx per 100000"], [60, text], [61, beside]])
    return 100_000 * table_for(TableFile(file=path, check=False), None).q.values[0]


def in_a_book(folder, text, beside):
    path = saved(folder / "book.csv", [["id", "premium"], ["a", text], ["b", beside]])
    rules = HeadingRules(lambda heading: [heading], lambda _: None, lambda _: None, lambda _: False, lambda _: True)
    policy = next(PolicyFile(rows_of_file(path, None), rules).policies())
    if policy.fault:
        raise InputError(f"row {policy.line}{policy.fault}")
    return validate(Premium, policy.cells[1], "row 2")


def in_a_published_table(folder, text, beside):
    header = ["term", "relation", "published", "tolerance", "unit"]
    saved(folder / "published/paper/table1.csv", [header, [1, "=", text, 1, ""], [2, "=", beside, 1, ""]])
    return read_published(folder, "paper")[0].value


def in_a_case_file(folder, text, beside):
    return validate(Premium, text, "line 2")


TABLES = [in_a_curve, in_scenarios, in_a_life_table, in_a_book, in_a_published_table]
SPELLINGS = {
    1250: ["1250", "+1250", "1250.", "1.25e3", "1,25E+03", "125000e−2", "1 250", "1'250", "1.250,00", "1,250.0"],
    1250.5: ["1250.5", "1250,500", "1,250.5", "1.250,5", "1 250,5", "1\u00a0250.5", "1\u2009250,5", "1’250.50"],
    1250.0625: ["1 250.062 5", "\uff11\uff12\uff15\uff10.0625"],
}


@pytest.mark.parametrize("read", [*TABLES, in_a_case_file])
def test_a_spelling_means_the_same_number_in_every_file(tmp_path, read):
    cases = [(text, number) for number, texts in SPELLINGS.items() for text in texts]
    for count, (text, number) in enumerate(cases):
        if read is in_a_case_file and re.search(r",|\s", text):
            with pytest.raises(InputError, match=r"has a (comma|space)"):
                read(tmp_path, text, "950")
        else:
            assert read(tmp_path / str(count), text, "950") == pytest.approx(number, rel=1e-14), text


@pytest.mark.parametrize("read", TABLES)
@pytest.mark.parametrize(("text", "beside"), [("1,250", "950.5"), ("1.250", "950,5"), ("1,250", "1,100.5")])
def test_a_files_other_numbers_show_that_a_mark_separates_thousands(tmp_path, read, text, beside):
    assert read(tmp_path, text, beside) == pytest.approx(1250)


@pytest.mark.parametrize("read", TABLES)
@pytest.mark.parametrize(("text", "beside"), [("950,125", "950,5"), ("950.125", "950.5"), ("950.125", "1,100.5")])
def test_a_files_other_numbers_show_that_a_mark_is_the_decimal_one(tmp_path, read, text, beside):
    assert read(tmp_path, text, beside) == pytest.approx(950.125)


@pytest.mark.parametrize("read", [in_a_curve, in_a_life_table, in_a_book, in_a_published_table])
@pytest.mark.parametrize("text", ["1,250", "1.250"])
def test_a_mark_that_nothing_settles_is_refused_in_the_same_words(tmp_path, read, text):
    with pytest.raises(InputError, match=f"(line|row) 2.*: {text} may be in thousands .*; write 1250 or {text}0$"):
        read(tmp_path, text, "950")


@pytest.mark.parametrize("read", [*TABLES, in_a_case_file])
def test_a_mistyped_number_is_refused_in_every_file(tmp_path, read):
    for count, text in enumerate(["12 50", "1.25.0", "1,2,50", "1.250.5", "1'25", "1250e", "12²5", "1e999", "1250%%"]):
        with pytest.raises(InputError, match=r"is not a number|has a (comma|space)"):
            read(tmp_path / str(count), text, "950")


@pytest.mark.parametrize("text", ["1.1%", "1,1 %", "1,100%", "11‰", "110bp", "110 BPS"])
def test_a_unit_in_a_cell_is_applied_once_and_exactly(tmp_path, text):
    assert in_a_book(tmp_path, text, "1") == 0.011
    assert in_a_curve(tmp_path, text, "1") == 10_000 * 0.011
    assert in_a_life_table(tmp_path, text, "1") == 100_000 * 0.011


def test_basis_points_may_be_in_thousands(tmp_path):
    assert in_a_book(tmp_path, "1,250bp", "0.5") == 0.125


@pytest.mark.parametrize("mark", ".,")
def test_a_rate_too_high_in_thousands_has_decimals(tmp_path, mark):
    path = saved(tmp_path / "curve.csv", [["term", "rate in %"], [1, f"2{mark}125"], [2, f"−1{mark}250"]])
    assert read_curve(path).rates == pytest.approx({1: 0.02125, 2: -0.0125})


def fund_read_from(folder, rows):
    fund = saved(folder / "fund.csv", [[f"S{number}", *row] for number, row in enumerate(rows)])
    return read_scenarios(Source(fund), Source(saved(folder / "discount.csv", [[0.99, 0.98]]))).levels.T


@pytest.mark.parametrize("separator", ",.' ")
@pytest.mark.parametrize("last", [950, 1300])
def test_no_scenario_is_dropped_or_shrunk_by_thousands_separators(tmp_path, separator, last):
    levels = np.array([[1100, 1200, 1150], [1100, 1020, last], [1100, 1090, 1210]])
    rows = [[f"{level:,}".replace(",", separator) for level in row] for row in levels]
    assert fund_read_from(tmp_path, rows) == pytest.approx(levels[:, 1:] / 1100)


@pytest.mark.parametrize("mark", ".,")
def test_scenarios_with_three_decimals_throughout_are_read_so(tmp_path, mark):
    rows = [[100, f"103{mark}456", f"97{mark}125"], [100, f"99{mark}001", f"104{mark}750"]]
    assert fund_read_from(tmp_path, rows) == pytest.approx(np.array([[1.03456, 0.97125], [0.99001, 1.0475]]))


def test_scenarios_whose_neighbours_disagree_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 1, column 3: 1\.020 may be in thousands"):
        fund_read_from(tmp_path, [[950, "1.020", 2], [950, 900, 800]])


def test_a_workbooks_number_is_never_in_thousands(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (["term", "rate in bp"], [1, 1.125], [2, 950]):
        workbook.active.append(row)
    workbook.save(tmp_path / "curve.xlsx")
    assert read_curve(tmp_path / "curve.xlsx").rates[1] == pytest.approx(1.125e-4)


@pytest.mark.parametrize(("grouped", "mark"), [("1.000.000", ","), ("1,000,000", ".")])
def test_grouped_digits_show_the_decimal_mark(grouped, mark):
    assert decimal_marks([number_in(grouped)]) == {mark}
