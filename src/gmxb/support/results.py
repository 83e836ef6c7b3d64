"""Holds the numbers that a stage computes: named series of rows, each with coordinates, numbers and their errors."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gmxb.errors import GmxbError
from gmxb.estimate import Estimate

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
ERROR = "_error"

Coordinate = str | float


def label(coordinate: Coordinate) -> str:
    """Write a coordinate as text.

    Coordinates are text, with one spelling for a number: 1.0, "1.00" and 1 are all "1".
    """
    try:
        return f"{round(float(coordinate), 9) + 0.0:.8g}"
    except ValueError:
        return str(coordinate)


@dataclass
class Series:
    """A table of numbers, by coordinates.

    A column `x` has its error in `x_error`. Columns without one are inputs, or single scenarios' outcomes.
    """

    keys: list[str]
    rows: dict[tuple[str, ...], dict[str, float]] = field(default_factory=dict)

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(column for row in self.rows.values() for column in row))

    def where(self, wanted: Mapping[str, Coordinate]) -> "Series":
        tests = [(self.keys.index(key), label(value)) for key, value in wanted.items()]
        return Series(self.keys, {at: row for at, row in self.rows.items() if all(at[i] == text for i, text in tests)})

    def frame(self) -> "pd.DataFrame":
        """Give the series as a data frame, with numeric coordinates as numbers."""
        import pandas as pd

        frame = pd.DataFrame([dict(zip(self.keys, at, strict=True)) | row for at, row in self.rows.items()])
        for key in self.keys:
            numbers = pd.to_numeric(frame[key], errors="coerce")
            frame[key] = numbers if numbers.notna().all() else frame[key]
        return frame


@dataclass(frozen=True)
class Scope:
    """The numbers that a stage may fill.

    `makes` names whole series, like "table1", or columns, like "table1.second" and "table9.noise*". A row must
    agree with those coordinates of `at` that its series has.
    """

    makes: tuple[str, ...]
    at: dict[str, Coordinate]

    def reaches(self, series: str, where: Mapping[str, Coordinate]) -> bool:
        """Tell whether the stage may fill any number of the series at these coordinates."""
        if not any(name.partition(".")[0] == series for name in self.makes):
            return False
        return all(label(self.at[key]) == label(where[key]) for key in self.at.keys() & where.keys())

    def includes(self, series: str, where: Mapping[str, Coordinate], column: str) -> bool:
        """Tell whether the stage may fill this number. An error goes with its value."""
        full_name = f"{series}.{column.removesuffix(ERROR)}"
        is_named = any(name == series or fnmatchcase(full_name, name) for name in self.makes)
        return is_named and self.reaches(series, where)


def estimate_in(row: Mapping[str, float], column: str) -> Estimate:
    return Estimate(row[column], row.get(column + ERROR, 0.0))


class Results(dict[str, Series]):
    """Series by name.

    In a series named like a published file, `computed` is held against the paper; `second` checks it.

    A series whose name starts with an underscore only hands values on to later stages.
    """

    def without_intermediates(self) -> "Results":
        return Results({name: series for name, series in self.items() if not name.startswith("_")})

    def add(self, series: str, at: Mapping[str, Coordinate], /, **numbers: Estimate | float) -> None:
        filled = self.setdefault(series, Series(list(at)))
        row = filled.rows.setdefault(tuple(label(at[key]) for key in filled.keys), {})
        for column, number in numbers.items():
            if isinstance(number, Estimate):
                row[column], row[column + ERROR] = float(number.value), float(number.error)
            else:
                row[column] = float(number)

    def add_curve(
        self, series: str, at: Mapping[str, Coordinate], key: str, points: Iterable[Any], /, **columns: Iterable[Any]
    ) -> None:
        """Add a row for each point along one more coordinate."""
        for point, *numbers in zip(points, *columns.values(), strict=True):
            self.add(series, {**at, key: point}, **dict(zip(columns, numbers, strict=True)))

    def claim(self, name: str, computed: Estimate, **others: Estimate | float) -> None:
        self.add("claims", {"claim": name}, computed=computed, **others)

    def every(self, series: str, column: str, /, **where: Coordinate) -> list[Estimate]:
        return [estimate_in(row, column) for row in self[series].where(where).rows.values() if column in row]

    def coordinates(self, series: str, key: str, /, **where: Coordinate) -> list[str]:
        """List the coordinates that the rows have along one key, in order."""
        matching = self[series].where(where)
        return list(dict.fromkeys(at[matching.keys.index(key)] for at in matching.rows))

    def one(self, series: str, column: str, /, **where: Coordinate) -> Estimate:
        found = self.every(series, column, **where)
        if len(found) != 1:
            raise GmxbError(
                f"{series} has {len(found)} values of {column} for {where}; restore that case in the config"
            )
        return found[0]

    def to_json(self) -> str:
        content = {name: {"keys": series.keys, "rows": list(series.rows.items())} for name, series in self.items()}
        return json.dumps({"format": FORMAT, "series": content})

    @classmethod
    def read(cls, stage_files: Iterable[Path]) -> "Results":
        """Merge the results of some stages. Stages may fill different columns of the same rows."""
        results = cls()
        for path in stage_files:
            for name, series in json.loads(path.read_bytes())["series"].items():
                merged = results.setdefault(name, Series(series["keys"]))
                for at, row in series["rows"]:
                    merged.rows.setdefault(tuple(at), {}).update(row)
        return results
