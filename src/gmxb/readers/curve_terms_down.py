"""Find a curve whose terms run down a column."""

import re
from pathlib import Path

from gmxb.errors import InputError
from gmxb.readers.curve_cells import (
    BARE_TERMS,
    DATES,
    MONTHS,
    NO_CURVE,
    TERMS,
    CurveKeys,
    Found,
    Point,
    check_date_in,
    chosen_date,
    from_the_first_term,
    is_a_term,
    is_plain_number,
)
from gmxb.readers.curve_wording import Wording, term_in, words_in
from gmxb.readers.dates import is_a_date
from gmxb.readers.sheets import Row, text_of
from gmxb.support.numbers import number_in
from gmxb.support.schema import brief

_OTHER_TIMES = {"d", "day", "days", "tage", "w", "week", "weeks", "q", "quarter", "quarters", "date"}


def _is_a_phrase(cell: str) -> bool:
    return " " in cell and not words_in(cell) & TERMS


def _term_column(path: Path, rows: list[Row]) -> int:
    """Find the column that is headed as terms, or else the first that holds a term beside something else."""
    for at, row in enumerate(rows):
        if any(map(is_plain_number, row.cells[1:])):
            break
        named = [index for index, cell in enumerate(row.cells) if words_in(cell) & TERMS]
        named += [index for index, cell in enumerate(row.cells) if cell.lower() in BARE_TERMS]
        if named and sum(map(bool, row.cells)) > 1:
            # Beside the terms there may be a "maturity date", or a calendar year.
            terms = ((index, term_in(below.cell(index))) for index in named for below in rows[at + 1 :])
            return next((index for index, term in terms if term is not None and term < 1900), named[0])
    for row in rows:
        filled = [index for index, cell in enumerate(row.cells) if cell and not is_a_date(cell)]
        if len(filled) > 1 and is_a_term(row.cell(filled[0])):
            return filled[0]
    raise InputError(f"{path}: {NO_CURVE}")


def _split(path: Path, everything: list[Row], column: int) -> tuple[list[Row], list[Row], list[Row]]:
    """Split the rows into those above the rates, the rates themselves, and the notes below them."""

    def has_a_term(row: Row) -> bool:
        return is_a_term(row.cell(column))

    def other_cells(row: Row) -> list[str]:
        return [cell for index, cell in enumerate(row.cells) if index != column]

    rates_are_plain = any(is_plain_number(cell) for row in filter(has_a_term, everything) for cell in other_cells(row))

    def has_a_number(row: Row) -> bool:
        return any(is_plain_number(cell) if rates_are_plain else number_in(cell) for cell in other_cells(row))

    # Above the terms, a number beside a word is one of the curve's parameters, as in EIOPA's files.
    is_data = [has_a_term(row) or (has_a_number(row) and any(map(str.isdigit, row.cell(column)))) for row in everything]
    if not any(is_data):
        raise InputError(f"{path}: {NO_CURVE}")
    first = is_data.index(True)
    last = max(at for at, row in enumerate(everything) if has_a_number(row) or has_a_term(row))
    for row in everything[first : last + 1]:
        if not has_a_term(row):
            raise InputError(f"{path}: line {row.line}: {brief(row.cell(column))} is no term; write 10 or 6M")
    return everything[:first], everything[first : last + 1], everything[last + 1 :]


