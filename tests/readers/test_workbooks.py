"""Workbooks of every format give the same cells, and formulas without a value to go by are refused."""

import re
import struct
import zipfile
from pathlib import Path

import pytest
from helpers import save_workbook

from gmxb import InputError
from gmxb.readers.curves import CurveKeys, read_curve
from gmxb.readers.life_table_keys import FileKeys
from gmxb.readers.life_tables.lookup import table_for
from gmxb.readers.sheets import read_rows

FOLDER = Path(__file__).parent / "workbooks"  # LibreOffice saved cells.*, and xlwt uncalculated.xls
STRICT = {
    "schemas.openxmlformats.org/spreadsheetml/2006/main": "purl.oclc.org/ooxml/spreadsheetml/main",
    "schemas.openxmlformats.org/officeDocument/2006/relationships": "purl.oclc.org/ooxml/officeDocument/relationships",
}


def rewritten(source, target, changes):
    with zipfile.ZipFile(source) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(target, "w") as archive:
        for name, text in parts.items():
            for old, new in changes.items():
                text = re.sub(old, new, text)
            archive.writestr(name, text)
    return target


def written(tmp_path, changes=None, **sheets):
    """As a program writes it, with fullCalcOnLoad. The formula "=A1|5" has the saved value 5."""
    path = tmp_path / "book.xlsx"
    save_workbook(path, sheets)
    return rewritten(path, path, {r"\|([^<]*)</f><v ?(/>|></v>)": r"</f><v>\1</v>"} | (changes or {}))


@pytest.mark.parametrize("kind", ["xlsx", "strict", "xls", "ods"])
def test_every_format_gives_the_same_cells(tmp_path, kind):
    path = FOLDER / f"cells.{kind}"
    if kind == "strict":
        path = rewritten(FOLDER / "cells.xlsx", tmp_path / "strict.xlsx", STRICT)
    title, _, first, hidden, last = read_rows(path)
    assert title == (2, ["", "Männer"])
    assert first == (4, ["", "007", "1.1%", "1.1250", "2024-12-31 00:00:00", "2.25"])
    assert (hidden.cells[1:4], hidden.cells[5]) == (["7", "50%", "0.5"], "#DIV/0!")
    assert last.cells == ["", "1234567890123450", "2.2%", "1250", "#N/A"]


