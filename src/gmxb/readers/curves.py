"""Read zero rates or par yields by term from a CSV file or a workbook, and say what they were taken to be."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from gmxb.errors import InputError
from gmxb.readers import curve_wording as says
from gmxb.readers.curve_cells import CurveKeys, Found, may_hold_the_curve
from gmxb.readers.curve_terms_across import find_across
from gmxb.readers.curve_terms_down import find_down
from gmxb.readers.curve_wording import Wording
from gmxb.readers.sheets import is_a_workbook, number_at, sheet_names, stream_rows, values_at
from gmxb.support.files import MAX_FILE_BYTES

__all__ = ["CurveKeys", "CurveReading", "read_curve"]

_UNITS = {"decimal": 1, "percent": 100, "bp": 10_000}
_HIGHEST_RATE, _ODDLY_HIGH, _ODDLY_LOW = 0.3, 0.15, 0.001
_ODDLY_HIGH_ACROSS = 0.07  # where central banks write percent without the sign
_ECBS_SERIES = r"\byc\.b\.u2\b"
_TREASURYS_HEADING = re.compile(r"[\d.]+ (mo|month|yr)", re.IGNORECASE)


@dataclass(frozen=True)
class CurveReading:
    """A file's `rates` as decimals by term in years, and what they were taken to be.

    All readings are equal, so that curves are equal if their numbers are.
    """

    rates: dict[float, float] = field(compare=False)
    are_par: bool = field(compare=False)
    compounding: str = field(compare=False)
    keys: CurveKeys = field(compare=False)
    note: str = field(compare=False)
    warnings: list[str] = field(compare=False)


class _Choice(NamedTuple):
    """The value of a key that may not have been given, the reason for it in words, and any warning."""

    value: str
    reason: str
    warning: str = ""


def _given(key: str, value: str, stated: list[str] | set[str]) -> _Choice:
    differs = len(stated) == 1 and value not in stated
    warning = f"`{key}` is {value}, but the file says {min(stated)}; check that key" if differs else ""
    return _Choice(value, f"as `{key}` says", warning)


def _has_treasurys_headings(found: Found) -> bool:
    return bool(found.headings_across) and all(map(_TREASURYS_HEADING.fullmatch, found.headings_across))


def _quotes(path: Path, found: Found, given: str | None) -> _Choice:
    """Decide between zero rates and par yields."""
    named = says.quotes_named(found.wording)
    if other := says.other_quantity(found.wording):
        if not given:
            where = "a column is headed" if other in found.wording.heading else "its title says"
            raise InputError(f"{path}: {where} '{other}'; give zero rates by years, or set `quotes` if these are such")
        return _given("quotes", given, [other])
    if given:
        return _given("quotes", given, named)
    remedy = "set `quotes` to zero or par"
    if named:
        return _Choice(
            named[0], "as the file says", f"it speaks of zero rates and of par yields; {remedy}" * (len(named) > 1)
        )
    if _has_treasurys_headings(found):
        # Its download says nothing else, and has no percent signs.
        is_its_download = {3, 7} <= {point.term for point in found.points} and not any(
            "%" in point.row.cell(point.column) for point in found.points
        )
        warning = f"its headings are those of the US Treasury's par yields, but it does not say what it holds; {remedy}"
        return (
            _Choice("par", "as the US Treasury publishes", warning)
            if is_its_download
            else _Choice("zero", "by default", warning)
        )
    hint = says.may_be_par(Wording.of([found.wording.heading], [found.wording.titles, path.stem]))
    return _Choice(
        "zero", "by default", f"'{hint}' suggests par yields, but they are read as zero rates; {remedy}" if hint else ""
    )


def _compounding(path: Path, found: Found, keys: CurveKeys, *, are_par: bool) -> _Choice:
    """Decide how the rates compound."""
    wording = found.wording
    named, reason = says.compounding_named(wording, are_par=are_par), "as the file says"
    if not named and not are_par and says.is_eiopas(wording):
        named, reason = {"annual"}, "as EIOPA publishes"
    elif not named and wording.has(rf"{_ECBS_SERIES}|\b(sr|py) \d+[ym]"):
        named, reason = {"continuous"}, "as the ECB publishes"
    elif not named and are_par and (_has_treasurys_headings(found) or wording.has(r"\btreasury\b|\bdgs\d")):
        named, reason = {"semiannual"}, "as the US Treasury publishes"
    if are_par and len(named) == 1 and keys.compounding not in (None, *named):
        raise InputError(
            f"{path}: has par yields with {min(named)} coupons, {reason}, but `compounding` is {keys.compounding};"
            " remove that key"
        )
    if keys.compounding:
        return _given("compounding", keys.compounding, named)
    if len(named) == 1:
        return _Choice(min(named), reason)
    hinted = named or says.compounding_hinted(wording)
    if are_par and len(hinted) == 1:
        return _Choice(min(hinted), "as the file says")
    if are_par:
        raise InputError(
            f"{path}: has par yields, but does not say how often their coupons are paid; set `compounding` to annual,"
            " semiannual or quarterly, or `quotes` to zero if they are zero rates"
        )
    hinted = hinted or ({"annual"} if says.is_eiopas(Wording.of([], [path.stem])) else set())
    warning = f"its rates are read as continuous, but may be {' or '.join(sorted(hinted))} ones; set `compounding`"
    return _Choice("continuous", "by default", warning if hinted else "")


def _unit(path: Path, found: Found, given: str | None, largest: float) -> _Choice:
    """Decide the unit of the numbers that have none in their cell, of which this is the largest."""
    in_heading, in_titles = says.units_named(found.wording.heading)[:1], says.units_named(found.titles_above)
    if given:
        return _given("unit", given, in_heading)
    if in_heading:
        is_odd = 0 < largest / _UNITS[in_heading[0]] < _ODDLY_LOW and largest < _HIGHEST_RATE
        warning = f"its heading says {in_heading[0]}, which makes every rate nearly 0; if they are decimals, set `unit`"
        return _Choice(in_heading[0], "as the file says", warning * is_odd)
    if largest > _HIGHEST_RATE and len(in_titles) == 1:
        return _Choice(in_titles[0], "as the file says")
    if in_titles and largest:
        raise InputError(f"{path}: its title names a unit that the rates' heading does not; set `unit`")
    if found.wording.has(_ECBS_SERIES):
        return _Choice("percent", "as the ECB publishes")
    if found.headings_across and _HIGHEST_RATE < largest < 100 * _ODDLY_HIGH:  # central banks leave the sign out
        return _Choice("percent", "by their size")
    warning = f"{largest:g} is read as {largest:.0%}; if the rates are in percent, set `unit`"
    return _Choice("decimal", "", warning * (largest > (_ODDLY_HIGH_ACROSS if found.headings_across else _ODDLY_HIGH)))


def _rates(path: Path, found: Found, given_unit: str | None) -> tuple[dict[float, float], _Choice]:
    """Read the rates by term, and return them with the unit of those that have none in their cell."""
    numbers = [number_at(path, point.row, point.column) for point in found.points]
    sizes = [abs(float(number.digits)) for number in numbers if not number.unit]
    unit = _unit(path, found, given_unit, max(sizes, default=0.0))
    size = _UNITS[unit.value]
    values = values_at(path, [(point.row, point.column) for point in found.points], _HIGHEST_RATE * size)
    rates: dict[float, float] = {}
    for (term, row, _), number, written in zip(found.points, numbers, values, strict=True):
        rate = written if number.unit else written / size
        if abs(rate) > _HIGHEST_RATE:
            raise InputError(
                f"{path}: line {row.line}: {written:g} would mean {rate:.0%}; set `unit` to percent or bp,"
                " or put % in the heading"
            )
        if term in rates:
            raise InputError(f"{path}: line {row.line}: the term {term:g} appears twice; keep one")
        rates[term] = rate
    return rates, unit if sizes else _Choice("decimal", "")


def read_curve(path: Path, keys: CurveKeys = CurveKeys()) -> CurveReading:  # noqa: B008  (it is immutable)
    """Read the curve that the keys choose from a file."""
    rows = list(stream_rows(path, keys.sheet, needs=lambda headings: may_hold_the_curve(headings, keys.column)))
    found = find_across(path, rows, keys) or find_down(path, rows, keys)
    sheets = [keys.sheet] if keys.sheet else sheet_names(path, MAX_FILE_BYTES) if is_a_workbook(path) else []
    if len(sheets) == 1:  # its name is a title too
        found = found._replace(wording=Wording.of([found.wording.heading], [found.wording.titles, *sheets]))
    quotes = _quotes(path, found, keys.quotes)
    are_par = quotes.value == "par"
    rates, unit = _rates(path, found, keys.unit)
    compounding = _compounding(path, found, keys, are_par=are_par)
    left_out = " The rate for the term 0 discounts nothing, and is left out." * (rates.pop(0.0, None) is not None)
    if not rates:
        raise InputError(f"{path}: has no term above 0; write its rows like 10,3.4%")
    kind = (
        f"par yields ({quotes.reason}) with {compounding.value} coupons"
        if are_par
        else f"zero rates ({quotes.reason}) with {compounding.value} compounding"
    )
    note = f"Read {len(rates):,} terms of {min(rates):.4g} to {max(rates):.4g} years from {found.place} of {path.name},"
    note += f" in {unit.value} ({unit.reason})," * (unit.value != "decimal")
    note += f" as {kind} ({compounding.reason}){', and bootstrapped the zero rates' * are_par}.{left_out}"
    warnings = [*found.warnings, *(choice.warning for choice in (quotes, compounding, unit) if choice.warning)]
    long_terms = [term for term in rates if term > 12]
    if len(long_terms) > 1 and not any(term % 12 for term in long_terms) and not found.wording.has("year|jahr"):
        warnings.append("its terms are read as years, but look like months; say which in their heading")
    return CurveReading(rates, are_par, compounding.value, keys, note, [f"{path.name}: {text}" for text in warnings])
