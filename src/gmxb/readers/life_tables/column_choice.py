"""Choose the insured's column in a CSV, text or xlsx file, or say which key would tell several apart."""

import re
from collections.abc import Callable
from pathlib import Path

from gmxb.errors import InputError
from gmxb.readers.life_table_keys import FileKeys, Sex
from gmxb.readers.life_tables.candidate_columns import Candidate, candidates_in
from gmxb.readers.life_tables.death_probabilities import Reading, read_column
from gmxb.readers.life_tables.durations import durations_among, select_columns
from gmxb.readers.life_tables.generations import may_be_by_birth, years_of
from gmxb.readers.life_tables.layout import is_called
from gmxb.readers.life_tables.plausibility import wrong_slope
from gmxb.readers.life_tables.sexes import sexes_in
from gmxb.readers.life_tables.table import AmbiguousTable, listed, with_label
from gmxb.support.files import digest
from gmxb.support.schema import brief

_USABLE = ("qx", "unnamed", "px", "lx", "Lx")  # in the order in which they are preferred
_SEXES = ("male", "female", "unisex")


class ColumnChoice:
    """Narrows a file's columns down to one for each year, by the keys under `mortality` and the insured's sex."""

    def __init__(self, basis: FileKeys, sex: Sex | None) -> None:
        assert isinstance(basis.file, Path), "the basis is for one sex"
        self.basis = basis
        self.insured_sex = sex
        self.source = str(basis.file)
        sheet, age_column = (None if name is None else str(name) for name in (basis.sheet, basis.age_column))
        self.all = candidates_in(basis.file, sheet, age_column, digest(basis.file))
        if not self.all:
            raise InputError(
                f"{self.source}: has no header row with ages and data rows below it; head the columns age and qx or"
                " lx, or name the first with mortality.age_column"
            )

    def ambiguity(self, problem: str, among: list[Candidate]) -> AmbiguousTable:
        """Build the error that lists the columns among which the user must choose."""
        return AmbiguousTable(f"{self.source}: {problem}", candidates=map(str, among))

    def _by_column(self) -> list[Candidate]:
        """Keep the columns that the key `column` names, or else those that hold a usable quantity."""
        if (wanted := self.basis.column) is not None:
            found = [column for column in self.all if has_the_name(str(wanted), column)]
            exact = [column for column in found if str(wanted) in column.series.heading]  # lx beside Lx
            if not found:
                raise self.ambiguity(f"has no column {brief(wanted)}; use one of {names_of(self.all)}", self.all)
            return exact or found
        values = self.basis.values
        fits = {"lx": ("lx", "Lx", "unnamed"), "mx": ("mx", "unnamed"), "px": ("px", "unnamed")}.get(
            values or "", _USABLE
        )
        usable = [column for column in self.all if column.content in fits]
        has_lower_case = any(re.search(r"\bn?[lqde]x\b", column.series.name) for column in self.all)
        usable = [column for column in usable if column.content != "Lx" or not has_lower_case]
        unknown = [
            column for column in self.all if column.content is None or (values == "lx" and column.content == "qx")
        ]
        if usable or (values and unknown):
            return usable or unknown
        if any(column.content == "mx" for column in self.all):
            raise self.ambiguity(
                "has central death rates mx, which are not qx; set mortality.values: mx to convert them", self.all
            )
        raise self.ambiguity(
            f"no column is headed qx or lx; set mortality.column to one of {names_of(self.all)}, and mortality.values"
            " to what it holds",
            self.all,
        )

    def _is_no_mortality(self, column: Candidate) -> bool:
        """Tell whether a column that names no quantity, like "male %", has numbers that do not rise as qx does."""
        is_in_doubt = column.content is None or (column.content == "unnamed" and column.unit == 100)
        if not is_in_doubt or self.basis.column is not None or self.basis.values:
            return False
        try:
            return bool(wrong_slope(read_column(column, None, False, self.source).q))
        except InputError:
            return False

    def _by_sex(self, columns: list[Candidate]) -> list[Candidate]:
        found = listed([column.sex or "none" for column in columns])
        if (label := self.basis.sex) is not None:
            meant = {str(label).casefold(), *sexes_in(str(label))}
            matches = [
                column
                for column in columns
                if meant & {column.sex, *map(str.casefold, (*column.series.labels, column.series.sheet))}
            ]
            if not matches and (any(column.sex for column in columns) or str(label) not in _SEXES):
                raise self.ambiguity(
                    f"has no table for the sex {brief(label)}; set mortality.sex to one of {found}", columns
                )
            return matches or columns
        named = {column.sex for column in columns} - {None}
        if not named <= set(_SEXES) and self.insured_sex not in named and self.basis.column is None:
            raise self.ambiguity(f"the codes for the sexes are ambiguous; set mortality.sex to one of {found}", columns)
        if self.insured_sex is None:
            if len(named) > 1:
                raise self.ambiguity(
                    f"the table is by sex; add insured.sex, or set mortality.sex to one of {found}", columns
                )
            return columns
        has_plain_qx = any(column.content == "qx" and column.sex is None for column in columns)
        own = [column for column in self.all if column.sex == self.insured_sex]
        left_out = set(filter(self._is_no_mortality, own if has_plain_qx else ()))
        matches = [column for column in columns if column.sex == self.insured_sex and column not in left_out]
        unread = [column for column in own if column.content is None and column not in left_out]
        if not unread and all(column.sex == "unisex" and column.content == "unnamed" for column in columns):
            unread = [
                column for column in self.all if column.content is None
            ]  # beside a total, in a language not understood
        if unread and not matches and self.basis.column is None:
            raise self.ambiguity(
                f"does not say what its columns for {self.insured_sex} lives hold; set mortality.column to one of"
                f" {names_of([*unread, *columns])}",
                [*unread, *columns],
            )
        matches = matches or [column for column in columns if column.sex not in ("male", "female")]
        if not matches:
            raise self.ambiguity(
                f"has no qx or lx column for {self.insured_sex} lives, only for {found}; use another table, or set"
                f" mortality.sex: {columns[0].sex} to use this one",
                columns,
            )
        return matches

    def _by_year(self, columns: list[Candidate]) -> list[Candidate]:
        year = self.basis.year
        if year == "calendar" and any(map(may_be_by_birth, columns)):
            raise self.ambiguity("is by year of birth; set mortality.year: birth, or to one year", columns)
        if year is None or year in ("calendar", "birth"):
            return columns
        matches = [column for column in columns if column.year == year.replace("/", "-")]
        matches = matches or [column for column in columns if year.isdecimal() and int(year) in years_of(column)]
        if not matches:
            years = [column.year for column in columns if column.year]
            remedy = f"use one of {listed(years)}" if years else "remove mortality.year, as it names none"
            raise self.ambiguity(f"has no table for the year {year}; {remedy}", columns)
        return matches

    def _by_part(self, columns: list[Candidate]) -> list[Candidate]:
        for part in self.basis.parts:
            if part != "ultimate" or not durations_among(columns):
                matches = with_label(part, columns, lambda column: column.parts)
                if not matches:
                    remedy = f"use one of {_parts(columns)}" if _parts(columns) else "remove mortality.part"
                    raise self.ambiguity(f"has no part {brief(part)}; {remedy}", columns)
                columns = matches
        return columns

    def matching(self) -> list[Candidate]:
        """Return the columns that fit all keys and hold the most direct quantity, qx before lx."""
        of_a_select_table = select_columns(self.all) if self.basis.column is None else []
        columns = of_a_select_table or self._by_column()
        columns = self._by_part(columns)
        columns = self._by_sex(columns)
        columns = self._by_year(columns)
        if self.basis.column is not None or of_a_select_table:
            return columns
        found = {column.content for column in columns}
        preferred = (self.basis.values, *_USABLE, "mx")
        best = next((content for content in preferred if content and content in found), None)
        # A column that names no quantity may be the one meant, so it stays beside qx.
        kept = {"qx", "unnamed"} if best in ("qx", "unnamed") and not self.basis.values else {best}
        return [column for column in columns if column.content in kept]

    def only_one(self, columns: list[Candidate]) -> Candidate:
        """Return the single column, or raise an error that names the key which would choose one."""
        if len(columns) == 1:
            return columns[0]
        ways: dict[str, Callable[[Candidate], object]] = {
            "year": lambda column: column.year,
            "sheet": lambda column: column.series.sheet,
            "column": lambda column: column.series.name,
        }
        for option, label_of in ways.items():
            if len(choices := list(dict.fromkeys(str(label_of(column)) for column in columns if label_of(column)))) > 1:
                more = ", or to calendar or birth to follow a generation" if option == "year" else ""
                raise self.ambiguity(
                    f"{len(columns)} tables could be meant; set mortality.{option} to one of {listed(choices)}{more}",
                    columns,
                )
        if parts := _parts(columns):
            raise self.ambiguity(f"{len(columns)} tables could be meant; set mortality.part to one of {parts}", columns)
        places = listed([column.position for column in columns])
        raise self.ambiguity(f"{len(columns)} tables could be meant; set mortality.column to one of {places}", columns)

    def read(self, candidate: Candidate) -> Reading:
        return read_column(candidate, self.basis.values, self.basis.check, self.source)


def has_the_name(wanted: str, candidate: Candidate) -> bool:
    return is_called(wanted, candidate.series.column, candidate.series.name, *candidate.series.heading)


def names_of(candidates: list[Candidate]) -> str:
    return listed([column.series.name for column in candidates])


def _parts(columns: list[Candidate]) -> str:
    """List the labels that tell these columns apart."""
    return listed(
        [label for column in columns for label in column.parts if not all(label in other.parts for other in columns)]
    )
