"""Find a curve whose terms head the columns, with a row for each date or currency."""

import re
from itertools import pairwise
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
from gmxb.readers.curve_wording import Wording, other_quantity, quotes_named, term_in, term_within, words_in
from gmxb.readers.dates import is_a_date
from gmxb.readers.sheets import Row, text_of
from gmxb.support.numbers import number_in
from gmxb.support.schema import brief

_NOT_QUOTED = re.compile(r"|n/?a|#n/a|nd|nan|\.|[-–]", re.IGNORECASE)


def _terms_heading(rows: list[Row], at: int) -> dict[int, float]:
    """Return the terms by column, if this row heads the columns with them."""
    cells, below = rows[at].cells, rows[at + 1 : at + 30]
    terms = {index: term for index, cell in enumerate(cells) if (term := term_within(cell)) is not None}
    have_units = len(terms) > 1
    in_months = bool(words_in(*cells) & MONTHS) and not have_units
    terms |= {
        index: term for index, cell in enumerate(cells) if (term := term_in(cell, in_months=in_months)) is not None
    }
    if len(terms) < 2 or not below:
        return {}
    left = [cell for row in below for cell in row.cells[: min(terms)]]
    has_dates = any(is_a_date(cell, or_a_number=True) for cell in left)
    if have_units:
        run_down = any(term_within(below[0].cell(index)) for index in terms)
        run_down = run_down or (0 in terms and bool(words_in(below[0].cell(0)) & TERMS))  # so this row is a title
        return {} if run_down or (any(map(is_a_term, left)) and not has_dates) else terms
    if len(terms) < 3 or any(first >= second for first, second in pairwise(terms.values())):
        return {}
    corner = words_in(*cells[: min(terms)])
    if corner & (DATES | TERMS | BARE_TERMS) or not any(cells[: min(terms)]):
        is_a_pair_of_rows = (
            len(below) == 1 and len(terms) > 3 and (at == 0 or len(list(filter(None, rows[at - 1].cells))) == 1)
        )
        return terms if has_dates or is_a_pair_of_rows or (corner and not any(map(is_a_term, left))) else {}
    return {}


def _labels_of(row: Row, terms: dict[int, float]) -> list[str]:
    """Return the cells that name or date a row of rates: those before them, and any other that is no number."""
    others = ((index, cell) for index, cell in enumerate(row.cells) if cell and index not in terms)
    return [cell for index, cell in others if index < min(terms) or not number_in(cell)]


def _chosen_row(path: Path, rows: list[Row], terms: dict[int, float], keys: CurveKeys) -> Row:
    """Choose a row by its name and its date."""
    labels = {row.line: _labels_of(row, terms) for row in rows}
    chosen = [row for row in rows if not keys.column or keys.column.casefold() in map(str.casefold, labels[row.line])]
    dates = [next((cell for cell in labels[row.line] if is_a_date(cell, or_a_number=True)), "") for row in chosen]
    if chosen and all(dates):
        day = chosen_date(path, dates, keys.date)
        chosen = [row for row in chosen if day in labels[row.line]]
    if len(chosen) == 1:
        return chosen[0]
    if any(dates) and not all(dates):
        raise InputError(f"{path}: line {chosen[dates.index('')].line}: has rates but no date; correct it")
    names = dict.fromkeys(cell for cells in labels.values() for cell in cells if not is_a_date(cell))
    if not names:
        raise InputError(f"{path}: has {len(chosen) or 'no'} rows that fit; keep one, and remove any `column`")
    raise InputError(f"{path}: set `column` to the name of one row: {', '.join(list(names)[:50])}")


def _terms_across(path: Path, everything: list[Row], at: int, terms: dict[int, float], keys: CurveKeys) -> Found:
    header, first = everything[at], min(terms)
    rows = [
        row
        for row in everything[at + 1 :]
        if any(number_in(row.cell(index)) for index in terms) or any(map(is_a_date, row.cells[:first]))
    ]
    if not rows:
        raise InputError(f"{path}: {NO_CURVE}")
    row = _chosen_row(path, rows, terms, keys)
    titles = [text_of(row) for row in everything[:at]]
    labels = _labels_of(row, terms)
    if not any(is_a_date(cell, or_a_number=True) for cell in labels):
        check_date_in(path, titles, keys.date)
    for index in range(first, len(row.cells)):
        if index not in terms and number_in(row.cells[index]) and (index < max(terms) or not header.cell(index)):
            raise InputError(f"{path}: line {header.line}: {brief(header.cell(index))} is no term; write 10 or 6M")
    # The ECB puts spot rates, par yields and forward rates side by side.
    kinds = {index: Wording.of([header.cells[index]], []) for index in terms}
    wanted = [
        index
        for index, kind in kinds.items()
        if quotes_named(kind) == [keys.quotes or "zero"] and not other_quantity(kind)
    ]
    columns = wanted if len(set(terms.values())) < len(terms) and wanted else list(terms)
    blank = [index for index in columns if _NOT_QUOTED.fullmatch(row.cell(index))]
    if len(blank) == len(columns):
        raise InputError(f"{path}: line {row.line}: has no rates; set `date` to another day")
    headings = [header.cells[index] for index in columns]
    lines = {row.line for row in rows}
    notes = [text_of(other) for other in everything[at + 1 :] if other.line not in lines]
    place = f"the row of {' '.join(labels).removesuffix(' 00:00:00')}" if labels else f"line {row.line}"
    if blank:
        place += f" (which has none for {', '.join(brief(header.cells[index]) for index in blank)})"
    points = [Point(terms[index], row, index) for index in columns if index not in blank]
    are_named = words_in(*header.cells[:first]) & (TERMS | BARE_TERMS) or words_in(*headings)
    warnings = from_the_first_term(path, points, "term" if are_named else "", keys.first_term)
    wording = Wording.of([*headings, *labels], [*titles, *header.cells[:first], *notes])
    return Found(
        points, wording, Wording.of([], [*titles, *header.cells[:first], *notes]).titles, place, warnings, headings
    )


def _observations_across(rows: list[Row]) -> list[Row]:
    """Rearrange a download from the ECB's data service, which has a row for each series and date, to a row a date."""
    names = ("KEY", "TIME_PERIOD", "OBS_VALUE")
    if not rows or not set(names) <= set(rows[0].cells):
        return rows
    series, day, value = map(rows[0].cells.index, names)
    rates = {(row.cell(day), row.cell(series)): row.cell(value) for row in rows[1:]}
    columns = list(dict.fromkeys(name for _, name in rates if term_within(name)))
    lines = {row.cell(day): row.line for row in rows[1:]}
    by_date = [Row(line, [when, *(rates.get((when, name), "") for name in columns)]) for when, line in lines.items()]
    return [Row(rows[0].line, ["date", *columns]), *by_date]


def find_across(path: Path, rows: list[Row], keys: CurveKeys) -> Found | None:
    """Find the cells of the curve that the keys choose, or return None if the terms do not run across."""
    rows = _observations_across(rows)
    for at, row in enumerate(rows):
        if terms := _terms_heading(rows, at):
            return _terms_across(path, rows, at, terms, keys)
        if sum(map(is_plain_number, row.cells)) > 1:
            break
    return None
