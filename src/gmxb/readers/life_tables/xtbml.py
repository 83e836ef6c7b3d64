"""Parse the Society of Actuaries' formats: XTbML, and its export as CSV."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from xml.etree import ElementTree

from gmxb.errors import InputError
from gmxb.readers.life_tables.candidate_columns import MAX_BYTES
from gmxb.readers.life_tables.cells import number_before_footnote
from gmxb.readers.sheets import is_a_workbook, stream_rows
from gmxb.readers.text_files import read_text, text_lines
from gmxb.support.numbers import decimal_marks
from gmxb.support.schema import brief

_CORNER = "row\\column"


@dataclass
class Part:
    """One of a document's tables. `values` are by row and column; a table by age alone has the one column 0."""

    description: str = ""
    axes: list[str] = field(default_factory=list)
    scaling: str = "0"
    values: dict[int, dict[int, float]] = field(default_factory=dict)

    def add(self, row: str, column: str, text: str, source: str, marks: Collection[str] = ()) -> None:
        """Add one rate. Unless the file shows one of the decimal `marks`, a rate like 1,610 has decimals."""
        if not text.strip():
            return
        number = number_before_footnote(text.strip())
        if number is None or not all(re.fullmatch(r"\d{1,4}", key.strip()) for key in (row, column)):
            raise InputError(f"{source}: {brief(text)} at {brief(row)} is not a number by whole ages; correct it")
        if int(column) in self.values.setdefault(int(row), {}):
            raise InputError(f"{source}: age {row} appears twice; keep one")
        self.values[int(row)][int(column)] = number.value(marks if len(marks) == 1 else {number.mark})


@dataclass
class Document:
    name: str = ""
    content: str = ""
    description: str = ""
    comments: str = ""
    parts: list[Part] = field(default_factory=list)


def read_xml(path: Path, source: str) -> Document:
    """Parse an XTbML file."""
    text = read_text(path, MAX_BYTES).strip()
    if "<!ENTITY" in text:
        raise InputError(f"{source}: declares XML entities, which XTbML has none of; remove them")
    try:
        root = ElementTree.fromstring(re.sub(r"^<\?xml[^>]*\?>", "", text, flags=re.IGNORECASE))
    except ElementTree.ParseError as error:
        raise InputError(f"{source}: not readable as XML ({error}); download it again") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
        element.attrib = {key.lower(): value for key, value in element.attrib.items()}
    about = (
        root.findtext(f".//{tag}", "").strip() for tag in ("tablename", "contenttype", "tabledescription", "comments")
    )
    document = Document(*about)  # type: ignore[arg-type]
    for table in root.findall(".//table") or [root]:
        axes = [axis.findtext("axisname", "").strip().lower() for axis in table.iter("axisdef")]
        part = Part(table.findtext(".//tabledescription", ""), axes, table.findtext(".//scalingfactor", "0"))
        for outer in table.findall(".//values/axis"):
            for cell in outer.iter("y"):
                place = (outer.attrib["t"], cell.get("t", "")) if "t" in outer.attrib else (cell.get("t", ""), "0")
                part.add(*place, cell.text or "", source)
        document.parts.append(part)
    return document


def _read_export(path: Path, sheet: str | None, source: str) -> Document:
    """Parse the CSV or xlsx export of the SOA's website."""
    document, part = Document(), Part()
    columns: list[str] = []
    fields = {"table name": "name", "content type": "content", "comments": "comments"}
    rows = list(stream_rows(path, sheet, MAX_BYTES))
    rates = (cell for row in rows if row.cells[0][:1].isdigit() for cell in row.cells[1:])
    marks = decimal_marks(map(number_before_footnote, rates))
    for row in rows:
        label, filled = row.cells[0].casefold().rstrip(": "), [cell for cell in row.cells[1:] if cell]
        if columns and label[:1].isdigit():
            if len(filled) > len(columns):
                raise InputError(
                    f"{source}: line {row.line}: more cells than columns; with decimal commas, separate by ;"
                )
            for column, cell in zip(columns, row.cells[1:], strict=False):
                part.add(label, column if len(columns) > 1 else "0", cell, f"{source}: line {row.line}", marks)
            continue
        if columns:
            part, columns = Part(), []
        if label == _CORNER:
            columns = filled
            document.parts.append(part)
        elif label in fields:
            setattr(document, fields[label], ", ".join(filled))
        elif label == "table description":
            part.description = ", ".join(filled)
            document.description = document.description or part.description
        elif label == "scaling factor":
            part.scaling = "".join(filled)
        elif "axisname" in label:
            part.axes = [cell.lower() for cell in filled]
    return document


def read_document(path: Path, sheet: str | None) -> Document | None:
    """Parse a file in either format, or return None if it is in neither."""
    if not is_a_workbook(path):
        first = next((line.strip() for line in text_lines(path, MAX_BYTES) if line.strip()), "")
        if re.match(r"<[?!a-zA-Z]", first):
            return read_xml(path, str(path))
    try:
        top = list(islice(stream_rows(path, sheet, MAX_BYTES, needs=lambda headings: False), 60))
    except InputError:  # which the reader of other layouts explains
        return None
    is_an_export = any(row.cells[0].casefold() == _CORNER for row in top)
    return _read_export(path, sheet, str(path)) if is_an_export else None
