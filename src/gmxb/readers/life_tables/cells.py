"""Read the ages and numbers in a life table's cells, as statistics offices and spreadsheets write them."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gmxb.support.arrays import Array
from gmxb.support.numbers import Number, decimal_marks, looks_numeric, number_in

OLDEST = 150
_FOOTNOTE_MARKS = "¹²³⁴⁾*† "
_LOOSELY_GROUPED = re.compile(r"[+−-]?\d+(\s+\d{3})*([.,][\d\s]*)?[%‰]?")
_MISSING = {"", ".", "..", "...", "…", "-", "–", "—", ":", "/", "x", "na", "n/a", "#n/a", "nan", "null"}
_AGE = re.compile(
    r"(?P<before>[^\d]{0,12}?)(?P<age>\d{1,3})(?:[.,]0+)?(?:\s*(?:[-–]|to|bis(?: unter)?)\s*(?P<until>\d{1,3}))?"
    r"(?P<after>[^\d.,%‰][^\d]{0,20})?"
)
_BELOW = re.compile(r"<|under|unter|less|lt|moins")
_ABOVE = re.compile(r"\+|>|≥|over|older|more|mehr|älter|plus|ge$|más|mais|以上")


class Age(NamedTuple):
    """An age or a group of ages. `width` is 1 for a single year and 0 for an open end, like 110+."""

    years: int
    width: int


@lru_cache(maxsize=4096)
def age_in(cell: str) -> Age | None:
    """Parse an age like 60, 60-61, 110+ or "under 1", or return None."""
    if "e+" in cell.lower() and (number := number_in(cell)):  # as NumPy saves it
        return Age(int(years), 1) if (years := number.value()).is_integer() and 0 <= years <= OLDEST else None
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


def is_a_number(cell: str) -> bool:
    """Tell whether a cell is meant as a number, even if it is mistyped or a formula without a stored value."""
    return cell.startswith("=") or looks_numeric(cell.rstrip(_FOOTNOTE_MARKS))


def number_before_footnote(cell: str) -> Number | None:
    """Read a cell's number. Printed tables group digits by spaces loosely, as in 0.0005 200 or 1000 000."""
    text = cell.rstrip(_FOOTNOTE_MARKS)
    return number_in(text) or (number_in(re.sub(r"\s", "", text)) if _LOOSELY_GROUPED.fullmatch(text) else None)


def values_by_mark(numbers: list[Number]) -> dict[str, Array]:
    """Read a column by each decimal mark that it may have: two if it has a number like 1,610 and shows neither."""
    marks = decimal_marks(numbers) if any(number.is_ambiguous for number in numbers) else {"."}
    possible = sorted(marks if len(marks) == 1 else ".,")
    return {mark: np.array([number.value({mark}) for number in numbers]) for mark in possible}
