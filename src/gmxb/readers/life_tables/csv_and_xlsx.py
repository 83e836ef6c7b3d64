"""A life table from a CSV, text or xlsx file."""

from dataclasses import replace

import numpy as np

from gmxb.readers.life_table_keys import FileKeys, Sex
from gmxb.readers.life_tables.candidate_columns import Candidate
from gmxb.readers.life_tables.column_choice import Choice, duration_of, durations_among, is_ultimate, names_of
from gmxb.readers.life_tables.cross_checks import check_sex, check_survivors
from gmxb.readers.life_tables.death_probabilities import Column, Reading, read_column
from gmxb.readers.life_tables.headings import names_only_the_age, words_in
from gmxb.readers.life_tables.improvement import may_be_a_trend, scale_beside, unused_beside
from gmxb.readers.life_tables.layout import column_letter
from gmxb.readers.life_tables.table import ByAge, LifeTable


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


def _select_and_ultimate(choice: Choice, pool: list[Candidate]) -> LifeTable:
    """Unless the ages are attained ones, a row's last rate is for the first year after its select period."""
    last = choice.the_one([own for own in pool if is_ultimate(own)] or pool)
    durations = [own for own in durations_among(pool) if own.place == last.place]
    numbers = [duration_of(own) or 0 for own in durations]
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
    return LifeTable(choice.source, about, reading.q, by_issue_age, scale=scale_beside(choice, last))


def read_table_file(basis: FileKeys, sex: Sex | None) -> LifeTable:
    choice = Choice(basis, sex)
    pool = choice.pool()
    if any(map(is_ultimate, pool)) and durations_among(pool):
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
    check_sex(choice, chosen, reading.q)
    check_survivors(choice, chosen, reading.q)
    about = _about(chosen, reading) | (
        {"year": f"by {basis.year} year, {min(by_year)} to {max(by_year)}"} if by_year else {}
    )
    scale = scale_beside(choice, chosen)
    unused = unused_beside(choice, chosen, scale)
    about["not_used"] = names_of(unused)
    warnings = [reading.warning] if reading.warning else []
    if basis.improvement is None and not scale and (trends := [own for own in unused if may_be_a_trend(choice, own)]):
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
