"""Format the parts that a `Risk` and a `Book` both show, in their repr and in a notebook."""

import math

from gmxb.estimate import Estimate
from gmxb.support.display import html_table

_MOST_DECIMALS = 6


def with_error(estimate: Estimate) -> str:
    """Return text like "1,234.5 ± 6.7", with as many decimals as show two digits of the error."""
    decimals = _MOST_DECIMALS
    if 0 < estimate.error < math.inf:
        decimals = min(max(1 - math.floor(math.log10(estimate.error)), 0), _MOST_DECIMALS)
    return f"{estimate.value:z,.{decimals}f} ± {estimate.error:,.{decimals}f}"


def warning_count(warnings: list[str]) -> str:
    """Return an ending like ", 2 warnings" for a repr, or nothing if there are none."""
    if not warnings:
        return ""
    return ", 1 warning" if len(warnings) == 1 else f", {len(warnings)} warnings"


def remarks_html(notes: list[str], warnings: list[str]) -> str:
    """Return an HTML table of the notes and warnings, or nothing if there are none."""
    rows = [["Warning", warning] for warning in warnings] + [["Note", note] for note in notes]
    return html_table([], rows) if rows else ""
