"""Read a life table from a CSV, text or xlsx file: choose its columns, convert them to qx and check them."""

from dataclasses import replace

import numpy as np

from gmxb.readers.life_table_keys import FileKeys, Sex
from gmxb.readers.life_tables.candidate_columns import Candidate
from gmxb.readers.life_tables.column_choice import ColumnChoice, duration_of, durations_among, is_ultimate, names_of
from gmxb.readers.life_tables.cross_checks import check_sex, check_survivors
from gmxb.readers.life_tables.death_probabilities import Column, Reading, read_column
from gmxb.readers.life_tables.headings import names_only_the_age, words_in
from gmxb.readers.life_tables.improvement import improvement_beside, may_be_a_trend, unused_beside
from gmxb.readers.life_tables.layout import column_letter
from gmxb.readers.life_tables.table import ByAge, LifeTable


def _about(chosen: Candidate, reading: Reading) -> dict[str, str]:
    """Describe what was read, for the user to confirm."""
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


def _select_and_ultimate(choice: ColumnChoice, candidates: list[Candidate]) -> LifeTable:
    """Read a select table.

    Unless the ages are attained ones, a row's last rate is for the first year after its select period.
    """
    last = choice.only_one([candidate for candidate in candidates if is_ultimate(candidate)] or candidates)
    durations = [candidate for candidate in durations_among(candidates) if candidate.place == last.place]
    numbers = [duration_of(candidate) or 0 for candidate in durations]
    if not numbers or numbers[0] > 1 or numbers != list(range(numbers[0], numbers[0] + len(numbers))):
        raise choice.ambiguity("its durations do not count up from 0 or 1; correct their headings", candidates)
    are_attained = bool(words_in(last.series.age_heading) & {"attained", "att"})
    years_on = 0 if are_attained else len(numbers)
    content = "mx" if "mx" in last.titled and "qx" not in last.titled else "qx"
    if content == "mx" and not choice.basis.values:
        raise choice.ambiguity("has central death rates mx, which are not qx; set mortality.values: mx", candidates)
    reading = read_column(
        replace(last, content=content), choice.basis.values, choice.basis.check, choice.source, years_on
    )
    content = choice.basis.values if choice.basis.values in ("mx", "px") else "qx"
    select: dict[int, list[float]] = {}
    for position, candidate in enumerate(durations if "ultimate" not in choice.basis.parts else ()):
        column = Column(candidate.series, choice.source)
        numbers_read = column.by_mark.get(reading.mark, next(iter(column.by_mark.values())))
        q = column.as_q(numbers_read, content, reading.per)
        issue_ages = q.ages.astype(int) - (position if are_attained else 0)
        for age, rate in zip(issue_ages.tolist(), q.values.tolist(), strict=True):
            if len(select.setdefault(age, [])) == position:
                select[age].append(rate)
    about = _about(last, reading) | {"select": f"{len(numbers)} years" if select else ""}
    by_issue_age = {age: np.array(rates) for age, rates in select.items() if rates}
    return LifeTable(choice.source, about, reading.q, by_issue_age, scale=improvement_beside(choice, last))


def read_table_file(basis: FileKeys, sex: Sex | None) -> LifeTable:
    """Read the table for a life of this sex, with any select rates, calendar years or improvement."""
    choice = ColumnChoice(basis, sex)
    candidates = choice.matching()
    if any(map(is_ultimate, candidates)) and durations_among(candidates):
        return _select_and_ultimate(choice, candidates)
    by_year: dict[int, ByAge] = {}
    if basis.year in ("calendar", "birth"):
        years = sorted({candidate.year for candidate in candidates if candidate.year and candidate.year.isdigit()})
        if len(years) < 2:
            raise choice.ambiguity(
                f"has no run of single years to follow; remove mortality.year: {basis.year}", candidates
            )
        for year in years:
            of_the_year = choice.only_one([candidate for candidate in candidates if candidate.year == year])
            by_year[int(year)] = choice.read(of_the_year).q
        candidates = [candidate for candidate in candidates if candidate.year == years[-1]]
    chosen = choice.only_one(candidates)
    reading = choice.read(chosen)
    check_sex(choice, chosen, reading.q)
    check_survivors(choice, chosen, reading.q)
    about = _about(chosen, reading)
    if by_year:
        about["year"] = f"by {basis.year} year, {min(by_year)} to {max(by_year)}"
    scale = improvement_beside(choice, chosen)
    unused = unused_beside(choice, chosen, scale)
    about["not_used"] = names_of(unused)
    warnings = [reading.warning] if reading.warning else []
    if (
        basis.improvement is None
        and not scale
        and (trends := [candidate for candidate in unused if may_be_a_trend(choice, candidate)])
    ):
        warnings.append(f"{names_of(trends)} is unused, but may be a trend; set mortality.improvement to it or none")
    return LifeTable(
        choice.source,
        about,
        reading.q,
        by_year=by_year,
        years_are="birth" if basis.year == "birth" else "calendar",
        scale=scale,
        warnings=tuple(f"{choice.source}: {warning}" for warning in warnings),
    )
