"""Define a curve's cells in a file, and the choices of date and first term that all layouts share."""

import re
from datetime import date
from pathlib import Path
from typing import NamedTuple

from gmxb.errors import InputError
from gmxb.readers.curve_wording import Wording, term_in, words_in
from gmxb.readers.dates import is_a_date, readings_of
from gmxb.readers.sheets import Row
from gmxb.support.numbers import number_in

MONTHS = {"m", "mo", "mth", "mths", "month", "months", "monat", "monate", "monaten"}
TERMS = {"term", "terms", "maturity", "maturities", "tenor", "tenors", "laufzeit", "restlaufzeit", "duration", "time"}
BARE_TERMS = {"t", "year", "years", "jahr", "jahre", "month", "months"}  # only as a whole heading
DATES = {"date", "datum", "stichtag", "asof"}
_ROW_NUMBERS = re.compile(r"|#|index|idx|id|i|row|no\.?|nr\.?|unnamed: \d+|column ?1", re.IGNORECASE)
NO_CURVE = "has no rows with a term and a rate; write them like 10,3.4%"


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
    return column is None or column.casefold() in map(str.casefold, headings) or bool(words_in(*headings) & TERMS)


def is_a_term(cell: str) -> bool:
    return term_in(cell) is not None


def is_plain_number(cell: str) -> bool:
    """Tell whether a cell is a number without bp or thousands. Such others mostly stand in notes and side columns."""
    return number_in(cell) is not None and not re.search(r"bp|\d[ ']\d|[.,]\d+[.,]", cell, re.IGNORECASE)


def chosen_date(path: Path, cells: list[str], wanted: str | None) -> str:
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


def check_date_in(path: Path, texts: list[str], wanted: str | None) -> None:
    """Refuse the key `date` for a file with one curve, unless its text has that date."""
    dates = [word for text in texts for word in (text, *re.split(r"[\s,;()]+", text)) if is_a_date(word)]
    if wanted and not dates:
        raise InputError(f"{path}: has no dates to choose from; remove `date`")
    if wanted:
        chosen_date(path, dates, wanted)


def from_the_first_term(path: Path, points: list[Point], heading: str | None, first_term: int | None) -> list[str]:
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
