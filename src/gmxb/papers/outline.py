"""How a paper describes itself to the workflow: its stages, its exhibits and its prose.

Stages never import an outline, so editing a caption or a paragraph simulates nothing.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gmxb.results import Coordinate, label


@dataclass(frozen=True)
class Stage:
    """A call of `module.function` in the paper's package. It reruns when its arguments or the code behind it change.

    It `makes` rows of these series alone, and only `at` these coordinates, which tells the workflow the tables and
    figures that need it. One that is `evidence_only` adds columns that no table or figure shows. A stage that `needs`
    others gets their results as the argument `earlier`.
    """

    name: str
    function: str
    arguments: dict[str, Any]
    makes: tuple[str, ...]
    at: dict[str, Coordinate] = field(default_factory=dict)
    needs: tuple[str, ...] = ()
    evidence_only: bool = False

    def feeds(self, series: str, where: Mapping[str, Coordinate]) -> bool:
        elsewhere = any(label(self.at[key]) != label(where[key]) for key in self.at.keys() & where.keys())
        return series in self.makes and not elsewhere and not self.evidence_only


@dataclass(frozen=True)
class Table:
    """A published table, laid out by these coordinates."""

    name: str
    caption: str
    rows: tuple[str, ...]
    columns: tuple[str, ...] = ()
    digits: int = 2


@dataclass(frozen=True)
class Evidence:
    """A table of our own: some columns of a series, with their headings."""

    name: str
    caption: str
    columns: dict[str, str]
    digits: int = 2
    series: str = ""
    where: dict[str, Coordinate] = field(default_factory=dict)


@dataclass(frozen=True)
class Figure:
    """Drawn by the function `draw` of the paper's `figures` module, from one series alone."""

    name: str
    caption: str
    draw: str
    series: str
    where: dict[str, Coordinate] = field(default_factory=dict)


@dataclass(frozen=True)
class Finding:
    """An ambiguous reading, a calibrated input or a check, with the tables that bear on it."""

    title: str
    text: str
    evidence: tuple[str, ...] = ()


@dataclass(frozen=True)
class Outline:
    authors: str
    title: str
    model: str
    stages: list[Stage]
    tables: list[Table]
    evidence: list[Evidence]
    figures: list[Figure]
    findings: list[Finding]
    labels: dict[str, str] = field(default_factory=dict)


def start_year_finding(start_year: int | None) -> Finding:
    return Finding(
        "Calibrated input: the mortality start year",
        f"The paper names the DAV 2004 R table but no calendar year. The first policy year is taken as {start_year},"
        " chosen because it fits the printed numbers. It is the only calibrated input, and the table shows how"
        " much it matters.",
        ("start_year",),
    )
