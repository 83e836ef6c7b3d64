"""Chooses a life's columns in a CSV, text or xlsx file. Where the file leaves a doubt, the user settles it."""

import re
from collections.abc import Callable
from pathlib import Path

from gmxb.errors import InputError
from gmxb.readers.life_table_keys import FileKeys, Sex
from gmxb.readers.life_tables.candidate_columns import Candidate, candidates_in
from gmxb.readers.life_tables.death_probabilities import Reading, read_column
from gmxb.readers.life_tables.headings import BIRTH, sexes_in, words_in
from gmxb.readers.life_tables.layout import is_called
from gmxb.readers.life_tables.table import Doubt, listed, with_label
from gmxb.support.files import digest
from gmxb.support.schema import brief

_USABLE = ("qx", "unnamed", "px", "lx", "Lx")  # in the order in which they are preferred
_SEXES = ("male", "female", "unisex")
_DURATION = re.compile(r"(?:dur[a-z]*\.? *)?([0-9]{1,2})", re.IGNORECASE)


def _contains_year(label: str, year: str) -> bool:
    first, _, last = label.partition("-")
    end = int(first[: 4 - len(last)] + last if last else first)
    return year.isdigit() and int(first) <= int(year) <= (end if end >= int(first) else end + 100)


class Choice:
    """Narrows a file's columns down to one for each year."""

    def __init__(self, basis: FileKeys, sex: Sex | None) -> None:
        assert isinstance(basis.file, Path), "the basis is for one sex"
        self.basis, self.insured_sex, self.source = basis, sex, str(basis.file)
        sheet, age_column = (None if own is None else str(own) for own in (basis.sheet, basis.age_column))
        self.all = candidates_in(basis.file, sheet, age_column, digest(basis.file))
        if not self.all:
            raise InputError(
                f"{self.source}: has no header row with ages and data rows below it; head the columns age and qx or"
                " lx, or name the first with mortality.age_column"
            )

    def doubt(self, problem: str, among: list[Candidate]) -> Doubt:
        return Doubt(f"{self.source}: {problem}", list(map(str, among)))

    def _by_column(self) -> list[Candidate]:
        if (wanted := self.basis.column) is not None:
            found = [own for own in self.all if has_the_name(str(wanted), own)]
            exact = [own for own in found if str(wanted) in own.series.heading]  # lx beside Lx
            if not found:
                raise self.doubt(f"has no column {brief(wanted)}; use one of {names_of(self.all)}", self.all)
            return exact or found
        values = self.basis.values
        fits = {"lx": ("lx", "Lx", "unnamed"), "mx": ("mx", "unnamed"), "px": ("px", "unnamed")}.get(
            values or "", _USABLE
        )
        usable = [own for own in self.all if own.content in fits]
        has_lower_case = any(re.search(r"\bn?[lqde]x\b", own.series.name) for own in self.all)
        usable = [own for own in usable if own.content != "Lx" or not has_lower_case]
        unknown = [own for own in self.all if own.content is None or (values == "lx" and own.content == "qx")]
        if usable or (values and unknown):
            return usable or unknown
        if any(own.content == "mx" for own in self.all):
            raise self.doubt(
                "has central death rates mx, which are not qx; set mortality.values: mx to convert them", self.all
            )
        raise self.doubt(
            f"no column is headed qx or lx; set mortality.column to one of {names_of(self.all)}, and mortality.values"
            " to what it holds",
            self.all,
        )

    def _by_sex(self, pool: list[Candidate]) -> list[Candidate]:
        found = listed([own.sex or "none" for own in pool])
        if (label := self.basis.sex) is not None:
            meant = {str(label).casefold(), *sexes_in(str(label))}
            own = [own for own in pool if meant & {own.sex, *map(str.casefold, (*own.series.labels, own.series.sheet))}]
            if not own and (any(own.sex for own in pool) or str(label) not in _SEXES):
                raise self.doubt(f"has no table for the sex {brief(label)}; set mortality.sex to one of {found}", pool)
            return own or pool
        named = {own.sex for own in pool} - {None}
        if not named <= set(_SEXES) and self.insured_sex not in named and self.basis.column is None:
            raise self.doubt(f"the codes for the sexes are in doubt; set mortality.sex to one of {found}", pool)
        if self.insured_sex is None:
            if len(named) > 1:
                raise self.doubt(f"the table is by sex; add insured.sex, or set mortality.sex to one of {found}", pool)
            return pool
        own = [own for own in pool if own.sex == self.insured_sex]
        unread = [own for own in self.all if own.sex == self.insured_sex and own.content is None]
        if not unread and all(own.sex == "unisex" and own.content == "unnamed" for own in pool):
            unread = [own for own in self.all if own.content is None]  # beside a total, in a language not understood
        if unread and not own and self.basis.column is None:
            raise self.doubt(
                f"does not say what its columns for {self.insured_sex} lives hold; set mortality.column to one of"
                f" {names_of([*unread, *pool])}",
                [*unread, *pool],
            )
        own = own or [own for own in pool if own.sex not in ("male", "female")]
        if not own:
            raise self.doubt(
                f"has no qx or lx column for {self.insured_sex} lives, only for {found}; use another table, or set"
                f" mortality.sex: {pool[0].sex} to use this one",
                pool,
            )
        return own

    def _by_year(self, pool: list[Candidate]) -> list[Candidate]:
        year = self.basis.year
        if year == "calendar" and any(map(_is_by_birth, pool)):
            raise self.doubt("is by year of birth; set mortality.year: birth, or to one year", pool)
        if year is None or year in ("calendar", "birth"):
            return pool
        own = [own for own in pool if own.year == year.replace("/", "-")]
        own = own or [own for own in pool if own.year and _contains_year(own.year, year)]
        if not own:
            years = [own.year for own in pool if own.year]
            remedy = f"use one of {listed(years)}" if years else "remove mortality.year, as it names none"
            raise self.doubt(f"has no table for the year {year}; {remedy}", pool)
        return own

    def _by_part(self, pool: list[Candidate]) -> list[Candidate]:
        for part in self.basis.parts:
            if part != "ultimate" or not durations_among(pool):
                own = with_label(part, pool, lambda own: own.parts)
                if not own:
                    remedy = f"use one of {_parts(pool)}" if _parts(pool) else "remove mortality.part"
                    raise self.doubt(f"has no part {brief(part)}; {remedy}", pool)
                pool = own
        return pool

    def pool(self) -> list[Candidate]:
        pool = self._by_year(self._by_sex(self._by_part(self._select_table() or self._by_column())))
        if self.basis.column is not None or durations_among(pool):
            return pool
        found = {own.content for own in pool}
        preferred = (self.basis.values, *_USABLE, "mx")
        best = next((content for content in preferred if content and content in found), None)
        # A column that names no quantity may be the one meant, so it stays beside qx.
        kept = {"qx", "unnamed"} if best in ("qx", "unnamed") and not self.basis.values else {best}
        return [own for own in pool if own.content in kept]

    def _select_table(self) -> list[Candidate]:
        """Columns by duration, with one for the ultimate rates."""
        ultimate = [own for own in self.all if is_ultimate(own)]
        places = {own.series.sheet for own in ultimate}
        durations = [own for own in durations_among(self.all) if own.series.sheet in places]
        return durations + ultimate if durations and self.basis.column is None else []

    def the_one(self, pool: list[Candidate]) -> Candidate:
        if len(pool) == 1:
            return pool[0]
        ways: dict[str, Callable[[Candidate], object]] = {
            "year": lambda own: own.year,
            "sheet": lambda own: own.series.sheet,
            "column": lambda own: own.series.name,
        }
        for option, of in ways.items():
            if len(choices := list(dict.fromkeys(str(of(own)) for own in pool if of(own)))) > 1:
                more = ", or to calendar or birth to follow a generation" if option == "year" else ""
                raise self.doubt(
                    f"{len(pool)} tables could be meant; set mortality.{option} to one of {listed(choices)}{more}", pool
                )
        if parts := _parts(pool):
            raise self.doubt(f"{len(pool)} tables could be meant; set mortality.part to one of {parts}", pool)
        places = listed([own.position for own in pool])
        raise self.doubt(f"{len(pool)} tables could be meant; set mortality.column to one of {places}", pool)

    def read(self, candidate: Candidate) -> Reading:
        return read_column(candidate, self.basis.values, self.basis.check, self.source)


def has_the_name(wanted: str, candidate: Candidate) -> bool:
    return is_called(wanted, candidate.series.column, candidate.series.name, *candidate.series.heading)


def names_of(candidates: list[Candidate]) -> str:
    return listed([own.series.name for own in candidates])


def _parts(pool: list[Candidate]) -> str:
    """The labels that tell these apart."""
    return listed([label for own in pool for label in own.parts if not all(label in other.parts for other in pool)])


def is_ultimate(candidate: Candidate) -> bool:
    return any(words_in(label) & {"ult", "ultimate"} for label in candidate.series.heading[:1])


def _is_by_birth(candidate: Candidate) -> bool:
    series = candidate.series
    said = (text for text in (*series.keys, *series.above, *series.titles) if "expectancy" not in words_in(text))
    return any(words_in(text) & BIRTH for text in said)


def duration_of(candidate: Candidate) -> int | None:
    found = _DURATION.fullmatch(candidate.series.heading[0]) if candidate.series.heading else None
    return int(found[1]) if found else None


def durations_among(pool: list[Candidate]) -> list[Candidate]:
    return [own for own in pool if duration_of(own) is not None]
