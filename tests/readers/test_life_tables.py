import numpy as np
import openpyxl
import pytest

from gmxb import InputError
from gmxb.mortality.basis import Insured, TableFile
from gmxb.mortality.cohort import death_probabilities

Q = [0.01, 0.025, 0.5, 1.0]
CLEAN = "age,qx\n60,0.01\n61,0.025\n62,0.5\n63,1\n"
GERMAN = "Sterbetafel für Rentner\r\n\r\nAlter;qx Männer;qx Frauen\r\n"
GERMAN += "60;0,01;0,1\r\n61;0,025;0,2\r\n;;\r\n62;0,5;0,3\r\n63;1;1\r\n"


def read(tmp_path, content, years=None, age=60, sex="male", **options):
    path = tmp_path / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return death_probabilities(TableFile(file=path, **options), Insured(age=age, sex=sex, start_year=2022), years)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.upper().replace(",", "\t"),
        CLEAN + "\nSource: invented\n",
        GERMAN,
        GERMAN.encode("cp1252"),
        'Age,"q(x)"\n63,1\n62,"0,5"\n61,2.5%\n60,1e-2\n',
        "age;qx in ‰\n60;10\n61;25\n62;500\n63;1000\n",
        CLEAN.replace("qx", "qx (80% of DAV)"),
        "age;qx per 100,000\n60;1000\n61;2500\n62;50000\n63;100000\n",
        "age,1000 qx\n60,10\n61,25\n62,500\n63,1000\n",
        "Alter;lx\n60;1.000.000\n61;990.000\n62;965.250\n63;482.625\n64;0\n",
        "age,female,male\n60,0.1,0.01\n61,0.1,0.025\n62,0.1,0.5\n63,1,1\n",
        "Geschlecht;Alter;qx\nw;60;0,3\nm;60;0,01\nm;61;0,025\nm;62;0,5\nm;63;1\n",
    ],
)
def test_every_way_to_save_a_table_gives_the_same_probabilities(tmp_path, content):
    np.testing.assert_allclose(read(tmp_path, content), Q)


def test_a_workbook_needs_its_sheet_named_only_if_several_hold_numbers(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    for row in [["A title"], [], ["Age", "qx"], *zip(range(60, 64), Q, strict=True)]:
        book.active.append(row)
    book.save(path)
    np.testing.assert_allclose(read(tmp_path, path.read_bytes()), Q)
    book.create_sheet("Notes").append(["words"])
    book.save(path)
    np.testing.assert_allclose(read(tmp_path, path.read_bytes()), Q)
    for row in [["Age", "qx"], [60, 0.5]]:
        book["Notes"].append(row)
    book.save(path)
    with pytest.raises(InputError, match=r"set mortality.sheet.*Sheet, Notes"):
        read(tmp_path, path.read_bytes())
    np.testing.assert_allclose(read(tmp_path, path.read_bytes(), sheet="sheet"), Q)


def test_percent_cells_under_a_percent_header_are_scaled_once(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    book.active.append(["age", "qx (%)"])
    for age, q in enumerate(Q, 60):
        book.active.append([age, q])
        book.active.cell(age - 58, 2).number_format = "0.00%"
    book.save(path)
    np.testing.assert_allclose(read(tmp_path, path.read_bytes()), Q)


def test_a_base_year_without_improvement_rates_is_refused(tmp_path):
    with pytest.raises(InputError, match="has no `improvement`"):
        read(tmp_path, "age,qx,other\n60,1,0.01\n", base_year=2000)


def test_improvement_follows_the_cohort(tmp_path):
    q = read(tmp_path, "age,qx,improvement\n60,0.01,2%\n61,0.02,1%\n62,1,1%\n", base_year=2020)
    np.testing.assert_allclose(q, [0.01 * 0.98**2, 0.02 * 0.99**3, 1])


def test_an_open_table_serves_as_far_as_it_goes_or_is_closed_on_request(tmp_path):
    table = "age,qx\n60,0.01\n61,0.025\n"
    np.testing.assert_allclose(read(tmp_path, table, years=2), Q[:2])
    np.testing.assert_allclose(read(tmp_path, table, close=True), [*Q[:2], 1])
    with pytest.raises(InputError, match="ends at age 61, before the contract does"):
        read(tmp_path, table, years=3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("61,0.025\n", ""), "line 3: a gap in the ages after 60"),
        (CLEAN.replace("61,", "60,"), "age 60 appears twice"),
        (CLEAN.replace("0.025", "25"), "line 3: '25' is a probability above 1"),
        (CLEAN.replace("0.025", "-0.1"), "negative probability"),
        (CLEAN.replace("0.025", "n/a"), "line 3, column 2: 'n/a' is not a number"),
        (CLEAN.replace("0.025", ""), "an empty cell"),
        (CLEAN.replace("0.025", "0,025"), "more cells than column names"),
        (CLEAN.replace("qx", "value"), "no column is headed qx or lx; set mortality.column to one of value"),
        ("age,qx,q\n60,0.1,0.2\n", "could be meant"),
        ("age,qx_female\n60,1\n", "no qx or lx column for male lives"),
        ("age;lx\n60;900\n61;950\n", "never rises"),
        ("age,qx,trend\n60,1,0.01\n", "base_year"),
        ("age,qx\n", "has no header row with ages and data rows"),
        ("", "has no header row"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
        (CLEAN.replace("63,1", "sixty-three,0.9"), "'sixty-three' is no age"),
        ("age,qx\n60-64,0.05\n65-69,0.08\n", "is a group of ages"),
    ],
)
def test_a_wrong_table_is_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
