"""Read calendar dates as people and spreadsheets write them."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache

_FORMATS = (
    *("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y"),
    *("%d-%b-%Y", "%d-%b-%y", "%b-%d-%Y", "%Y-%m", "%m-%Y", "%b-%Y", "%b-%y"),
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_GERMAN_MONTHS = {"mär": "mar", "mrz": "mar", "mai": "may", "okt": "oct", "dez": "dec"}
_TIME_OF_DAY = re.compile(r"[ t]\d\d?:\d\d.*")
_QUARTER = re.compile(r"(?P<year>\d{4})\W?q(?P<quarter>[1-4])|q(?P<first>[1-4])\W(?P<last>\d{4})")
_COMPACT = re.compile(r"((?:19|2[01])\d\d)(\d\d)(\d\d)?")
_SPREADSHEETS_ORIGIN = date(1899, 12, 30)
_SERIAL_NUMBERS = range(30_000, 110_000)  # 1982 to 2201


@lru_cache(maxsize=4096)
def _by_format(cell: str) -> dict[str, date]:
    """Return the date that a cell is in each format that fits it."""
    text = _TIME_OF_DAY.sub("", cell.lower().strip())
    if found := _QUARTER.fullmatch(text):
        return {
            "quarter": date(int(found["year"] or found["last"]) or 1, 3 * int(found["quarter"] or found["first"]), 1)
        }
    if found := _COMPACT.fullmatch(text):
        text = "-".join(filter(None, found.groups()))
    elif re.fullmatch(r"\d{5}", text):
        return {"serial": _SPREADSHEETS_ORIGIN + timedelta(int(text))} if int(text) in _SERIAL_NUMBERS else {}
    elif re.fullmatch(r"\d*[., ]?\d*", text):
        return {}
    parts = [
        _GERMAN_MONTHS.get(part[:3], part[:3]) if part.isalpha() else part
        for part in re.findall(r"\d+|[^\W\d_]+", text)
    ]
    if len(parts) not in (2, 3) or not all(part.isdigit() or part in _MONTHS for part in parts):
        return {}
    dates = {}
    for layout in _FORMATS:
        if "." in text and layout.startswith("%m-%d"):  # with points the day comes first
            continue
        try:
            dates[layout] = datetime.strptime("-".join(parts), layout).date()
        except ValueError:
            continue
    return dates


def is_a_date(cell: str, *, or_a_number: bool = False) -> bool:
    """Tell whether a cell is a date. Numbers like 20261231 and a spreadsheet's 46387 count only on request."""
    return (or_a_number or not cell.isdigit()) and bool(_by_format(cell))


def readings_of(cells: list[str]) -> list[list[date]]:
    """List the ways to read all these cells as dates in one format: none, one, or two if day and month may swap."""
    found = [_by_format(cell) for cell in cells]
    formats = [layout for layout in (found[0] if found else ()) if all(layout in dates for dates in found)]
    readings = [[dates[layout] for dates in found] for layout in formats]
    return [reading for at, reading in enumerate(readings) if reading not in readings[:at]]
