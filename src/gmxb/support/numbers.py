"""Read a number from text. Case files, curves, scenarios, life tables, policies and published tables all use this.

A number may have a sign, a decimal point or comma, an exponent, and one of the units %, ‰ and bp. Commas, points,
apostrophes or spaces may separate its thousands. Only a spelling like 4,000 or 4.000 can mean two things. It is read
by the decimal mark that the numbers around it show, and refused if they show none or both.
"""

import math
import re
from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import NamedTuple

_UNITS = {"": 1, "%": 100, "‰": 1000, "bp": 10_000, "bps": 10_000}
_OTHER_MARK = {".": ",", ",": "."}
_SPACES = dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x3000], " ")
_FULL_WIDTH = {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # as in Japanese tables
_TO_ASCII = _SPACES | _FULL_WIDTH | {ord("−"): "-", ord("’"): "'"}
_NUMBER = re.compile(
    r"""
    (?P<sign>[+-]?)[ ]*
    (?=[.,]?\d)
    (?: (?P<whole>\d*) | (?P<groups>[1-9]\d{0,2}(?P<separator>[.,'\ ])\d{3}(?:(?P=separator)\d{3})*) )
    (?: (?!(?P=separator)) (?P<mark>[.,]) (?P<decimals> \d* | (?:\d{3}[ '])+\d{1,3} | \d\d[ ]\d{3} ) )?
    (?P<exponent>e[+-]?\d{1,3})?
    \s* (?P<unit>%|‰|bps?|)
    """,
    re.VERBOSE | re.IGNORECASE,
)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMERIC = re.compile(r"[+-]? *[.,]?\d[\d.,' ]*(e[+-]?\d+)?\s*(%|‰|bps?)?", re.IGNORECASE)


class AmbiguousNumber(ValueError):
    """Nothing tells whether the mark in a number separates thousands or decimals. The caller adds where it stands."""

    def __init__(self, text: str) -> None:
        in_thousands = re.sub("[.,]", "", text)
        with_decimals = re.sub(r"[.,]\d{3}", r"\g<0>0", text)
        super().__init__(f"{text} may be in thousands or have decimals; write {in_thousands} or {with_decimals}")


class Number(NamedTuple):
    """A number as it was written.

    `digits` are as Python reads them. `mark` is the decimal mark that the spelling implies, if any. If it
    `is_ambiguous`, both hold only in case that mark does not separate thousands.
    """

    digits: str
    unit: str
    mark: str
    is_ambiguous: bool

    def settled(self, marks: Collection[str]) -> "Number":
        """Return the number that is meant in a file that shows these decimal marks, or raise AmbiguousNumber."""
        if not self.is_ambiguous:
            return self
        if len(marks) != 1:
            raise AmbiguousNumber(self.digits.replace(".", self.mark) + self.unit)
        if self.mark in marks:
            return Number(self.digits, self.unit, self.mark, False)
        return Number(self.digits.replace(".", ""), self.unit, _OTHER_MARK[self.mark], False)

    def value(self, marks: Collection[str] = ()) -> float:
        """Return the `settled` number with its unit applied, rounded once, so that 1.1% is exactly 0.011."""
        digits = self.settled(marks).digits if self.is_ambiguous else self.digits
        return float(Decimal(digits) / _UNITS[self.unit]) if self.unit else float(digits)


def _in_ascii(text: str) -> str:
    return (text if text.isascii() else text.translate(_TO_ASCII)).strip()


def number_in(text: str) -> Number | None:
    """Parse a text that is one finite number, or return None."""
    match = _NUMBER.fullmatch(_in_ascii(text))
    if not match:
        return None
    sign, whole, groups, separator, mark, decimals, exponent, unit = match.groups("")
    digits = sign + (groups.replace(separator, "") if groups else whole)
    if mark:
        digits += "." + decimals.replace(" ", "").replace("'", "")
    if (exponent or len(digits) > 300) and not math.isfinite(float(digits + exponent)):
        return None
    unit = unit.lower()
    # Nobody means thousands of percent, but 1,250 bp is 12.5% to some.
    may_be_thousands = not unit or (unit.startswith("bp") and mark == ",")
    has_three_decimals = len(decimals) == 3 and not groups and not exponent
    is_ambiguous = has_three_decimals and may_be_thousands and is_ambiguous_number(digits)
    return Number(digits + exponent, unit, mark or _OTHER_MARK.get(separator, ""), is_ambiguous)


def is_ambiguous_number(text: str) -> bool:
    """Tell whether a text is spelt like 4,000 or 4.000."""
    return _AMBIGUOUS.fullmatch(text) is not None


def looks_numeric(text: str) -> bool:
    """Tell whether a text is made of a number's characters, so that a mistyped 1.2.3 is not skipped as a heading."""
    return _NUMERIC.fullmatch(_in_ascii(text)) is not None


def decimal_marks(numbers: Iterable[Number | None]) -> set[str]:
    """Collect the decimal marks that these numbers show: 2,5 and 1.000.000 show a comma, and 4,000 shows nothing."""
    return {number.mark for number in numbers if number and number.mark and not number.is_ambiguous}


def unambiguous(digits: str) -> str:
    """Add a zero to digits like 4.125, so that their decimal point cannot be taken for a thousands separator."""
    return f"{digits}0" if is_ambiguous_number(digits) else digits


def number_as_text(number: float) -> str:
    """Write a number from a workbook or a data frame so that it is read back as the same number in any file."""
    is_whole = float(number).is_integer() and abs(number) < 1e15
    return str(int(number)) if is_whole else unambiguous(repr(number))
