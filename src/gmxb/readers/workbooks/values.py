"""Open a workbook with python-calamine, and give each cell of a sheet as text."""

import datetime
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path
from typing import BinaryIO

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from gmxb.errors import InputError
from gmxb.readers.workbooks.binary_formats import xls_details, xlsb_details
from gmxb.readers.workbooks.details import Details, linked_parts
from gmxb.readers.workbooks.formulas import unsaved_formulas
from gmxb.readers.workbooks.xml_formats import ods_details, xlsx_details
from gmxb.support.files import digest, opened
from gmxb.support.numbers import number_as_text
from gmxb.support.schema import brief

_MOST_CELLS = 100_000_000  # calamine holds the whole rectangle, and ends the process if that does not fit
_last_details: dict[tuple[str, str], Details] = {}  # by checksum and sheet, as readers go through a sheet repeatedly


def _as_text(value: object, number_format: str) -> str:
    """Write a cell's value. A percentage gets its sign, so that a % in the header is not applied a second time."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return f"{value} 00:00:00" if type(value) is datetime.date else str(value)
    if number_format == "%":
        return f"{100 * value:.15g}%"
    is_a_long_id = 1e15 <= value < 1e20
    return (str(int(value)) if is_a_long_id else number_as_text(value)).zfill(len(number_format))


def _values(page: CalamineSheet) -> Iterator[Sequence[object]]:
    """Yield a sheet's rows from the cell A1 on."""
    if page.start:
        left_out = [""] * page.start[1]
        yield from ([*left_out, *row] for row in page.iter_rows())


class Workbook:
    """An open workbook. `names` are those of its worksheets, hidden ones too."""

    def __init__(self, path: Path, file: BinaryIO, max_bytes: int) -> None:
        self._path, self._file, self._checksum = path, file, digest(path)
        self._archive = zipfile.ZipFile(file) if file.read(2) == b"PK" else None
        if self._archive and sum(item.file_size for item in self._archive.infolist()) > 10 * max_bytes:
            raise InputError(f"{path}: unpacks to over {10 * max_bytes:,} bytes; save the table by itself")
        file.seek(0)
        self._book = CalamineWorkbook.from_filelike(file)
        self.names = [sheet.name for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]

    def _details(self, sheet: str) -> Details:
        if self._archive is None:
            return xls_details(self._file, self._book.sheet_names.index(sheet))
        if "content.xml" in self._archive.namelist():
            return ods_details(self._archive, sheet)
        part = linked_parts(self._archive, "")["officeDocument"]
        return (xlsb_details if part.endswith(".bin") else xlsx_details)(self._archive, part, sheet)

    def rows(self, sheet: str) -> Iterator[list[str]]:
        """Yield a sheet's rows from the first on. A formula whose value cannot be trusted is an `UnsavedFormula`."""
        details = _last_details.get((self._checksum, sheet)) or self._details(sheet)
        _last_details.clear()
        _last_details[self._checksum, sheet] = details
        if details.height * details.width > _MOST_CELLS:
            raise InputError(
                f"{self._path}: sheet {sheet} spans {details.height:,} rows and {details.width:,} columns; delete the"
                " cells far from the table, or save it as CSV"
            )
        page = self._book.get_sheet_by_name(sheet)
        in_place_of_values: dict[int, dict[int, str]] = {}
        for column, errors in details.errors.items():
            for row, error in errors.items():
                in_place_of_values.setdefault(row, {})[column] = error
        everything = list(_values(page)) if details.formulas else []
        for row, column, formula in unsaved_formulas(details, everything):
            in_place_of_values.setdefault(row, {})[column] = formula
        at_least = range(max(in_place_of_values, default=-1) + 1)
        for row, (values, _) in enumerate(zip_longest(everything or _values(page), at_least, fillvalue=())):
            cells = [_as_text(value, "") for value in values]
            for column, formats in details.formats.items():
                if row in formats and column < len(cells):
                    cells[column] = _as_text(values[column], formats[row])
            for column, text in in_place_of_values.get(row, {}).items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
            while cells and not cells[-1]:
                cells.pop()
            yield cells


@contextmanager
def opened_workbook(path: Path, max_bytes: int) -> Iterator[Workbook]:
    """Open a workbook, and turn whatever goes wrong in reading it into an InputError."""
    with opened(path, max_bytes) as file:
        try:
            yield Workbook(path, file, max_bytes)
        except (InputError, MemoryError):
            raise
        except BaseException as error:
            # A damaged file can raise anything, and a panic in calamine is no Exception.
            if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
                raise
            raise InputError(
                f"{path}: not a readable xlsx, xlsb, xls or ods workbook ({brief(str(error))});"
                " save it again, without a password"
            ) from None
