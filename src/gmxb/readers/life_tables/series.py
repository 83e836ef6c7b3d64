"""Hold a column of numbers by age, and join the parts of one that is set in halves or on several pages."""

import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gmxb.readers.life_tables.cells import Age, age_in
from gmxb.readers.life_tables.words import words_in
from gmxb.readers.sheets import Row

# What may differ between the parts of one table: "continued", a page, a span of ages, and the .1 of a repeated name.
_OF_A_PART = re.compile(
    r"\bcont(inued|inuation|'?d)?\b|fortsetzung|\bsuite\b|\b(page|seite|part|teil) \d+( of \d+)?"
    r"|(?<=\D)(\.\d|_2|\.{3}\d+)$"
    r"|\b(ages?|alter) \d+ ?(\+|and over|(-|–|to|bis) ?\d+)",
    re.IGNORECASE,
)
_MOST_ALIKE = 50  # tables under one heading that are compared


class Entry(NamedTuple):
    """A series' cell for one age, and where it stands."""

    age: Age
    age_cell: str
    cell: str
    line: int
    column: int


@dataclass
class Series:
    """One column's cells for one group of rows. Labels run from the nearest to the furthest.

    `keys` are the cells that its rows share, by their heading; `above` the headings that span it from the left.
    `context` is what the file says further away: the titles of the first of several tables, footnotes, a cover sheet
    and its file's name. `continued` are its further parts, where a table is set in halves. Where the ages
    run along a row, rows and columns are swapped, and `lines_across` has the file's line for each column.
    """

    sheet: str
    column: int
    age_column: int
    heading: list[str]
    above: list[str]
    keys: dict[str, str]
    titles: list[str]
    age_heading: str
    rows: list[Row] = field(repr=False)
    context: list[str] = field(default_factory=list)
    lines_across: tuple[int, ...] = ()
    continued: list["Series"] = field(default_factory=list, repr=False)

    @property
    def name(self) -> str:
        return " ".join([*reversed(self.above), *reversed(self.heading)]) or column_letter(self.column)

    @property
    def labels(self) -> list[str]:
        return [*self.heading, *self.keys.values(), *self.above]

    def _place(self, row: Row) -> tuple[int, int]:
        return (self.lines_across[self.column], row.line - 1) if self.lines_across else (row.line, self.column)

    def by_age(self) -> list[Entry]:
        """List its cells by age. One that the next part repeats counts once."""
        entries = [
            Entry(age, row.cell(self.age_column), row.cell(self.column), *self._place(row))
            for row in self.rows
            if (age := age_in(row.cell(self.age_column)))
        ]
        for part in self.continued:
            known = {(entry.age, entry.cell) for entry in entries}
            entries += [entry for entry in part.by_age() if (entry.age, entry.cell) not in known]
        return sorted(entries, key=lambda entry: entry.age.years)


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _words(labels: list[str]) -> frozenset[str]:
    return frozenset(word for label in labels for word in words_in(_OF_A_PART.sub("", label)))


def _continues(first: Series, later: Series) -> bool:
    """Tell whether a series says nothing that an earlier one does not, and gives other ages.

    The age at which they meet may be in both.
    """
    if first.rows is later.rows:
        return False
    if _words(later.labels) - _words(first.labels) or _words(later.titles) - _words([*first.labels, *first.titles]):
        return False
    ours, theirs = ({entry.age.years for entry in series.by_age()} for series in (first, later))
    return len(ours & theirs) <= 1 and bool(theirs - ours) and bool(ours - theirs)


def joined(found: list[Series]) -> list[Series]:
    """Join each series to the one with the same heading that it continues, if there is just one."""
    whole: list[Series] = []
    alike: dict[object, list[int]] = {}
    for series in found:
        heading = [_OF_A_PART.sub("", label).strip().casefold() for label in series.heading[:1]]
        places = alike.setdefault((*heading, *series.keys.values()), [])
        earlier = [at for at in places if _continues(whole[at], series)] if len(places) < _MOST_ALIKE else []
        if len(earlier) == 1:
            whole[earlier[0]] = replace(whole[earlier[0]], continued=[*whole[earlier[0]].continued, series])
        else:
            places.append(len(whole))
            whole.append(series)
    return whole
