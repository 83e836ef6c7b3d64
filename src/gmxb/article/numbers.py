"""Define the numbers in the article's text, which carry their error through arithmetic and differ only beyond it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

from gmxb.article.formats.document import estimate_text, number_text
from gmxb.errors import InputError
from gmxb.estimate import Estimate, largest, smallest
from gmxb.papers.conclusions import exceeds

_SMALL_COUNTS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


@dataclass(frozen=True, eq=False)
class Number:
    """A computed or printed number. A printed number keeps its `text`."""

    estimate: Estimate
    text: str = ""

    def __add__(self, other: "Number | float") -> "Number":
        return Number(self.estimate + _estimate(other))

    def __sub__(self, other: "Number | float") -> "Number":
        return Number(self.estimate - _estimate(other))

    def __mul__(self, other: "Number | float") -> "Number":
        factor = _estimate(other)
        return Number(self.estimate * factor.value + Estimate(0, abs(self.estimate.value) * factor.error))

    def __truediv__(self, other: "Number | float") -> "Number":
        return Number(self.estimate / _estimate(other)) if _estimate(other).value else MISSING

    def __rtruediv__(self, other: float) -> "Number":
        return Number(Estimate(other)) / self

    def __rsub__(self, other: float) -> "Number":
        return -self + other

    def __neg__(self) -> "Number":
        return self * -1

    def __abs__(self) -> "Number":
        return Number(abs(self.estimate))

    def __gt__(self, other: "Number | float") -> bool:
        return exceeds(self.estimate, _estimate(other))

    def __lt__(self, other: "Number | float") -> bool:
        return exceeds(_estimate(other), self.estimate)

    def __str__(self) -> str:
        return self.text or digits(self, 2)

    def _refuse(self, *other: object) -> NoReturn:
        raise InputError(
            "a number with an error can only be checked with < or >; for equality write (a - b) | abs < 0.1"
        )

    __radd__, __rmul__ = __add__, __mul__
    __eq__ = __ne__ = __le__ = __ge__ = __bool__ = _refuse


MISSING = Number(Estimate(math.nan))


def _estimate(number: Number | float) -> Estimate:
    return number.estimate if isinstance(number, Number) else Estimate(float(number))


def digits(number: Number | float, decimals: int) -> str:
    return number_text(_estimate(number).value, decimals)


def with_error(number: Number | float, decimals: int) -> str:
    return estimate_text(_estimate(number), decimals).replace(" ", "\xa0")


def percent(share: Number | float) -> str:
    return f"{100 * _estimate(share).value:.6g}%".replace("-", "−")


def in_words(count: int) -> str:
    return _SMALL_COUNTS[count] if 0 <= count < len(_SMALL_COUNTS) else f"{count:,}"


FILTERS: dict[str, Callable[..., str]] = {
    "digits": digits,
    "with_error": with_error,
    "percent": percent,
    "in_words": in_words,
}
SUMMARIES: dict[str, Callable[[list[Number]], Number]] = {
    "mean": lambda numbers: sum(numbers, Number(Estimate(0))) / len(numbers),
    "smallest": lambda numbers: Number(smallest(map(_estimate, numbers))),
    "largest": lambda numbers: Number(largest(map(_estimate, numbers))),
}