def test_an_xlsb_file_gives_percentages_and_errors(tmp_path):
    def records(*pairs):
        kinds = [bytes([kind]) if kind < 128 else bytes([kind % 128 + 128, kind // 128]) for kind, _ in pairs]
        return b"".join(kind + bytes([len(data)]) + data for kind, (_, data) in zip(kinds, pairs, strict=True))

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    def links(**targets):
        entries = (f'<Relationship Id="{kind}" Type="x/{kind}" Target="{to}"/>' for kind, to in targets.items())
        return f"<Relationships>{''.join(entries)}</Relationships>"

    def style(number_format):
        return 47, struct.pack("<HH12x", 0, number_format)

    cells = (5, struct.pack("<IId", 0, 0, 10)), (5, struct.pack("<IId", 1, 1, 0.03)), (3, struct.pack("<IIB", 2, 0, 7))
    parts = {
        "_rels/.rels": links(officeDocument="xl/workbook.bin"),
        "xl/_rels/workbook.bin.rels": links(worksheet="worksheets/sheet1.bin", styles="styles.bin"),
        "xl/workbook.bin": records((156, bytes(8) + text("worksheet") + text("Rates")), (144, b""), (132, b"")),
        "xl/styles.bin": records((626, bytes(4)), style(0), (617, struct.pack("<I", 2)), style(0), style(10)),
        "xl/worksheets/sheet1.bin": records(
            (148, struct.pack("<4I", 1, 1, 0, 2)), (145, b""), (0, struct.pack("<I13x", 1)), *cells, (146, b"")
        ),
    }
    with zipfile.ZipFile(tmp_path / "rates.xlsb", "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    assert read_rows(tmp_path / "rates.xlsb") == [(2, ["10", "3%", "#DIV/0!"])]


def curve(formula):
    return [["term", "old", "rate"], *([row - 1, 0.01, formula.replace("#", str(row))] for row in (2, 3, 4))]


NOT_ON_LOAD = {' fullCalcOnLoad="1"': ""}
STALE = {
    "no value": ("=B#+0.02", {}),
    "no value, and no request to recalculate": ("=B#+0.02", NOT_ON_LOAD),
    "zeros": ("=MAX(B#,0.03)|0", {}),
    "zeros that were saved again": ("=B#+0.02|0", NOT_ON_LOAD),
    "values from before a change": ("=B#+0.02|0.025", {}),
    "a calculation that was broken off": ("=MAX(B#,0.03)|0.025", {'fullCalcOnLoad="1"': 'calcCompleted="0"'}),
    "Strict": ("=MAX(B#,0.03)|0", STRICT),
}


@pytest.mark.parametrize("name", STALE)
def test_formulas_without_a_value_to_go_by_are_refused_by_their_column(tmp_path, name):
    formula, changes = STALE[name]
    with pytest.raises(InputError, match=r"line 2: the formulas in the column 'rate' .* recalculate it"):
        read_rows(written(tmp_path, changes, s=curve(formula)))


def test_so_are_those_of_an_xls_or_ods_file(tmp_path):
    with pytest.raises(InputError, match="the formulas in the column 'rate'"):
        read_rows(FOLDER / "uncalculated.xls")
    without_value = {r'(formula="of:=\[.D4\]\*2")[^>]*><text:p>2.25</text:p>': r"\1>"}
    with zipfile.ZipFile(FOLDER / "cells.ods") as source, zipfile.ZipFile(tmp_path / "text.ods", "w") as target:
        for name in ("mimetype", "content.xml", "META-INF/manifest.xml"):
            target.writestr(name, source.read(name))
    for changes in (without_value, {'value="2.25"': 'value="0"'}):
        with pytest.raises(InputError, match="the formulas in the column 'formula'"):
            read_rows(rewritten(tmp_path / "text.ods", tmp_path / "cells.ods", changes))


@pytest.mark.parametrize(
    ("formula", "changes", "cell"),
    [
        ("=B#+0.02|0.03", {}, "0.03"),
        ("=MAX(B#,0.03)|0.03", {}, "0.03"),
        ("=B#-0.01|0", {}, "0"),
        ("=MIN(B#,0)|0", NOT_ON_LOAD, "0"),
        ("=-B#^2|0.0001", {}, "0.0001"),
    ],
)
def test_saved_values_that_may_be_right_are_read(tmp_path, formula, changes, cell):
    assert read_rows(written(tmp_path, changes, s=curve(formula)))[1].cells[2] == cell


def test_a_formula_that_takes_a_stale_one_is_stale(tmp_path):
    rows = [["term", "old", "rate"], [1, "=MAX(1,2)|0", "=B2*2|0"]]
    with pytest.raises(InputError, match="the column 'rate'"):
        read_rows(written(tmp_path, s=rows), needs=lambda headings: "rate" in headings)


def test_formulas_that_are_not_needed_do_no_harm(tmp_path):
    path = written(tmp_path, s=[["Printed on", "=TODAY()"], [], *curve("=B#+0.02")], notes=[["Sum", "=SUM(s!B:B)"]])
    assert read_rows(path, needs=lambda headings: "old" in headings)[2].cells[:2] == ["1", "0.01"]
    assert read_curve(path, CurveKeys(column="old")).rates == {1: 0.01, 2: 0.01, 3: 0.01}


TABLE = [[age, round(0.01 * 1.1 ** (age - 60), 6)] for age in range(60, 90)]


@pytest.mark.parametrize(
    ("rows", "column"),
    [
        ([["age", "qx"], *([age, "=MAX(1,2)|0"] for age, _ in TABLE)], "the column 'qx'"),
        ([["age", "qx"], TABLE[0], *([f"=A{age - 59}+1", q] for age, q in TABLE[1:])], "the column 'age'"),
        ([["age", "qx"], *(["=ROW()+58", q] for _, q in TABLE)], "the column 'age'"),
        ([["age", 2020, "=B1+1"], *([age, q, q] for age, q in TABLE)], "column 3"),
    ],
)
def test_a_life_table_needs_the_values_of_its_rates_ages_and_headings(tmp_path, rows, column):
    with pytest.raises(InputError, match=f"the formulas in {column} have no saved values"):
        table_for(FileKeys(file=written(tmp_path, s=rows)), "male")


def test_a_life_table_needs_no_other_values(tmp_path):
    rows = [["=TODAY()"], ["age", "qx", "check"], *([age, q, "=1-B3"] for age, q in TABLE)]
    path = written(tmp_path, s=rows, sums=[["Sum", "=SUM(s!B:B)"]])
    assert table_for(FileKeys(file=path), "male").q.values.tolist() == [q for _, q in TABLE]


def test_a_cell_far_from_the_table_is_refused_before_it_fills_the_memory(tmp_path):
    far = {"</sheetData>": '<row r="200000"><c r="ZZ200000"><v>1</v></c></row></sheetData>'}
    with pytest.raises(InputError, match="spans 200,000 rows and 702 columns"):
        read_rows(written(tmp_path, far, s=TABLE))


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_damaged_workbook_gets_a_message(tmp_path, kind):
    (tmp_path / "cut").write_bytes((FOLDER / f"cells.{kind}").read_bytes()[:3000])
    with pytest.raises(InputError, match=r"not a readable xlsx.*save it again"):
        read_rows(tmp_path / "cut")
