"""The blocks that the report is made of. Their text is plain: each renderer escapes it for its own format."""

import csv
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, TypeAdapter

from gmxb.estimate import Estimate


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1
    kind: Literal["heading"] = "heading"


@dataclass(frozen=True)
class Paragraph:
    """`lead` is set in bold before the text, and `link` makes the text one."""

    text: str
    lead: str = ""
    link: str = ""
    kind: Literal["paragraph"] = "paragraph"


@dataclass(frozen=True)
class Picture:
    """`file` and `data` are relative to the results folder."""

    file: str
    caption: str
    data: str = ""
    kind: Literal["picture"] = "picture"


@dataclass(frozen=True)
class Cell:
    """`below` is a smaller second line; `mark` is a sign before the text; `span` counts columns."""

    text: str
    below: str = ""
    mark: str = ""
    span: int = 1


@dataclass(frozen=True)
class Grid:
    """A table. Columns in `words` hold text and the others numbers; `file` is the stem of its CSV and LaTeX files."""

    caption: str
    header: list[list[Cell]]
    rows: list[list[Cell]]
    words: list[int] = field(default_factory=lambda: [0])
    note: str = ""
    file: str = ""
    kind: Literal["grid"] = "grid"


Block = Annotated[Heading | Paragraph | Picture | Grid, Field(discriminator="kind")]
CHAPTERS: TypeAdapter[dict[str, list[Block]]] = TypeAdapter(dict[str, list[Block]])


def cells(texts: Iterable[object]) -> list[Cell]:
    return [Cell(str(text)) for text in texts]


def spanning(texts: Sequence[Sequence[str]], level: int) -> list[Cell]:
    """One header row of nested columns, with equal neighbours merged."""
    return [Cell(path[-1], span=len(list(run))) for path, run in groupby(tuple(text[: level + 1]) for text in texts)]


def number_text(value: float, digits: int) -> str:
    if not math.isfinite(value):
        return "none" if value == math.inf else "n/a"
    return f"{value:z,.{digits}f}".replace("-", "−")


def estimate_text(estimate: Estimate, digits: int) -> str:
    """The error is shown unless it rounds to nothing."""
    digits = min(digits, 2) if abs(estimate.value) >= 10_000 else digits
    error = f" ± {estimate.error:.{digits}f}" if round(estimate.error, digits) else ""
    return number_text(estimate.value, digits) + error


def read_csv(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
