"""Find one curve's cells in a file whose terms run down or across, and which may hold other curves and dates."""

import re
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from gmxb.errors import InputError
from gmxb.readers.curve_wording import Wording, other_quantity, quotes_named, term_in, term_within, words_in
from gmxb.readers.dates import is_a_date, readings_of
from gmxb.readers.sheets import Row
from gmxb.support.numbers import number_in
from gmxb.support.schema import brief

_MONTHS = {"m", "mo", "mth", "mths", "month", "months", "monat", "monate", "monaten"}
_TERMS = {"term", "terms", "maturity", "maturities", "tenor", "tenors", "laufzeit", "restlaufzeit", "duration", "time"}
_BARE_TERMS = {"t", "year", "years", "jahr", "jahre", "month", "months"}  # only as a whole heading
_OTHER_TIMES = {"d", "day", "days", "tage", "w", "week", "weeks", "q", "quarter", "quarters", "date"}
_DATES = {"date", "datum", "stichtag", "asof"}
_ROW_NUMBERS = re.compile(r"|#|index|idx|id|i|row|no\.?|nr\.?|unnamed: \d+|column ?1", re.IGNORECASE)
_NOT_QUOTED = re.compile(r"|n/?a|#n/a|nd|nan|\.|[-–]", re.IGNORECASE)
_NO_CURVE = "has no rows with a term and a rate; write them like 10,3.4%"


class CurveKeys(NamedTuple):
    """The keys of a case that say how to read a curve's file. Each is None if it is not given."""

    sheet: str | None = None
    column: str | None = None
    date: str | None = None
    quotes: str | None = None
    compounding: str | None = None
    unit: str | None = None
    first_term: int | None = None


class Point(NamedTuple):
    """A term in years, and the cell that holds its rate."""

    term: float
    row: Row
    column: int


class Found(NamedTuple):
    """A curve's cells and the text about them. `place` says in words where they are."""

    points: list[Point]
    wording: Wording
    titles_above: str
    place: str
    warnings: list[str]
    headings_across: list[str]  # of the terms, if they run across


def may_hold_the_curve(headings: list[str], column: str | None) -> bool:
    """Tell whether a column with these headings may be that of the terms or of the rates."""
    return column is None or column.casefold() in map(str.casefold, headings) or bool(words_in(*headings) & _TERMS)


def _is_a_term(cell: str) -> bool:
    return term_in(cell) is not None


def _is_plain_number(cell: str) -> bool:
    """Tell whether a cell is a number without bp or thousands. Such others mostly stand in notes and side columns."""
    return number_in(cell) is not None and not re.search(r"bp|\d[ ']\d|[.,]\d+[.,]", cell, re.IGNORECASE)


def _is_a_phrase(cell: str) -> bool:
    return " " in cell and not words_in(cell) & _TERMS


def _text_of(rows: list[Row]) -> list[str]:
    return [" ".join(filter(None, row.cells)) for row in rows]


def _chosen_date(path: Path, cells: list[str], wanted: str | None) -> str:
    """Return the one of these dates, as the file writes it, that the key `date` names, or the only one."""
    dates = list(dict.fromkeys(cells))
    fitting = [cell for cell in dates if wanted is None or cell.casefold() == wanted.casefold()]
    if wanted and not fitting:
        meant: set[date] = {reading[0] for reading in readings_of([wanted])}
        readings = readings_of(dates)
        if len(readings) > 1:  # a file of dates is in their order, whichever of day and month comes first
            readings = [days for days in readings if days in (sorted(days), sorted(days)[::-1])] or readings
        fitting = [cell for at, cell in enumerate(dates) if any(days[at] in meant for days in readings)]
    if len(fitting) == 1:
        return fitting[0]
    shown = [cell.removesuffix(" 00:00:00") for cell in dates]
    listed = ", ".join(shown if len(shown) <= 6 else [*shown[:3], "...", *shown[-2:]])
    cause = f"has curves for {len(dates):,} dates" if wanted is None else f"has no single curve for {wanted}"
    raise InputError(f"{path}: {cause}; set `date` to one of its dates, as it writes them: {listed}")


def _check_date_in(path: Path, texts: list[str], wanted: str | None) -> None:
    """Refuse the key `date` for a file with one curve, unless its text has that date."""
    dates = [word for text in texts for word in (text, *re.split(r"[\s,;()]+", text)) if is_a_date(word)]
    if wanted and not dates:
        raise InputError(f"{path}: has no dates to choose from; remove `date`")
    if wanted:
        _chosen_date(path, dates, wanted)


