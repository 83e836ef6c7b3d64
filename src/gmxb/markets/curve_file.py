"""Zero rates by term from a CSV or xlsx file."""

import re
from itertools import dropwhile, takewhile
from pathlib import Path

from gmxb.errors import InputError
from gmxb.support.schema import brief
from gmxb.support.sheets import Row, column_numbers, read_rows

_TERM = re.compile(r"(\d+(?:[.,]\d+)?)\s*(y|yrs?|years?|j|jahre?|m|mo|months?|monate?)?", re.IGNORECASE)
_OTHER_QUANTITY = re.compile(r"discount|diskont|factor|faktor|price|forward|\bpar\b|swap", re.IGNORECASE)
_UNITS = {r"%|per ?cent|prozent|pct": 100, r"\bbps?\b|basis ?p": 10_000}
_HIGHEST_RATE = 0.3


def _first_filled(row: Row) -> int:
    return next(index for index, cell in enumerate(row.cells) if cell)


def _starts_with_a_term(row: Row) -> bool:
    return bool(_TERM.fullmatch(row.cell(_first_filled(row)))) and sum(map(bool, row.cells)) > 1


def _rate_column(path: Path, above: list[Row], rows: list[Row], term_column: int, column: str | None) -> int:
    width = max(len(row.cells) for row in rows)
    found = [index for index in range(term_column + 1, width) if any(row.cell(index) for row in rows)]
    names = {index: [row.cell(index) for row in above if row.cell(index)] for index in found}
    chosen = [index for index in found if column is None or column.casefold() in map(str.casefold, names[index])]
    if len(chosen) == 1:
        return chosen[0]
    if not all(names.values()):
        raise InputError(f"{path}: has more columns than headings; name each, and with decimal commas separate by ;")
    raise InputError(f"{path}: set `column` to the heading of one: {', '.join(own[0] for own in names.values())}")


def _years(cell: str, heading: str) -> float:
    match = _TERM.fullmatch(cell)
    assert match
    in_months = match[2][0].lower() == "m" if match[2] else re.search("month|monat", heading, re.IGNORECASE)
    return float(match[1].replace(",", ".")) / (12 if in_months else 1)


def read_curve(path: Path, sheet: str | None, column: str | None) -> dict[float, float]:
    """Terms stand in the first filled column. Rows above them are headings, and rows below them notes."""
    everything = read_rows(path, sheet)
    above = list(takewhile(lambda row: not _starts_with_a_term(row), everything))
    below = everything[len(above) :]
    rows = list(dropwhile(lambda row: not row.cell(_first_filled(row))[0].isdigit(), reversed(below)))[::-1]
    if not rows:
        raise InputError(f"{path}: has no rows with a term and a rate; write them like 10,3.4%")
    term_column = _first_filled(rows[0])
    rows = [row for row in above if row.cell(term_column)[:1].isdigit() and row.cell(term_column + 1)] + rows
    for row in rows:
        if not _TERM.fullmatch(row.cell(term_column)):
            raise InputError(f"{path}: line {row.line}: {brief(row.cell(term_column))} is no term; write 10 or 6M")
    index = _rate_column(path, above, rows, term_column, column)
    heading, term_heading = (" ".join(row.cell(at) for row in above if row.cell(index)) for at in (index, term_column))
    if _OTHER_QUANTITY.search(heading) or re.search(r"\b(days?|tage|weeks?|date)\b", term_heading, re.IGNORECASE):
        raise InputError(f"{path}: {brief(heading)} by {brief(term_heading)} will not do; give zero rates by years")
    unit = next((size for words, size in _UNITS.items() if re.search(words, heading, re.IGNORECASE)), 1)
    rates: dict[float, float] = {}
    for row, number in zip(rows, column_numbers(path, rows, index).tolist(), strict=True):
        term = _years(row.cell(term_column), term_heading)
        rate = number if row.cell(index).endswith(("%", "‰")) else number / unit
        if abs(rate) > _HIGHEST_RATE:
            raise InputError(f"{path}: line {row.line}: {number:g} would mean {rate:.0%}; put % in the heading")
        if term in rates:
            raise InputError(f"{path}: line {row.line}: the term {term:g} appears twice; keep one row")
        rates[term] = rate
    rates.pop(0.0, None)  # it discounts nothing
    return rates
