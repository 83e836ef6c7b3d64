"""Tell whether the years of a life table's columns are years of birth."""

from gmxb.readers.life_tables.candidate_columns import Candidate
from gmxb.readers.life_tables.headings import BIRTH, names_the_year_of_birth, year_in
from gmxb.readers.life_tables.words import words_in

_CALENDAR = frozenset(["calendar", "kalenderjahr", "period", "periodentafel", "periodensterbetafel"])
_GENERATION = BIRTH - {"birth", "born"}
_PROJECTIONS_REACH = 2026  # a projection by calendar year runs at least so far


def _headings(column: Candidate) -> list[str]:
    """List the headings that say what a column's year is."""
    series = column.series
    of_years = [heading for heading, cell in series.keys.items() if year_in(cell)][:1]  # which gives its year
    return [*series.heading, *series.above, *of_years, series.age_heading]


def may_be_by_birth(column: Candidate) -> bool:
    """Tell whether a heading or title speaks of birth or of generations, and none of calendar years."""
    said = [words_in(text) for text in (*_headings(column), *column.series.titles)]
    is_by_calendar = any(words & {"calendar", "kalenderjahr"} for words in said)
    return not is_by_calendar and any(words & BIRTH for words in said if not words & {"expectancy", "alive"})


def years_of(column: Candidate) -> range:
    """Give the years of a column's label, like 1961, 1960-1964 or 1960-64."""
    if not column.year:
        return range(0)
    first, _, last = column.year.partition("-")
    end = int(first[: 4 - len(last)] + last if last else first)
    return range(int(first), (end if end >= int(first) else end + 100) + 1)


def are_by_birth(columns: list[Candidate]) -> bool:
    """Tell whether the file leaves no doubt that these columns are for several years of birth.

    A title like "Generation table" is not enough by itself, since projections by calendar year are called so too.
    """
    if len({column.year for column in columns}) < 2 or not all(column.year for column in columns):
        return False
    headings = {text for column in columns for text in _headings(column)}
    if any(words_in(text) & _CALENDAR for text in headings):
        return False
    if any(names_the_year_of_birth(text) or words_in(text) & _GENERATION for text in headings):
        return True
    titles = {
        text for column in columns for text in (*column.series.titles, column.series.sheet, *column.series.context)
    }
    if any(words_in(text) & _CALENDAR for text in titles):
        return False
    are_past = max(years_of(column)[-1] for column in columns) < _PROJECTIONS_REACH
    are_generations = any(
        word.startswith(("generation", "cohort", "kohort")) for text in titles for word in words_in(text)
    )
    return any(map(names_the_year_of_birth, titles)) or (are_past and are_generations)