def _term_column(path: Path, rows: list[Row]) -> int:
    """Find the column that is headed as terms, or else the first that holds a term beside something else."""
    for at, row in enumerate(rows):
        if any(map(_is_plain_number, row.cells[1:])):
            break
        named = [index for index, cell in enumerate(row.cells) if words_in(cell) & _TERMS]
        named += [index for index, cell in enumerate(row.cells) if cell.lower() in _BARE_TERMS]
        if named and sum(map(bool, row.cells)) > 1:
            # Beside the terms there may be a "maturity date", or a calendar year.
            terms = ((index, term_in(below.cell(index))) for index in named for below in rows[at + 1 :])
            return next((index for index, term in terms if term is not None and term < 1900), named[0])
    for row in rows:
        filled = [index for index, cell in enumerate(row.cells) if cell and not is_a_date(cell)]
        if len(filled) > 1 and _is_a_term(row.cell(filled[0])):
            return filled[0]
    raise InputError(f"{path}: {_NO_CURVE}")


def _split(path: Path, everything: list[Row], column: int) -> tuple[list[Row], list[Row], list[Row]]:
    """Split the rows into those above the rates, the rates themselves, and the notes below them."""

    def has_a_term(row: Row) -> bool:
        return _is_a_term(row.cell(column))

    def other_cells(row: Row) -> list[str]:
        return [cell for index, cell in enumerate(row.cells) if index != column]

    rates_are_plain = any(_is_plain_number(cell) for row in filter(has_a_term, everything) for cell in other_cells(row))

    def has_a_number(row: Row) -> bool:
        return any(_is_plain_number(cell) if rates_are_plain else number_in(cell) for cell in other_cells(row))

    # Above the terms, a number beside a word is one of the curve's parameters, as in EIOPA's files.
    is_data = [has_a_term(row) or (has_a_number(row) and any(map(str.isdigit, row.cell(column)))) for row in everything]
    if not any(is_data):
        raise InputError(f"{path}: {_NO_CURVE}")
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
        day = _chosen_date(path, dates, keys.date)
        chosen = [index for index in chosen if day in names[index]]
    plain = [index for index in chosen if any(_is_plain_number(row.cell(index)) for row in rows)]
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
                day = _chosen_date(path, [row.cell(index) for row in rows], wanted)
                return [row for row in rows if row.cell(index) == day]
    return rows


def _from_the_first_term(path: Path, points: list[Point], heading: str | None, first_term: int | None) -> list[str]:
    """Settle whether a column that counts from 0 has the terms or only numbers the rows, and return any warning.

    `heading` is None in a file without a header.
    """
    counts_from_zero = len(points) > 1 and [point.term for point in points] == list(range(len(points)))
    if first_term is not None and first_term != points[0].term:
        if not counts_from_zero:
            raise InputError(f"{path}: its terms do not count 0, 1, 2 and on; remove `first_term`")
        points[:] = [point._replace(term=point.term + first_term) for point in points]
    first_rate = number_in(points[0].row.cell(points[0].column))
    is_settled = first_term is not None or not first_rate or not float(first_rate.digits)
    if not counts_from_zero or is_settled or not _ROW_NUMBERS.fullmatch(heading or ""):
        return []
    cause = "its terms count from the term 0 and no heading calls them terms, so they may only number the rates"
    remedy = "set `first_term` to 1 if the first rate is for one year, or else to 0"
    if heading is not None:
        raise InputError(f"{path}: {cause}; {remedy}")
    return [f"{cause}; {remedy}"]


def _terms_down(path: Path, everything: list[Row], keys: CurveKeys) -> Found:
    term_column = _term_column(path, everything)
    above, rows, below = _split(path, everything, term_column)
    rows = _rows_of_one_date(path, rows, term_column, keys.date)
    index = _rate_column(path, above, rows, term_column, keys)
    heading_rows = [row for row in above if row.cell(index)]
    # A comma in a title puts its second half above the rates.
    heading_rows = [row for row in heading_rows[:-1] if not _is_a_phrase(row.cell(term_column))] + heading_rows[-1:]
    headings, term_headings = ([row.cell(column) for row in heading_rows] for column in (index, term_column))
    titles = _text_of([row for row in above if row not in heading_rows])
    # A parameter such as "Compounding, annual" stands above the rates, or fills a column beside them.
    parameters = [f"{name} {cell}" for name, cell in zip(term_headings, headings, strict=True)]
    beside = {at: cell for at, cell in enumerate(rows[0].cells) if cell == rows[-1].cell(at) and not number_in(cell)}
    parameters += [f"{above[-1].cell(at) if above else ''} {cell}" for at, cell in beside.items()]
    _check_date_in(
        path, [*headings, *beside.values()] if any(map(is_a_date, headings)) else [*titles, *rows[0].cells], keys.date
    )
    term_words = words_in(*(cell for cell in term_headings if not (words_in(cell) <= _DATES and len(headings) > 1)))
    if others := term_words & _OTHER_TIMES:
        raise InputError(f"{path}: a column is headed '{min(others)}'; give zero rates by years")
    in_months = bool(term_words & _MONTHS) or any(
        re.search(r"(?i)\b(terms?|maturit\w+|tenors?|laufzeit\w*) in mon", title) for title in titles
    )
    points = [Point(term_in(row.cell(term_column), in_months=in_months) or 0.0, row, index) for row in rows]
    warnings = _from_the_first_term(path, points, term_headings[-1] if headings else None, keys.first_term)
    names = [heading for heading in headings if not number_in(heading)]
    place = f"the column {brief(keys.column or names[-1])}" if names else f"column {index + 1}"
    place += "".join(f" for {cell}" for cell in beside.values() if is_a_date(cell))
    wording = Wording.of(headings, [*titles, *parameters, *_text_of(below)])
    return Found(points, wording, Wording.of([], titles).titles, place, warnings, [])


