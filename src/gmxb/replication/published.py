"""The published numbers, and the register of those that the papers' own models do not give."""

import csv
import io
import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated

from gmxb.errors import InputError
from gmxb.support.files import read_text, read_yaml
from gmxb.support.results import label
from gmxb.support.schema import FormatVersion, Parameters, number, validate

_FIELDS = ("relation", "published", "tolerance", "unit", "note")


@dataclass(frozen=True)
class PublishedCell:
    paper: str
    table: str
    coordinates: dict[str, str]
    relation: str
    printed: str
    tolerance: float
    unit: str
    note: str

    @property
    def id(self) -> str:
        return "/".join([self.paper, self.table, *(f"{key}={value}" for key, value in self.coordinates.items())])

    @property
    def value(self) -> float:
        return math.inf if self.relation == "none" else float(self.printed)

    @property
    def as_printed(self) -> str:
        return {"=": self.printed, "none": "none"}.get(self.relation, f"{self.relation} {self.printed}")

    def at(self, keys: list[str]) -> tuple[str, ...]:
        """The cell's row in a series with these keys."""
        return tuple(label(self.coordinates.get(key, "")) for key in keys)

    def miss(self, computed: float) -> float:
        """How far a number is from the printed value, or on the wrong side of a printed bound."""
        if self.relation == "none":
            return 0.0 if computed == math.inf else math.inf
        gap = computed - self.value
        if math.isnan(gap):
            return gap
        return {"=": gap, "<": max(gap, 0.0), ">": min(gap, 0.0)}[self.relation]


def published_files(config: Path, paper: str, table: str = "*") -> list[Path]:
    return sorted((config / "published" / paper).glob(f"{table}.csv"), key=lambda path: (len(path.stem), path.stem))


def read_published(config: Path, paper: str, table: str = "*") -> list[PublishedCell]:
    cells = []
    for path in published_files(config, paper, table):
        for line, row in enumerate(csv.DictReader(io.StringIO(read_text(path))), 2):
            try:
                relation, printed, tolerance, unit, note = (row.pop(key) for key in _FIELDS)
                cells.append(PublishedCell(paper, path.stem, row, relation, printed, float(tolerance), unit, note))
                cells[-1].miss(0.0)
            except (KeyError, TypeError, ValueError):
                raise InputError(f"{path}: line {line}: not a row of {', '.join(_FIELDS)}; restore the file") from None
    if not cells:
        raise InputError(f"{config / 'published' / paper / table}.csv: holds no published numbers; restore it")
    return cells


class Discrepancy(Parameters):
    """Cells that miss the paper although a second method confirms them, to within `absolute` + `relative` * value.

    That method repeats each cell itself. A `driver` is a series, the quantity behind the cells, whose rows must agree
    too. `rebuild` describes the paper's own procedure as the run repeats it, and `fitted` what that had to choose.
    """

    title: str
    known: str
    unknown: str
    method: str
    absolute: Annotated[float, number(0, 1e6)] = 0.0
    relative: Annotated[float, number(0, 0.1, percentage=True)] = 0.0
    driver: str | None = None
    rebuild: str = ""
    fitted: str = ""
    evidence: tuple[str, ...] = ()
    cells: tuple[str, ...]


class _Register(Parameters):
    format: FormatVersion = 1
    discrepancies: dict[str, Discrepancy]


@cache
def _read_register(path: Path) -> _Register:
    return validate(_Register, read_yaml(path), str(path))


def register_path(config: Path) -> Path:
    return config / "discrepancies.yaml"


def read_discrepancies(config: Path, paper: str) -> dict[str, Discrepancy]:
    entries = _read_register(register_path(config)).discrepancies
    return {key: entry for key, entry in entries.items() if any(cell.startswith(f"{paper}/") for cell in entry.cells)}


def check_register(config: Path, paper: str, evidence: list[str]) -> None:
    """A paper's entries may only name its cells and its `evidence` tables."""
    ids = {cell.id for cell in read_published(config, paper)}
    for key, entry in read_discrepancies(config, paper).items():
        for field, known in (("cells", ids), ("evidence", set(evidence))):
            if strangers := [name for name in getattr(entry, field) if name not in known]:
                place = f"{register_path(config)}: discrepancies.{key}.{field}"
                raise InputError(f"{place}: {paper} has no {strangers[0]}; correct or remove it")
