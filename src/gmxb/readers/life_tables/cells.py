"""Ages and numbers, as statistics offices and spreadsheets write them."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gmxb.support.arrays import Array

OLDEST = 150
_MISSING = {"", ".", "..", "...", "…", "-", "–", "—", ":", "/", "x", "na", "n/a", "#n/a", "nan", "null"}
_AGE = re.compile(
    r"(?P<before>[^\d]{0,12}?)(?P<age>\d{1,3})(?:[.,]0+)?(?:\s*(?:[-–]|to|bis(?: unter)?)\s*(?P<until>\d{1,3}))?"
    r"(?P<after>[^\d.,%‰][^\d]{0,20})?"
)
_BELOW = re.compile(r"<|under|unter|less|lt|moins")
_ABOVE = re.compile(r"\+|>|≥|over|older|more|mehr|älter|plus|ge$|más|mais|以上")
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)(e[+-]?\d{1,3})?[%‰]?")
_IN_DOUBT = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}[%‰]?")
_IN_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}((?P=mark)\d{3})*((?!(?P=mark))[.,]\d+)?[%‰]?")


class Age(NamedTuple):
    """`width` is 1 for a single year and 0 for an open end, like 110+."""

    years: int
    width: int


@lru_cache(maxsize=4096)
def age_in(cell: str) -> Age | None:
    match = _AGE.fullmatch(unicodedata.normalize("NFKC", cell).lower())
    if not match or int(match["age"]) > OLDEST or match["before"].strip() in ("-", "−", ".", ","):
        return None
    age = int(match["age"])
    if _BELOW.search(match["before"]):
        return Age(0, age)
    if match["until"]:
        return Age(age, max(int(match["until"]) - age, 1))
    return Age(age, 0 if _ABOVE.search(match["before"]) or _ABOVE.search(match["after"] or "") else 1)


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def bare(cell: str) -> str:
    """Without spaces between digits and marks for footnotes."""
    plain = cell if cell.isascii() else unicodedata.normalize("NFKC", re.sub("[¹²³⁴⁾]+$", "", cell)).replace("−", "-")
    return re.sub(r"[\s'’]|[*†]+$", "", plain).lower()


def is_a_number(cell: str) -> bool:
    """Or a formula that should have been one."""
    return bool(_NUMBER.fullmatch(cell) or cell.startswith("=") or (cell and _NUMBER.fullmatch(bare(cell))))


def decimal_marks(cells: list[str]) -> set[str]:
    """That these numbers show beyond doubt."""
    marks = set()
    for cell in filter(_NUMBER.fullmatch, map(bare, cells)):
        if not _IN_DOUBT.fullmatch(cell):
            grouped = _IN_GROUPS.fullmatch(cell)
            marks |= {".", ","} - {grouped["mark"]} if grouped else {mark for mark in ".," if mark in cell}
    return marks


def number_in(cell: str, decimal_mark: str) -> float | None:
    """A % or ‰ is applied. The mark only decides for a number like 1,610."""
    text = bare(cell)
    if not _NUMBER.fullmatch(text):
        return None
    grouped = _IN_GROUPS.fullmatch(text)
    if grouped and not (_IN_DOUBT.fullmatch(text) and grouped["mark"] == decimal_mark):
        text = text.replace(grouped["mark"], "")
    try:
        return float(text.rstrip("%‰").replace(",", ".")) / {"%": 100, "‰": 1000}.get(text[-1], 1)
    except ValueError:
        return None


def readings_of(cells: list[str]) -> dict[str, Array]:
    """By decimal mark: two if these numbers leave it in doubt. What is no number is NaN."""
    in_doubt = any(_IN_DOUBT.fullmatch(bare(cell)) for cell in cells)
    marks = decimal_marks(cells) if in_doubt else {"."}
    return {
        mark: np.array([number_in(cell, mark) for cell in cells], dtype=float)
        for mark in sorted(marks if len(marks) == 1 else ".,")
    }
