"""Chooses a life's table in a CSV, text or xlsx file. Where the file leaves a doubt, the user settles it."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from gmxb.errors import InputError
from gmxb.mortality.basis import Sex, TableFile
from gmxb.mortality.tables.candidates import Candidate, candidates_in
from gmxb.mortality.tables.layout import column_letter, is_called
from gmxb.mortality.tables.plausibility import ENOUGH_AGES, differ
from gmxb.mortality.tables.reading import Column, Reading, read_column
from gmxb.mortality.tables.table import ByAge, Doubt, LifeTable, Scale, listed, with_label
from gmxb.mortality.tables.words import BIRTH, names_only_the_age, sexes_in, words_in
from gmxb.support.files import digest
from gmxb.support.schema import brief

_USABLE = ("qx", "unnamed", "px", "lx", "Lx")  # in the order in which they are preferred
_SEXES = ("male", "female", "unisex")
_AGREEMENT = 0.05
_FASTEST_USUAL_TREND = 0.06
_EXPONENTIAL = re.compile(r"exp\s*[({\[]|\be\s*\^")
_DURATION = re.compile(r"(?:dur[a-z]*\.? *)?([0-9]{1,2})", re.IGNORECASE)


def _contains_year(label: str, year: str) -> bool:
    first, _, last = label.partition("-")
    end = int(first[: 4 - len(last)] + last if last else first)
    return year.isdigit() and int(first) <= int(year) <= (end if end >= int(first) else end + 100)


class _Choice:
    """Narrows a file's columns down to one for each year."""

    def __init__(self, basis: TableFile, sex: Sex | None) -> None:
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
            found = [own for own in self.all if _is_called(str(wanted), own)]
            exact = [own for own in found if str(wanted) in own.series.heading]  # lx beside Lx
            if not found:
                raise self.doubt(f"has no column {brief(wanted)}; use one of {_names(self.all)}", self.all)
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
            f"no column is headed qx or lx; set mortality.column to one of {_names(self.all)}, and mortality.values"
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
                f" {_names([*unread, *pool])}",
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
            if part != "ultimate" or not _durations(pool):
                own = with_label(part, pool, lambda own: own.parts)
                if not own:
                    remedy = f"use one of {_parts(pool)}" if _parts(pool) else "remove mortality.part"
                    raise self.doubt(f"has no part {brief(part)}; {remedy}", pool)
                pool = own
        return pool

    def pool(self) -> list[Candidate]:
        pool = self._by_year(self._by_sex(self._by_part(self._select_table() or self._by_column())))
        if self.basis.column is not None or _durations(pool):
            return pool
        found = {own.content for own in pool}
        preferred = (self.basis.values, *_USABLE, "mx")
        best = next((content for content in preferred if content and content in found), None)
        # A column that names no quantity may be the one meant, so it stays beside qx.
        kept = {"qx", "unnamed"} if best in ("qx", "unnamed") and not self.basis.values else {best}
        return [own for own in pool if own.content in kept]

    def _select_table(self) -> list[Candidate]:
        """Columns by duration, with one for the ultimate rates."""
        ultimate = [own for own in self.all if _is_ultimate(own)]
        places = {own.series.sheet for own in ultimate}
        durations = [own for own in _durations(self.all) if own.series.sheet in places]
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

    def _if_readable(self, candidate: Candidate) -> ByAge | None:
        try:
            return read_column(candidate, None, False, self.source).q
        except InputError:
            return None

    def check_sex(self, chosen: Candidate, q: ByAge) -> None:
        """Against what the rest of the file says."""
        if self.basis.sex is not None or self.insured_sex is None or chosen.sex_is_spelt_out:
            return
        beside = [own for own in self.all if own is not chosen and own.series.sheet == chosen.series.sheet]
        alike = [own for own in beside if own.content == chosen.content and own.year == chosen.year]
        if chosen.sex is None and self.basis.column is None:
            # A sex that another column of probabilities has in its own heading is that column's alone.
            claimed = {own.sex for own in alike if own.series.name != chosen.series.name and not own.series.above}
            named = {own.sex for own in beside if own.sex in ("male", "female")} - claimed
            if named - {self.insured_sex}:
                raise self.doubt(
                    f"names {listed(sorted(map(str, named)))} lives, but not over {brief(chosen.series.name)};"
                    " set mortality.column to the one that is meant",
                    [chosen, *beside],
                )
        if chosen.sex in ("male", "female") and self.basis.column is None:
            twins = [own for own in alike if own.series.heading == chosen.series.heading and own.sex is None]
            if twins and chosen.series.above:
                raise self.doubt(
                    "its headings for the sexes do not line up with the columns; set mortality.column to one of"
                    f" {listed([own.position for own in (*twins, chosen)])}",
                    [*twins, chosen],
                )
        opposite = [own for own in alike if {own.sex, chosen.sex} == {"male", "female"}]
        other = self._if_readable(opposite[0]) if len(opposite) == 1 and self.basis.check else None
        if (
            other
            and q.values.size >= ENOUGH_AGES
            and (differ(q, other) < 0.95 if chosen.sex == "male" else differ(other, q) < 0.95)
        ):
            raise self.doubt(
                "read so, women would die sooner than men; set mortality.sex to the label that is meant",
                [chosen, *opposite],
            )

    def check_survivors(self, chosen: Candidate, q: ByAge) -> None:
        if self.basis.column is not None or not self.basis.check or chosen.content in ("lx", "Lx"):
            return
        survivors = [
            own for own in self.all if own.content == "lx" and own.place == chosen.place and own.sex == chosen.sex
        ]
        ratios = [differ(q, other) for other in map(self._if_readable, survivors) if other]
        if ratios and all(abs(ratio - 1) > _AGREEMENT for ratio in ratios):
            raise self.doubt(
                f"{brief(chosen.series.name)} gives {ratios[0]:.3g} times the deaths that"
                f" {brief(survivors[0].series.name)} does; set mortality.column to the one that is right",
                [chosen, *survivors],
            )

    def _trend(self, chosen: Candidate) -> Candidate | None:
        wanted = self.basis.improvement
        if wanted == "none" or isinstance(wanted, int):
            return None
        on_the_sheet = [own for own in self.all if own.series.sheet == chosen.series.sheet]
        trends = [own for own in self.all if (_is_called(str(wanted), own) if wanted else own.content == "improvement")]
        if wanted and not trends:
            raise self.doubt(
                f"has no column {brief(wanted)} for the improvement; use one of {_names(on_the_sheet)}", on_the_sheet
            )
        if not trends:
            return None
        sex = chosen.sex if chosen.sex in ("male", "female") else self.insured_sex
        own = [own for own in trends if own.sex == sex] or [own for own in trends if own.sex not in ("male", "female")]
        own = [each for each in own if each.place == chosen.place] or (own if wanted else [])
        if len(own) != 1:
            raise self.doubt(
                f"has improvement rates, but no one column of them beside {brief(chosen.series.name)} for this life;"
                f" set mortality.improvement to none or to one of {_names(trends)}, or choose another mortality.column",
                trends,
            )
        return own[0]

    def scale(self, chosen: Candidate) -> Scale | None:
        if (trend := self._trend(chosen)) is None:
            return None
        column = Column(trend.series, self.source)
        numbers = min(column.by_mark.values(), key=lambda own: np.abs(own).max())
        # A title's percent may be meant for qx alone.
        is_in_percent = trend.unit_elsewhere == 100 and np.median(np.abs(numbers)) > _FASTEST_USUAL_TREND
        rates = column.scaled(numbers, trend.unit or (100 if is_in_percent else 1))
        column.require(np.abs(rates) <= 0.2, "is over 20% of improvement a year; write 1.5% or 0.015")
        sign = self.basis.improvement_sign
        if sign is None and rates.sum() < 0:
            raise InputError(
                f"{self.source}: by {brief(trend.series.name)} mortality would rise; set mortality.improvement_sign"
                " to the sign that means falling mortality, negative or positive"
            )
        rates, name = -rates if sign == "negative" else rates, f"the column {brief(trend.series.name)}"
        if any(map(_EXPONENTIAL.search, (*trend.series.labels, *trend.series.titles, *trend.series.context))):
            rates, name = -np.expm1(-rates), f"{name}, with 1 - rate as exp(-trend)"
        return Scale(name, ByAge(column.first_age, rates))

    def unused(self, chosen: Candidate, scale: Scale | None) -> list[Candidate]:
        beside = (own for own in self.all if own.place == chosen.place and own.content is None and own is not chosen)
        return [own for own in beside if not scale or brief(own.series.name) not in scale.name]

    def may_be_a_trend(self, candidate: Candidate) -> bool:
        """Small rates that do not rise with age as mortality does."""
        try:
            rates = np.abs(next(iter(Column(candidate.series, self.source).by_mark.values())))
        except InputError:
            return False
        return bool(0 < rates.max() <= _FASTEST_USUAL_TREND and rates[-1] <= 2 * np.median(rates))