def _terms_heading(rows: list[Row], at: int) -> dict[int, float]:
    """Return the terms by column, if this row heads the columns with them."""
    cells, below = rows[at].cells, rows[at + 1 : at + 30]
    terms = {index: term for index, cell in enumerate(cells) if (term := term_within(cell)) is not None}
    have_units = len(terms) > 1
    in_months = bool(words_in(*cells) & _MONTHS) and not have_units
    terms |= {
        index: term for index, cell in enumerate(cells) if (term := term_in(cell, in_months=in_months)) is not None
    }
    if len(terms) < 2 or not below:
        return {}
    left = [cell for row in below for cell in row.cells[: min(terms)]]
    has_dates = any(is_a_date(cell, or_a_number=True) for cell in left)
    if have_units:
        run_down = any(term_within(below[0].cell(index)) for index in terms)
        return {} if run_down or (any(map(_is_a_term, left)) and not has_dates) else terms
    if len(terms) < 3 or any(first >= second for first, second in pairwise(terms.values())):
        return {}
    corner = words_in(*cells[: min(terms)])
    if corner & (_DATES | _TERMS | _BARE_TERMS) or not any(cells[: min(terms)]):
        is_a_pair_of_rows = (
            len(below) == 1 and len(terms) > 3 and (at == 0 or len(list(filter(None, rows[at - 1].cells))) == 1)
        )
        return terms if has_dates or is_a_pair_of_rows or (corner and not any(map(_is_a_term, left))) else {}
    return {}


def _chosen_row(path: Path, rows: list[Row], first: int, keys: CurveKeys) -> Row:
    """Choose a row by the name and the date in its `first` cells."""
    chosen = [row for row in rows if not keys.column or keys.column.casefold() in map(str.casefold, row.cells[:first])]
    dates = [next((cell for cell in row.cells[:first] if is_a_date(cell, or_a_number=True)), "") for row in chosen]
    if chosen and all(dates):
        day = _chosen_date(path, dates, keys.date)
        chosen = [row for row in chosen if day in row.cells[:first]]
    if len(chosen) == 1:
        return chosen[0]
    if any(dates) and not all(dates):
        raise InputError(f"{path}: line {chosen[dates.index('')].line}: has rates but no date; correct it")
    names = dict.fromkeys(cell for row in rows for cell in row.cells[:first] if cell and not is_a_date(cell))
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
        raise InputError(f"{path}: {_NO_CURVE}")
    row = _chosen_row(path, rows, first, keys)
    titles = _text_of(everything[:at])
    labels = [cell for cell in row.cells[:first] if cell]
    if not any(is_a_date(cell, or_a_number=True) for cell in labels):
        _check_date_in(path, titles, keys.date)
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
    notes = _text_of([other for other in everything[at + 1 :] if other.line not in lines])
    place = f"the row of {' '.join(labels).removesuffix(' 00:00:00')}" if labels else f"line {row.line}"
    if blank:
        place += f" (which has none for {', '.join(brief(header.cells[index]) for index in blank)})"
    points = [Point(terms[index], row, index) for index in columns if index not in blank]
    are_named = words_in(*header.cells[:first]) & (_TERMS | _BARE_TERMS) or words_in(*headings)
    warnings = _from_the_first_term(path, points, "term" if are_named else "", keys.first_term)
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


def find_curve(path: Path, rows: list[Row], keys: CurveKeys) -> Found:
    """Find the cells of the curve that the keys choose."""
    rows = _observations_across(rows)
    for at, row in enumerate(rows):
        if terms := _terms_heading(rows, at):
            return _terms_across(path, rows, at, terms, keys)
        if sum(map(_is_plain_number, row.cells)) > 1:
            break
    return _terms_down(path, rows, keys)
