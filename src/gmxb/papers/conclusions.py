"""Tests a paper's conclusions as comparisons of computed numbers, each judged against their errors."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from gmxb.errors import GmxbError
from gmxb.estimate import Estimate
from gmxb.support.results import Results

CLEARLY = 3  # errors
OUTCOMES = {1: "holds", -1: "fails", 0: "cannot be told"}


class Comparison(NamedTuple):
    """A case in which the paper says that one number exceeds another."""

    case: str
    larger: Estimate
    smaller: Estimate


def exceeds(first: Estimate, second: Estimate) -> bool:
    gap = first - second
    return gap.value > CLEARLY * gap.error


def conclude(earlier: Results, *conclusions: Callable[[Results], Iterable[Comparison]]) -> Results:
    """Test each conclusion.

    Each conclusion goes by its function's name. One that a changed config has no numbers for cannot be told.
    """
    results = Results()
    for conclusion in conclusions:
        try:
            comparisons = list(conclusion(earlier))
        except (GmxbError, KeyError, ValueError, ZeroDivisionError):
            comparisons = []
        for case, larger, smaller in comparisons:
            at = {"conclusion": conclusion.__name__, "case": case}
            outcome = exceeds(larger, smaller) - exceeds(smaller, larger)
            results.add("conclusions", at, larger=larger, smaller=smaller, outcome=outcome)
        if not comparisons:
            results.add("conclusions", {"conclusion": conclusion.__name__, "case": "not computed"}, outcome=0)
    return results


def verdict_on(outcomes: Sequence[float]) -> str:
    """Give the verdict on a conclusion, which speaks of all its cases."""
    if 1 in outcomes and -1 in outcomes:
        return "holds in part"
    return OUTCOMES[int(min(outcomes))]
