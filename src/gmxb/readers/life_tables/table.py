"""Hold a life table that has been read, and follow a life through its select rates, years and improvement."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Literal, TypeVar

import numpy as np

from gmxb.errors import InputError
from gmxb.support.arrays import Array

T = TypeVar("T")
_MOST_LISTED = 12


class AmbiguousTable(InputError):
    """More than one table in a file could be meant. `candidates` describes each."""

    # Like every error, it can be made from its problems alone: callers that add a file's name and pickle rely on that.
    def __init__(self, *problems: object, candidates: Iterable[str] = ()) -> None:
        super().__init__(*problems)
        self.candidates = list(candidates)


@dataclass(frozen=True)
class ByAge:
    """Values for consecutive ages."""

    first_age: int
    values: Array

    @property
    def ages(self) -> Array:
        return self.first_age + np.arange(len(self.values), dtype=float)

    @property
    def last_age(self) -> int:
        return self.first_age + len(self.values) - 1

    def nearest(self, ages: Array) -> Array:
        """Return the values at these ages. Beyond the table, its first or last value holds."""
        return np.asarray(self.values[np.clip(ages - self.first_age, 0, len(self.values) - 1).astype(int)])


@dataclass(frozen=True)
class Scale:
    """An improvement scale: the share by which q falls in a year.

    The `rates` are by age, or [age, year] from `first_year`, and the edges continue. With a `half_life` it is the
    exponential, damped trend of AVÖ 2005 R, which starts in `first_year`.
    """

    name: str
    rates: ByAge
    first_year: int | None = None
    half_life: float | None = None

    @property
    def formula(self) -> str:
        if self.half_life:
            return (
                f"q exp(-rate G), with G = {self.half_life:g} arctan((year - {self.first_year}) / {self.half_life:g})"
            )
        return "q times (1 - rate) for each year" + (", by age and year" if self.first_year else "")

    def factors(self, ages: Array, years: Array, base_year: int) -> Array:
        """Return the factors that take q from the base year to each pair of age and year."""
        rates = self.rates.nearest(ages)
        if self.first_year is None:
            return np.asarray((1 - rates) ** (years - base_year))
        if self.half_life:
            since = np.array([years, np.full_like(years, base_year)]) - self.first_year
            now, then = self.half_life * np.arctan(since / self.half_life)
            return np.asarray(np.exp(-rates * (now - then)))
        # A year's rate leads from the year before to that year.
        span = np.arange(min(years.min(), base_year), max(years.max(), base_year) + 1).astype(int)
        fallen = np.cumsum(np.log1p(-rates[:, np.clip(span - self.first_year, 0, rates.shape[1] - 1)]), axis=1)
        until_each_year = fallen[np.arange(ages.size), (years - span[0]).astype(int)]
        return np.asarray(np.exp(until_each_year - fallen[:, base_year - span[0]]))


@dataclass(frozen=True)
class LifeTable:
    """Death probabilities by age, with any select rates, years and improvement.

    `about` says what was read. `q` is the ultimate table, or the latest of the tables `by_year`. `select` has the first
    years' q by age at issue.
    """

    source: str
    about: dict[str, str]
    q: ByAge
    select: dict[int, Array] = field(default_factory=dict)
    by_year: dict[int, ByAge] = field(default_factory=dict)
    years_are: Literal["calendar", "birth"] = "calendar"
    scale: Scale | None = None
    warnings: tuple[str, ...] = ()

    def _from(self, table: ByAge, age: int, issue_age: int) -> Array:
        if not table.first_age <= age <= table.last_age:
            span = f"ages {table.first_age} to {table.last_age}"
            raise InputError(f"insured.age: {self.source} covers {span}, not {issue_age}; change the age or the table")
        return table.values[age - table.first_age :]

    def _selected(self, age: int) -> Array:
        if age not in self.select:
            raise InputError(
                f"insured.age: {self.source} has no select rates for {age}, only for {len(self.select)} ages from"
                f" {min(self.select)} to {max(self.select)}; change the age, or set mortality.part: ultimate"
            )
        rates = self.select[age]
        later = age + rates.size
        if rates[-1] >= 1 or later > self.q.last_age:
            return rates
        return np.append(rates, self._from(self.q, later, age))

    def _of_generation(self, age: int, start_year: int | None) -> Array:
        first, last = min(self.by_year), max(self.by_year)
        if start_year is None:
            raise InputError(
                f"insured.start_year: {self.source} is by year; give it, or choose one with mortality.year"
            )
        year = start_year - age if self.years_are == "birth" else start_year
        if year not in self.by_year:
            raise InputError(
                f"insured.start_year: {self.source} has the {self.years_are} years {first} to {last}, and not {year};"
                " change it, or choose one with mortality.year"
            )
        q = self._from(self.by_year[year], age, age).copy()
        for later in range(1, q.size) if self.years_are == "calendar" else ():
            table = self.by_year.get(min(year + later, last))
            if table is None:
                raise InputError(f"{self.source}: lacks the year {year + later}; choose one with mortality.year")
            if age + later > table.last_age:
                return q[:later]
            q[later] = self._from(table, age + later, age)[0]
        return q

    def cohort(self, age: int, start_year: int | None, base_year: int | None) -> Array:
        """Return q for each policy year, as far as the table goes."""
        if self.by_year:
            q = self._of_generation(age, start_year)
        else:
            q = self._selected(age) if self.select else self._from(self.q, age, age)
        if self.scale is None:
            if base_year is not None:
                raise InputError(f"mortality.base_year: {self.source} has no `improvement`; name it, or drop base_year")
            return q
        if base_year is None or start_year is None:
            raise InputError(
                f"{self.source} has improvement rates in {self.scale.name}; give mortality.base_year and"
                " insured.start_year, or set mortality.improvement: none"
            )
        later = np.arange(q.size, dtype=float)
        return np.where(q < 1, np.minimum(q * self.scale.factors(age + later, start_year + later, base_year), 1), 1.0)


def is_cut_short(q: Array) -> bool:
    """Tell whether the table ends with so many alive that its life expectancy is too low."""
    return bool(np.prod(1 - q[q < 1]) > 0.1)


def life_expectancy(q: Array) -> float:
    """Return the complete expectation of life, if everyone dies in the year after the last q."""
    return float(np.cumprod(1 - q).sum() + 0.5)


def listed(choices: list[str]) -> str:
    """Join choices for a message: each once, and of a long list only the ends."""
    names = list(dict.fromkeys(choice[:60] for choice in choices))
    return ", ".join(names if len(names) <= _MOST_LISTED else [*names[: _MOST_LISTED - 2], "...", names[-1]])


def with_label(wanted: str, choices: list[T], labels_of: Callable[[T], list[str]]) -> list[T]:
    """Return the choices with exactly that label, or else those with its words in a label."""
    exact = [choice for choice in choices if wanted.casefold() in map(str.casefold, labels_of(choice))]
    # "Smoker" is no part of "Non-Smoker".
    within = re.compile(rf"(?<!\w)(?<!non[- ]){re.escape(wanted)}(?!\w)", re.IGNORECASE)
    return exact or [choice for choice in choices if any(map(within.search, labels_of(choice)))]