def _is_called(wanted: str, candidate: Candidate) -> bool:
    return is_called(wanted, candidate.series.column, candidate.series.name, *candidate.series.heading)


def _names(candidates: list[Candidate]) -> str:
    return listed([own.series.name for own in candidates])


def _parts(pool: list[Candidate]) -> str:
    """The labels that tell these apart."""
    return listed([label for own in pool for label in own.parts if not all(label in other.parts for other in pool)])


def _is_ultimate(candidate: Candidate) -> bool:
    return any(words_in(label) & {"ult", "ultimate"} for label in candidate.series.heading[:1])


def _is_by_birth(candidate: Candidate) -> bool:
    series = candidate.series
    said = (text for text in (*series.keys, *series.above, *series.titles) if "expectancy" not in words_in(text))
    return any(words_in(text) & BIRTH for text in said)


def _duration(candidate: Candidate) -> int | None:
    found = _DURATION.fullmatch(candidate.series.heading[0]) if candidate.series.heading else None
    return int(found[1]) if found else None


def _durations(pool: list[Candidate]) -> list[Candidate]:
    return [own for own in pool if _duration(own) is not None]


def _about(chosen: Candidate, reading: Reading) -> dict[str, str]:
    series = chosen.series
    return {
        "sheet": series.sheet,
        "name": "; ".join(series.titles[::-1][:3])[:200],
        "column": series.name,
        "ages_from": "" if names_only_the_age(series.age_heading) else f"column {column_letter(series.age_column)}",
        "rows": ", ".join(f"{heading} {cell}" for heading, cell in series.keys.items())[:200],
        "unit": reading.unit,
        "sex": chosen.sex or "not named",
        "year": chosen.year or "",
    }


