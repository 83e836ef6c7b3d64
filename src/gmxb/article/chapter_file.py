"""Defines and reads chapter.json: a paper's or a study's tables, figures and settings, for the article."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from gmxb.article.formats.document import Exhibit, TableBlock


@dataclass(frozen=True)
class Explanation:
    """An entry of the register that explains cells of this run. `exhibits` are those cells and the evidence."""

    key: str
    title: str
    known: str
    unknown: str
    method: str
    limit: str
    rebuild: str
    fitted: str
    exhibits: list[str]


@dataclass(frozen=True)
class Chapter:
    """All that the article knows of a paper or a study, beside its numbers.

    `printed` names the exhibits that stand for the paper's own. `overview` has its rows of tables on all papers.
    """

    title: str
    exhibits: dict[str, Exhibit]
    authors: str = ""
    description: str = ""
    printed: list[str] = field(default_factory=list)
    explanations: list[Explanation] = field(default_factory=list)
    overview: dict[str, TableBlock] = field(default_factory=dict)
    weak_cells: list[str] = field(default_factory=list)
    readings_against_the_text: int = 0
    settings: dict[str, Any] = field(default_factory=dict)
    parameters: dict[str, Any] = field(default_factory=dict)
    has_notebook: bool = False


CHAPTER = TypeAdapter(Chapter)


def read_chapter(folder: Path) -> Chapter:
    return CHAPTER.validate_json((folder / "chapter.json").read_bytes())
