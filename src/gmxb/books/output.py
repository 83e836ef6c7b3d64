"""Write a book's tables as CSV or xlsx, row by row."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from gmxb.errors import InputError
from gmxb.support.files import drafted, inert

MAX_XLSX_ROWS = 1_048_575
Rows = Iterable[Sequence[object]]


def for_csv(row: Sequence[object]) -> list[object]:
    """Prepare a row for CSV: the first cell, which may be text, cannot run as a formula, and NaN is left blank."""
    return [inert(row[0]), *("" if cell != cell else cell for cell in row[1:])]


def _write_xlsx(path: Path, rows: Rows) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = openpyxl.Workbook(write_only=True)
    page = book.create_sheet("values")
    for first, *others in rows:
        cell = WriteOnlyCell(page, ILLEGAL_CHARACTERS_RE.sub("?", first) if isinstance(first, str) else first)  # type: ignore[arg-type]
        if isinstance(first, str):
            cell.data_type, cell.number_format = "s", "@"
        page.append([cell, *(None if number != number else number for number in others)])
    packed = io.BytesIO()  # on a full disk, openpyxl would leave tracebacks behind
    book.save(packed)
    path.write_bytes(packed.getbuffer())


def write_table(path: Path, rows: Rows) -> None:
    """Write CSV or xlsx, by the ending of `path`. The file appears whole or not at all."""
    try:
        with drafted(path) as draft:
            if path.suffix.lower() == ".xlsx":
                draft.touch()  # so that a place that cannot be written stops it before the work
                _write_xlsx(draft, rows)
            else:
                with draft.open("w", encoding="utf-8", newline="") as file:
                    csv.writer(file, lineterminator="\n").writerows(map(for_csv, rows))
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); choose another place") from None