def _rate_column(path: Path, above: list[Row], rows: list[Row], term_column: int, keys: CurveKeys) -> int:
    """Find the column of rates: the only one, or that whose heading the keys `column` and `date` name."""
    width = max(len(row.cells) for row in rows)
    numeric = [index for index in range(width) if any(number_in(row.cell(index)) for row in rows)]
    # To the left of the terms there may be row numbers.
    found = [index for index in numeric if index > term_column] or [index for index in numeric if index < term_column]
    if not found:
        raise InputError(f"{path}: has no rates beside its terms; write them like 10,3.4%")
    names = {index: [row.cell(index) for row in above if row.cell(index)] for index in found}
    column = keys.column
    chosen = [index for index in found if column is None or column.casefold() in map(str.casefold, names[index])]
    dates = [next(filter(is_a_date, names[index]), "") for index in chosen]
    if all(dates) and len(set(dates)) > 1:
        day = chosen_date(path, dates, keys.date)
        chosen = [index for index in chosen if day in names[index]]
    plain = [index for index in chosen if any(is_plain_number(row.cell(index)) for row in rows)]
    if len(chosen) == 1 or len(plain) == 1:
        return (plain or chosen)[0]
    if not all(names.values()):
        raise InputError(f"{path}: has more columns than headings; name each, and with decimal commas separate by ;")
    choices = ", ".join(headings[0] for headings in names.values())
    raise InputError(f"{path}: set `column` to the heading of one: {choices}")


def _rows_of_one_date(path: Path, rows: list[Row], term_column: int, wanted: str | None) -> list[Row]:
    """Keep one date's rows, if the file repeats its terms for several."""
    if len({row.cell(term_column) for row in rows}) < len(rows):
        for index in range(len(rows[0].cells)):
            if index != term_column and all(is_a_date(row.cell(index), or_a_number=True) for row in rows):
                day = chosen_date(path, [row.cell(index) for row in rows], wanted)
                return [row for row in rows if row.cell(index) == day]
    return rows


def find_down(path: Path, everything: list[Row], keys: CurveKeys) -> Found:
    """Find the cells of the curve that the keys choose."""
    term_column = _term_column(path, everything)
    above, rows, below = _split(path, everything, term_column)
    rows = _rows_of_one_date(path, rows, term_column, keys.date)
    index = _rate_column(path, above, rows, term_column, keys)
    heading_rows = [row for row in above if row.cell(index)]
    # A comma in a title puts its second half above the rates.
    heading_rows = [row for row in heading_rows[:-1] if not _is_a_phrase(row.cell(term_column))] + heading_rows[-1:]
    headings, term_headings = ([row.cell(column) for row in heading_rows] for column in (index, term_column))
    titles = [text_of(row) for row in above if row not in heading_rows]
    # A parameter such as "Compounding, annual" stands above the rates, or fills a column beside them.
    parameters = [f"{name} {cell}" for name, cell in zip(term_headings, headings, strict=True)]
    beside = {at: cell for at, cell in enumerate(rows[0].cells) if cell == rows[-1].cell(at) and not number_in(cell)}
    parameters += [f"{above[-1].cell(at) if above else ''} {cell}" for at, cell in beside.items()]
    check_date_in(
        path, [*headings, *beside.values()] if any(map(is_a_date, headings)) else [*titles, *rows[0].cells], keys.date
    )
    term_words = words_in(*(cell for cell in term_headings if not (words_in(cell) <= DATES and len(headings) > 1)))
    if others := term_words & _OTHER_TIMES:
        raise InputError(f"{path}: a column is headed '{min(others)}'; give zero rates by years")
    in_months = bool(term_words & MONTHS) or any(
        re.search(r"(?i)\b(terms?|maturit\w+|tenors?|laufzeit\w*) in mon", title) for title in titles
    )
    points = [Point(term_in(row.cell(term_column), in_months=in_months) or 0.0, row, index) for row in rows]
    warnings = from_the_first_term(path, points, "".join(term_headings) if headings else None, keys.first_term)
    names = [heading for heading in headings if not number_in(heading)]
    place = f"the column {brief(keys.column or names[-1])}" if names else f"column {index + 1}"
    place += "".join(f" for {cell}" for cell in beside.values() if is_a_date(cell))
    wording = Wording.of(headings, [*titles, *parameters, *map(text_of, below)])
    return Found(points, wording, Wording.of([], titles).titles, place, warnings, [])
