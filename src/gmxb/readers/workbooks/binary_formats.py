"""Look up the number formats, errors and formulas of a sheet in an xls or xlsb file.

Both are runs of records, which Microsoft's specifications [MS-XLS] and [MS-XLSB] describe under the names used here.
"""

from collections.abc import Iterator
from struct import iter_unpack, unpack_from
from typing import BinaryIO
from zipfile import ZipFile

import olefile

from gmxb.readers.workbooks.details import BUILT_IN_FORMATS, Details, Formula, format_that_matters, linked_parts

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_FORMULA, _EOF, _UNCALCED, _BOUND_SHEET, _MUL_RK, _XF = 0x06, 0x0A, 0x5E, 0x85, 0xBD, 0xE0
_NUMBER, _BOOL_ERR, _RK, _FORMAT = 0x203, 0x205, 0x27E, 0x41E
_EMPTY_TEXT = b"\x17\x00\x00"  # as a part of a formula
_BRT_ROW, _BRT_FORMAT, _BRT_XF, _BRT_SHEET, _BRT_BEGIN_CELL_XFS = 0, 44, 47, 156, 617
_BRT_VALUES, _BRT_ERRORS = range(2, 12), (3, 11)


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yield the type and the content of each record, from this place to the end of its sheet."""
    while (kind := unpack_from("<H", stream, at)[0]) != _EOF:
        end = at + 4 + unpack_from("<H", stream, at + 2)[0]
        yield kind, stream[at + 4 : end]
        at = end


def xls_details(file: BinaryIO, position: int) -> Details:
    """Read the details of the sheet at this position in an xls file."""
    container = olefile.OleFileIO(file)
    is_excel_95 = not container.exists("Workbook")
    stream = container.openstream("Book" if is_excel_95 else "Workbook").read()
    codes, styles, starts = dict(BUILT_IN_FORMATS), [], []
    for kind, record in _xls_records(stream, 0):
        if kind == _FORMAT:
            text = record[3 if is_excel_95 else 5 :]
            is_wide = not is_excel_95 and record[4] & 1
            codes[unpack_from("<H", record)[0]] = text.decode("utf-16-le" if is_wide else "latin-1", "replace")
        elif kind == _XF:
            styles.append(unpack_from("<H", record, 2)[0])
        elif kind == _BOUND_SHEET:
            starts.append(unpack_from("<I", record)[0])
    formats = {style: format_that_matters(codes.get(code, "")) for style, code in enumerate(styles)}
    records = list(_xls_records(stream, starts[position]))
    # A program that cannot calculate saves an empty text for every formula.
    are_calculated = any(
        record[6] != 3 or record[12:14] != b"\xff\xff" or _EMPTY_TEXT in record[22:]
        for kind, record in records
        if kind == _FORMULA
    )
    details = Details()
    for kind, record in records:
        details.is_half_calculated |= kind == _UNCALCED
        if kind not in (_NUMBER, _RK, _MUL_RK, _FORMULA, _BOOL_ERR):
            continue
        row, column, style = unpack_from("<3H", record)
        in_a_run = [style for (style,) in iter_unpack("<H4x", record[4:-2])] if kind == _MUL_RK else [style]
        for place, style in enumerate(in_a_run, column):
            if code := formats.get(style):
                details.formats[place][row] = code
        if kind == _BOOL_ERR and record[7]:
            details.errors[column][row] = _ERRORS.get(record[6], "#N/A")
        elif kind == _FORMULA and record[12:14] == b"\xff\xff" and record[6] == 2:
            details.errors[column][row] = _ERRORS.get(record[8], "#N/A")
        elif kind == _FORMULA:
            details.formulas[column][row] = Formula("", are_calculated, bool(record[14] & 2))
    return details


def _seven_bits_a_byte(stream: bytes, at: int) -> tuple[int, int]:
    """Read a number whose bytes go on while their top bit is set. Return it and the place behind it."""
    if stream[at] < 128:
        return stream[at], at + 1
    higher, end = _seven_bits_a_byte(stream, at + 1)
    return stream[at] - 128 + 128 * higher, end


def _xlsb_records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(stream):
        kind, at = _seven_bits_a_byte(stream, at)
        size, at = _seven_bits_a_byte(stream, at)
        yield kind, stream[at : at + size]
        at += size


def _xlsb_text(record: bytes, at: int) -> str:
    return record[at + 4 : at + 4 + 2 * unpack_from("<I", record, at)[0]].decode("utf-16-le", "replace")


def _xlsb_formats(stream: bytes) -> dict[int, str]:
    """Map the number of each style to its number format."""
    codes = dict(BUILT_IN_FORMATS)
    styles: list[int] = []
    for kind, record in _xlsb_records(stream):
        if kind == _BRT_FORMAT:
            codes[unpack_from("<H", record)[0]] = _xlsb_text(record, 2)
        elif kind == _BRT_BEGIN_CELL_XFS:  # those before are named styles
            styles.clear()
        elif kind == _BRT_XF:
            styles.append(unpack_from("<H", record, 2)[0])
    return {style: format_that_matters(codes.get(code, "")) for style, code in enumerate(styles)}


def xlsb_details(archive: ZipFile, part: str, sheet: str) -> Details:
    """Read a sheet's details from an xlsb file, whose list of sheets is in this part."""
    links = linked_parts(archive, part)
    entries = [
        (record, _xlsb_text(record, 8)) for kind, record in _xlsb_records(archive.read(part)) if kind == _BRT_SHEET
    ]
    link = next(link for record, link in entries if _xlsb_text(record, 12 + 2 * len(link)) == sheet)
    formats = _xlsb_formats(archive.read(links["styles"])) if "styles" in links else {}
    details, row = Details(), 0
    for kind, record in _xlsb_records(archive.read(links[link])):
        if kind == _BRT_ROW:
            (row,) = unpack_from("<I", record)
        elif kind in _BRT_VALUES:
            column, style = unpack_from("<IH", record)
            details.height, details.width = row + 1, max(details.width, column + 1)
            if code := formats.get(style):
                details.formats[column][row] = code
            if kind in _BRT_ERRORS:
                details.errors[column][row] = _ERRORS.get(record[8], "#N/A")
    return details
