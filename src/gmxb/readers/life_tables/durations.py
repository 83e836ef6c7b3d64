"""Recognise the columns of a select table by their headings."""

import re

from gmxb.readers.life_tables.candidate_columns import Candidate
from gmxb.readers.life_tables.headings import DURATION_HEADING
from gmxb.readers.life_tables.words import words_in

_DURATIONS = re.compile(
    r"(?:.*(?<![a-z])(?:dur[a-z]*|dauer|select|(?:policy |select )?year|yr|[dt])[ ._=:(]*)?(?P<more>>=|≥)? ?"
    r"(?P<first>\d{1,2})(?: ?(?:-|–|to) ?(?P<last>\d{1,2}))?"
    r"(?P<open>[ _]?(?:\+|plus|(?:and|or|&) (?:over|more|later|above)))?\)?(?:[ _,(]+[^\d]*)?",
    re.IGNORECASE,
)
# q[x] and q[x]+1 by age at issue, q[x-1]+1 by attained age, and the same with l.
_SELECT_SYMBOL = re.compile(r"(?<![a-z])[ql]_?[({]?\[[xy](?:[-–−]\d+)?\](?:\+(\d+))?", re.IGNORECASE)
_ULTIMATE_SYMBOL = re.compile(r"[ql]_?[({]?[xy](?:\+\d+)?[)}]?", re.IGNORECASE)


def _key(column: Candidate) -> str:
    """Find the duration that a column's rows share, in a long table."""
    return next((cell for name, cell in column.series.keys.items() if words_in(name) & DURATION_HEADING), "")


def _heading(column: Candidate) -> str:
    return _key(column) or "".join(column.series.heading[:1])


def of_one_table(first: Candidate, second: Candidate) -> bool:
    if _key(first):
        return first.position == second.position
    return first.place == second.place


def _in_words(column: Candidate) -> re.Match[str] | None:
    """Match the nearest heading that names durations. A further one may stand above the symbol for the rates."""
    further = [heading for heading in column.series.heading[1:] if "dur" in heading.lower()]
    return next(filter(None, map(_DURATIONS.fullmatch, (_heading(column), *further))), None)


def open_duration(column: Candidate) -> int | None:
    """Read the 2 of a heading like "Durations 2+"."""
    found = _in_words(column)
    return int(found["first"]) if found and (found["open"] or found["more"]) else None


def durations_of(column: Candidate) -> range:
    """Read the select durations in a column's heading: none, one, or those of "Durations 1-4"."""
    if found := _in_words(column):
        is_open = open_duration(column) is not None
        return range(0) if is_open else range(int(found["first"]), int(found["last"] or found["first"]) + 1)
    if found := _SELECT_SYMBOL.search(_heading(column).replace(" ", "")):
        return range(int(found[1] or 0), int(found[1] or 0) + 1)
    return range(0)


def durations_among(columns: list[Candidate]) -> list[Candidate]:
    return [column for column in columns if durations_of(column)]


def is_ultimate(column: Candidate) -> bool:
    """Tell whether a column would be that of the ultimate rates, if it stood beside select ones."""
    is_named = bool(words_in(_heading(column)) & {"ult", "ultimate"}) or open_duration(column) is not None
    return is_named or (
        not durations_of(column) and bool(_ULTIMATE_SYMBOL.fullmatch(_heading(column).replace(" ", "")))
    )


def symbol_of(column: Candidate) -> str:
    """Give the q or l of a heading like q[x]+1 or l(x+2), and else nothing."""
    heading = _heading(column).replace(" ", "")
    found = _SELECT_SYMBOL.search(heading) or _ULTIMATE_SYMBOL.fullmatch(heading)
    return found[0][0].lower() if found else ""


def select_columns(columns: list[Candidate]) -> list[Candidate]:
    """Find the columns of select tables: those by duration, and those for the ultimate rates. q goes before l."""
    for symbols in (("", "q"), ("l",)):
        alike = [column for column in columns if symbol_of(column) in symbols]
        durations = durations_among(alike)
        in_symbols = {column.place for column in durations if symbol_of(column)}
        # A plain qx is the ultimate column only beside q[x].
        ultimate = [
            column
            for column in alike
            if is_ultimate(column) and (not symbol_of(column) or column.place in in_symbols or open_duration(column))
        ]
        sheets = {column.series.sheet for column in ultimate}
        if durations := [column for column in durations if column.series.sheet in sheets]:
            return durations + ultimate
    return []
