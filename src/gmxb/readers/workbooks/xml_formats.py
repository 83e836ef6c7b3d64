"""Look up the number formats, errors and formulas of a sheet in an xlsx or ods file."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from gmxb.readers.workbooks.details import BUILT_IN_FORMATS, Details, Formula, format_that_matters, linked_parts

_YES, _NO = ("1", "true"), ("0", "false")


@lru_cache(maxsize=256)
def _local(name: str) -> str:
    """Drop a name's namespace, in which alone Strict xlsx differs."""
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


@lru_cache(maxsize=1024)
def column_index(letters: str) -> int:
    """Count the columns before that with these letters."""
    return sum(26**place * (ord(letter) - 64) for place, letter in enumerate(reversed(letters.upper()))) - 1


def _xlsx_formats(archive: ZipFile, part: str | None) -> dict[str, str]:
    """Map the number of each style to its number format."""
    if part is None:
        return {}
    styles = ElementTree.fromstring(archive.read(part))
    custom = styles.iterfind("{*}numFmts/{*}numFmt")
    codes = BUILT_IN_FORMATS | {int(code.attrib["numFmtId"]): code.get("formatCode", "") for code in custom}
    used = (codes.get(int(style.get("numFmtId", "0")), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number): format_that_matters(code) for number, code in enumerate(used)}


def _xlsx_cells(archive: ZipFile, part: str) -> Iterator[tuple[int, int, Element]]:
    """Yield the row, the column and the element of each cell that is not empty."""
    row = -1
    with archive.open(part) as file:
        for _, element in ElementTree.iterparse(file):
            if _local(element.tag) != "row":
                continue
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                place = cell.get("r")
                column = column_index(place.rstrip("0123456789")) if place else column + 1
                if len(cell):
                    yield row, column, cell
            element.clear()


def xlsx_details(archive: ZipFile, part: str, sheet: str) -> Details:
    """Read a sheet's details from an xlsx file, whose list of sheets is in this part."""
    book, links = ElementTree.fromstring(archive.read(part)), linked_parts(archive, part)
    link = next(_attributes(entry)["id"] for entry in book.iterfind("{*}sheets/{*}sheet") if entry.get("name") == sheet)
    settings = next((found.attrib for found in book.iterfind("{*}calcPr")), {})
    formats = _xlsx_formats(archive, links.get("styles"))
    details = Details(is_half_calculated=settings.get("calcCompleted") in _NO)
    is_to_be_recalculated = settings.get("fullCalcOnLoad") in _YES
    for row, column, cell in _xlsx_cells(archive, links[link]):
        details.height = row + 1
        if column >= details.width:
            details.width = column + 1
        if code := formats.get(cell.get("s", "0")):
            details.formats[column][row] = code
        if cell.get("t") == "e":
            details.errors[column][row] = cell.findtext("{*}v") or "#N/A"
        if _local(cell[0].tag) == "f":
            saved = cell.findtext("{*}v")
            is_empty_text = saved == "" and cell.get("t") == "str" and not is_to_be_recalculated
            has_a_value = bool(saved) or is_empty_text or cell.find("{*}is") is not None
            details.formulas[column][row] = Formula(cell[0].text or "", has_a_value, is_to_be_recalculated)
    return details


def _ods_rows(archive: ZipFile, sheet: str) -> Iterator[tuple[range, Element]]:
    """Yield each row's element, with the rows that it stands for."""
    name, first = None, 0
    with archive.open("content.xml") as file:
        for event, element in ElementTree.iterparse(file, ("start", "end")):
            if event == "start" and _local(element.tag) == "table":
                name, first = _attributes(element).get("name"), 0
            elif event == "end" and _local(element.tag) == "table-row":
                rows = range(first, first + int(_attributes(element).get("number-rows-repeated", 1)))
                if name == sheet:
                    yield rows, element
                first = rows.stop
                element.clear()


def ods_details(archive: ZipFile, sheet: str) -> Details:
    """Read a sheet's details from an ods file."""
    details = Details()
    for rows, element in _ods_rows(archive, sheet):
        columns = range(0)
        for cell in element:
            said = _attributes(cell)
            columns = range(columns.stop, columns.stop + int(said.get("number-columns-repeated", 1)))
            kinds = {value for name, value in cell.attrib.items() if _local(name) == "value-type"}
            if not kinds and "formula" not in said:
                continue
            shown = "".join(text for line in cell.iterfind("{*}p") for text in line.itertext())
            is_padded = "float" in kinds and shown.isdigit() and shown[0] == "0" and len(shown) > 1
            for row, column in product(rows, columns):
                if "percentage" in kinds or is_padded:
                    details.formats[column][row] = "0" * len(shown) if is_padded else "%"
                if "error" in kinds or ("formula" in said and shown.startswith(("#", "Err:"))):
                    details.errors[column][row] = shown or "#N/A"
                elif "formula" in said:
                    has_a_value = any(name.endswith("value") for name in said) or cell.find("{*}p") is not None
                    text = re.sub(r"\[\.([$A-Z\d]+)\]", r"\1", said["formula"].partition("=")[2])  # [.A1] is A1
                    details.formulas[column][row] = Formula(text, has_a_value, False)
    return details
