"""Format the parts that a `Risk` and a `Book` both show, in their repr and in a notebook."""

from gmxb.support.display import html_table


def warning_count(warnings: list[str]) -> str:
    """Return an ending like ", 2 warnings" for a repr, or nothing if there are none."""
    if not warnings:
        return ""
    return ", 1 warning" if len(warnings) == 1 else f", {len(warnings)} warnings"


def remarks_html(notes: list[str], warnings: list[str]) -> str:
    """Return an HTML table of the notes and warnings, or nothing if there are none."""
    rows = [["Warning", warning] for warning in warnings] + [["Note", note] for note in notes]
    return html_table([], rows) if rows else ""