def _select_and_ultimate(choice: _Choice, pool: list[Candidate]) -> LifeTable:
    """Unless the ages are attained ones, a row's last rate is for the first year after its select period."""
    last = choice.the_one([own for own in pool if _is_ultimate(own)] or pool)
    durations = [own for own in _durations(pool) if own.place == last.place]
    numbers = [_duration(own) or 0 for own in durations]
    if not numbers or numbers[0] > 1 or numbers != list(range(numbers[0], numbers[0] + len(numbers))):
        raise choice.doubt("its durations do not count up from 0 or 1; correct their headings", pool)
    are_attained = bool(words_in(last.series.age_heading) & {"attained", "att"})
    years_on = 0 if are_attained else len(numbers)
    content = "mx" if "mx" in last.titled and "qx" not in last.titled else "qx"
    if content == "mx" and not choice.basis.values:
        raise choice.doubt("has central death rates mx, which are not qx; set mortality.values: mx", pool)
    reading = read_column(
        replace(last, content=content), choice.basis.values, choice.basis.check, choice.source, years_on
    )
    content = choice.basis.values if choice.basis.values in ("mx", "px") else "qx"
    select: dict[int, list[float]] = {}
    for position, own in enumerate(durations if "ultimate" not in choice.basis.parts else ()):
        column = Column(own.series, choice.source)
        q = column.as_q(column.by_mark.get(reading.mark, next(iter(column.by_mark.values()))), content, reading.per)
        issue_ages = q.ages.astype(int) - (position if are_attained else 0)
        for age, rate in zip(issue_ages.tolist(), q.values.tolist(), strict=True):
            if len(select.setdefault(age, [])) == position:
                select[age].append(rate)
    about = _about(last, reading) | {"select": f"{len(numbers)} years" if select else ""}
    by_issue_age = {age: np.array(own) for age, own in select.items() if own}
    return LifeTable(choice.source, about, reading.q, by_issue_age, scale=choice.scale(last))


def read_table_file(basis: TableFile, sex: Sex | None) -> LifeTable:
    choice = _Choice(basis, sex)
    pool = choice.pool()
    if any(map(_is_ultimate, pool)) and _durations(pool):
        return _select_and_ultimate(choice, pool)
    by_year: dict[int, ByAge] = {}
    if basis.year in ("calendar", "birth"):
        years = sorted({own.year for own in pool if own.year and own.year.isdigit()})
        if len(years) < 2:
            raise choice.doubt(f"has no run of single years to follow; remove mortality.year: {basis.year}", pool)
        by_year = {
            int(year): choice.read(choice.the_one([own for own in pool if own.year == year])).q for year in years
        }
        pool = [own for own in pool if own.year == years[-1]]
    chosen = choice.the_one(pool)
    reading = choice.read(chosen)
    choice.check_sex(chosen, reading.q)
    choice.check_survivors(chosen, reading.q)
    about = _about(chosen, reading) | (
        {"year": f"by {basis.year} year, {min(by_year)} to {max(by_year)}"} if by_year else {}
    )
    scale = choice.scale(chosen)
    unused = choice.unused(chosen, scale)
    about["not_used"] = _names(unused)
    warnings = [reading.warning] if reading.warning else []
    if basis.improvement is None and not scale and (trends := list(filter(choice.may_be_a_trend, unused))):
        warnings.append(f"{_names(trends)} may be a trend, and is not used; set mortality.improvement to it or to none")
    return LifeTable(
        choice.source,
        about,
        reading.q,
        by_year=by_year,
        years_are="birth" if basis.year == "birth" else "calendar",
        scale=scale,
        warnings=tuple(f"{choice.source}: {warning}" for warning in warnings),
    )
