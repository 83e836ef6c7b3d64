"""Read zero rates by term from a CSV or xlsx file."""

import re
from pathlib import Path

from gmxb.errors import InputError
from gmxb.readers.sheets import Row, column_numbers, number_at, read_rows
from gmxb.support.numbers import number_in
from gmxb.support.schema import brief

_TERM = re.compile(r"(\d*[.,]?\d+)\s*(y|yrs?|years?|j|jahre?|m|mo|months?|monate?)?", re.IGNORECASE)
_MONTHS = {"m", "mo", "mth", "mths", "month", "months", "monat", "monate", "monaten"}
_TERMS = {"term", "terms", "maturity", "maturities", "tenor", "tenors", "laufzeit", "restlaufzeit", "duration", "time"}
_OTHER_TIMES = {"d", "day", "days", "tage", "w", "week", "weeks", "q", "quarter", "quarters", "date"}
_OTHER_QUANTITIES = {"discount", "diskontfaktor", "df", "factor", "price", "forward", "fwd", "par", "swap"}
_UNITS = {100: {"%", "percent", "prozent", "pct"}, 10_000: {"bp", "bps", "basis", "basispunkte"}}
_HIGHEST_RATE = 0.3


def _words(*texts: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+|%", " ".join(texts).lower()))


def _is_plain_number(cell: str) -> bool:
    """Tell whether a cell is a number without bp or thousands. Such others mostly stand in notes and side columns."""
    return number_in(cell) is not None and not re.search(r"bp|\d[ ']\d|[.,]\d+[.,]", cell, re.IGNORECASE)


def _term_column(path: Path, rows: list[Row]) -> int:
    """Find the column that is headed as terms, or else the first that holds a term beside something else."""
    for row in rows:
        if any(map(_is_plain_number, row.cells[1:])):
            break
        named = [index for index, cell in enumerate(row.cells) if _words(cell) & _TERMS]
        if named and sum(map(bool, row.cells)) > 1:
            return named[0]
    for row in rows:
        filled = [index for index, cell in enumerate(row.cells) if cell]
        if len(filled) > 1 and _TERM.fullmatch(row.cell(filled[0])):
            return filled[0]
    raise InputError(f"{path}: has no rows with a term and a rate; write them like 10,3.4%")


def _split(path: Path, everything: list[Row], column: int) -> tuple[list[Row], list[Row]]:
    """Split the rows into those above the rates and the rates themselves. Notes below them are left out."""

    def has_a_term(row: Row) -> bool:
        return bool(_TERM.fullmatch(row.cell(column)))

    def other_cells(row: Row) -> list[str]:
        return [cell for index, cell in enumerate(row.cells) if index != column]

    rates_are_plain = any(_is_plain_number(cell) for row in filter(has_a_term, everything) for cell in other_cells(row))

    def has_a_number(row: Row) -> bool:
        return any(_is_plain_number(cell) if rates_are_plain else number_in(cell) for cell in other_cells(row))

    # Above the terms, a number beside a word is one of the curve's parameters, as in EIOPA's files.
    is_data = [has_a_term(row) or (has_a_number(row) and any(map(str.isdigit, row.cell(column)))) for row in everything]
    if not any(is_data):
        raise InputError(f"{path}: has no rows with a term and a rate; write them like 10,3.4%")
    first = is_data.index(True)
    last = max(at for at, row in enumerate(everything) if has_a_number(row) or has_a_term(row))
    for row in everything[first : last + 1]:
        if not has_a_term(row):
            raise InputError(f"{path}: line {row.line}: {brief(row.cell(column))} is no term; write 10 or 6M")
    return everything[:first], everything[first : last + 1]


def _rate_column(path: Path, above: list[Row], rows: list[Row], term_column: int, column: str | None) -> int:
    """Find the column of rates: the only one, or that with the heading `column`."""
    width = max(len(row.cells) for row in rows)
    numeric = [index for index in range(width) if any(number_in(row.cell(index)) for row in rows)]
    # To the left of the terms there may be row numbers.
    found = [index for index in numeric if index > term_column] or [index for index in numeric if index < term_column]
    if not found:
        raise InputError(f"{path}: has no rates beside its terms; write them like 10,3.4%")
    names = {index: [row.cell(index) for row in above if row.cell(index)] for index in found}
    chosen = [index for index in found if column is None or column.casefold() in map(str.casefold, names[index])]
    plain = [index for index in chosen if any(_is_plain_number(row.cell(index)) for row in rows)]
    if len(chosen) == 1 or len(plain) == 1:
        return (plain or chosen)[0]
    if not all(names.values()):
        raise InputError(f"{path}: has more columns than headings; name each, and with decimal commas separate by ;")
    choices = ", ".join(headings[0] for headings in names.values())
    raise InputError(f"{path}: set `column` to the heading of one: {choices}")


def _years(cell: str, heading: set[str]) -> float:
    """Convert a term like 10, 10Y or 6M to years."""
    match = _TERM.fullmatch(cell)
    assert match
    in_months = match[2].lower() in _MONTHS if match[2] else heading & _MONTHS
    term = number_in(match[1])
    assert term
    return term.value({term.mark}) / (12 if in_months else 1)


def may_hold_the_curve(headings: list[str], column: str | None) -> bool:
    """Tell whether a column with these headings may be that of the terms or of the rates."""
    return column is None or column.casefold() in map(str.casefold, headings) or bool(_words(*headings) & _TERMS)


def read_curve(path: Path, sheet: str | None, column: str | None) -> dict[float, float]:
    """Return a file's zero rates, as decimals, by term in years."""
    everything = read_rows(path, sheet, needs=lambda headings: may_hold_the_curve(headings, column))
    term_column = _term_column(path, everything)
    above, rows = _split(path, everything, term_column)
    index = _rate_column(path, above, rows, term_column, column)
    titles = _words(*(cell for row in above if not row.cell(index) for cell in row.cells))
    heading_rows = [row for row in above if row.cell(index)]
    heading = _words(*(row.cell(index) for row in heading_rows))
    term_heading = _words(*(row.cell(term_column) for row in heading_rows))
    if others := (heading & _OTHER_QUANTITIES) | (term_heading & _OTHER_TIMES):
        raise InputError(f"{path}: a column is headed '{min(others)}'; give zero rates by years")
    unit = next((size for size, names in _UNITS.items() if heading & names), 1)
    has_a_unit = [bool(number_at(path, row, index).unit) for row in rows]
    if unit == 1 and not all(has_a_unit) and any(titles & names for names in _UNITS.values()):
        raise InputError(f"{path}: its title names a unit that the rates' heading does not; put it there, or remove it")
    rates: dict[float, float] = {}
    numbers = column_numbers(path, rows, index, largest=_HIGHEST_RATE * unit).tolist()
    for row, number, is_scaled in zip(rows, numbers, has_a_unit, strict=True):
        term = _years(row.cell(term_column), term_heading)
        rate = number if is_scaled else number / unit
        if abs(rate) > _HIGHEST_RATE:
            raise InputError(f"{path}: line {row.line}: {number:g} would mean {rate:.0%}; put % in the heading")
        if term in rates:
            raise InputError(f"{path}: line {row.line}: the term {term:g} appears twice; keep one row")
        rates[term] = rate
    rates.pop(0.0, None)  # it discounts nothing
    return rates
