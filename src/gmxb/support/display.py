"""Build the HTML table that a notebook shows for a result."""

from collections.abc import Iterable
from html import escape


def html_table(header: Iterable[object], rows: Iterable[Iterable[object]], caption: str = "") -> str:
    """Return an HTML table for `_repr_html_`, with all its text escaped.

    Each cell is shown by `str`, so format numbers first. An empty `header` or `caption` is left out.
    """
    headings = _cells("th", header)
    parts = ["<table>"]
    if caption:
        parts.append(f"<caption>{escape(caption)}</caption>")
    if headings:
        parts.append(f"<thead><tr>{headings}</tr></thead>")
    parts.append("<tbody>")
    parts.extend(f"<tr>{_cells('td', row)}</tr>" for row in rows)
    parts.append("</tbody></table>")
    return "\n".join(parts)


def _cells(tag: str, values: Iterable[object]) -> str:
    return "".join(f"<{tag}>{escape(str(value))}</{tag}>" for value in values)
