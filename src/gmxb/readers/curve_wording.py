"""Tell from a curve's headings and titles what its numbers are: their terms, kind, compounding and unit."""

import re
from typing import NamedTuple

from gmxb.support.numbers import number_in

_AMOUNT = r"\d*[.,]?\d+"
_PER_YEAR = {
    r"y|yrs?|years?|j|jahren?|jahr": 1,
    r"m|mos?|mths?|months?|monaten?|monat": 12,
    r"w|wks?|weeks?": 365 / 7,
    r"d|days?": 365,
}
_UNIT = "|".join(_PER_YEAR)
_TERM = re.compile(rf"({_AMOUNT})[\s-]*({_UNIT})?(?:(?<=y)\s*(\d+)m)?", re.IGNORECASE)
_TERM_WITHIN = re.compile(rf"(?<![^\W_])(?<![.,])({_AMOUNT})[\s-]*({_UNIT})(?:(?<=y)(\d+)m)?(?![^\W_])", re.IGNORECASE)
_FRED = re.compile(r"dgs(\d+)(mo)?", re.IGNORECASE)

_ZERO = r"\b(zero|zeros|spot|sr|nullkupon\w*|kassa\w*|zerorates?|spotrates?)\b"
_PAR = (
    r"\b(par (yield|rate|curve|swap|coupon|bond)s?|par ?(rendite|zins)\w*|swap ?(rates?|sätze|satz|quotes?|yields?)"
    r"|py|dgs\d*|constant maturity|priced? at par)\b|\(par\)|\btype:? par\b"
)
_DERIVED = r"\b(bootstrap\w*|stripped|derived|abgeleitet)\b"
_MAYBE_PAR = r"\b(swaps?|par|yields? to maturity|ytm|redemption yields?|(bond|benchmark|treasury|gilt) yields?)\b"
_OTHER_HEADING = r"\b(discount|diskontfaktor|df|factor|price|(?<!ultimate )forwards?|fwds?|if(?= \d))\b"
_OTHER_TITLE = r"(?<!ultimate )(?<!last )\b(forward (rates|curve|yields)|terminzins\w*)"
_FREQUENCIES = {
    "continuous": r"continuous(?:ly)?|cont|cc|nacc|stetig\w*|force of interest",
    "semiannual": r"semi ?annual(?:ly)?|half ?yearly|halbjährlich\w*|twice a year|bond equivalent|nacs|s\W?a(?= ?\W*$)",
    "quarterly": r"quarterly|nacq|vierteljährlich\w*",
    "monthly": r"monthly|nacm|monatlich\w*",
    "annual": r"(?<!semi )(?<!half )(?:annual(?:ly)?|yearly|jährlich\w*|once a year|naca)",
}
_COMPOUNDING = r"comp(?:ound\w*)?|\w*verzins\w*|zinseszins\w*|effective|effektiv\w*"
_COUPONS = r"coupons?|kupon\w*|pay\w*|paid|fixed"
_BY_COUNT = {"1": "annual", "2": "semiannual", "4": "quarterly"}
_UNITS = {"percent": r"%|\b(per ?cent|percentage|prozent|pct)\b", "bp": r"\b(bps?|basis ?points?|basispunkten?)\b"}


class Wording(NamedTuple):
    """The text over a curve's rates, and the file's other text. Both are in lower case, with spaces between words."""

    heading: str
    titles: str

    @classmethod
    def of(cls, headings: list[str], titles: list[str]) -> "Wording":
        spaced = (re.sub(r"(Par|Forward|Fwd)(?=[A-Z])", r" \1 ", " | ".join(cells)) for cells in (headings, titles))
        texts = (re.sub(r"[\s_-]+", " ", text.lower()) for text in spaced)
        return cls(*(re.sub("zero ?coupon", "zero", text) for text in texts))

    def has(self, pattern: str) -> bool:
        return any(re.search(pattern, text) for text in self)


def words_in(*texts: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", " ".join(texts).lower()))


def _years(amount: str, unit: str | None, months: str | None = None, *, in_months: bool = False) -> float:
    number = number_in(amount)
    counts = (count for names, count in _PER_YEAR.items() if re.fullmatch(names, unit or "", re.IGNORECASE))
    years = number.value({number.mark}) if number else float("inf")
    return years / next(counts, 12 if in_months else 1) + int(months or 0) / 12


def term_in(cell: str, *, in_months: bool = False) -> float | None:
    """Convert a term like 10, 10Y, 6M, 1Y6M or O/N to years. A bare number is in years, or `in_months`."""
    if cell.lower() in ("on", "o/n", "overnight"):
        return 1 / 365
    found = _TERM.fullmatch(cell)
    return _years(*found.groups(), in_months=in_months) if found else None


def term_within(heading: str) -> float | None:
    """Find the term, with its unit, in a heading like "10 Yr", "SR_10Y" or "Spot rate, 10-year maturity"."""
    if found := _FRED.fullmatch(heading):
        return _years(found[1], found[2])
    terms = _TERM_WITHIN.findall(heading)
    return _years(*terms[-1]) if terms else None  # the ECB's code at the end is the most exact


def other_quantity(wording: Wording) -> str | None:
    """Return the word that shows the numbers to be no zero rates or par yields, such as "forward"."""
    found = re.search(_OTHER_HEADING, wording.heading)
    found = found or (None if wording.has(_ZERO) or wording.has(_PAR) else re.search(_OTHER_TITLE, wording.titles))
    return found[0] if found else None


def quotes_named(wording: Wording) -> list[str]:
    """List which of "zero" and "par" the heading names, or else the titles, in the order in which they do."""
    if re.search(_ZERO, wording.heading):  # as in "swap zero rate"
        return ["zero"]
    if re.search(rf"{_PAR}|\bswaps?\b|\bpar\b(?! an)", wording.heading):
        return ["par"]
    found = {
        name: match.start()
        for name, words in (("zero", _ZERO), ("par", _PAR))
        if (match := re.search(words, wording.titles))
    }
    if re.search(rf"{_ZERO}[^|]*\b(from|aus|implied by)\b[^|]*({_PAR})", wording.titles):
        return ["zero"]
    # Par yields that are named only as the rates' source, or as what they are not, leave the matter open.
    if "par" in found and re.search(rf"({_DERIVED} (from|aus)\b[^|]*|\bnot )$", wording.titles[: found["par"]]):
        del found["par"]
    return sorted(found, key=found.__getitem__)


def may_be_par(wording: Wording) -> str | None:
    """Return a word that hints at par yields without settling it, such as "swap"."""
    found = re.search(_MAYBE_PAR, " | ".join(wording))
    return found[0] if found else None


def _frequencies(wording: Wording, template: str) -> set[str]:
    """Find the frequencies that fit a pattern, in the heading or else the titles."""
    for text in wording:
        if found := {
            name for name, words in _FREQUENCIES.items() if re.search(template.replace("@", f"(?:{words})"), text)
        }:
            return found
    return set()


def _beside(subject: str) -> str:
    filler = r"(?:is|are|paid|frequency|freq|convention|basis|method|type)"
    return rf"\b@\W+(?:{subject})\b|\b(?:{subject})\W+(?:{filler}\W+){{0,2}}@\b"


def compounding_named(wording: Wording, *, are_par: bool) -> set[str]:
    """Find the compounding that the text states. That of par yields is how often their coupons are paid."""
    if are_par and (coupons := _frequencies(wording, _beside(_COUPONS))):
        return coupons
    if are_par and (
        count := re.search(r"coupon freq\w*\W+([124])\b|\b([124]) coupons (a|per) year", " | ".join(wording))
    ):
        return {_BY_COUNT[count[1] or count[2]]}
    named = _frequencies(wording, _beside(_COMPOUNDING))
    return named or (_frequencies(wording, r"\b@\b") & {"continuous"})


def compounding_hinted(wording: Wording) -> set[str]:
    """Find a frequency that may be the compounding, as in "annual rate" or "rate (semi-annual)"."""
    in_titles = _frequencies(Wording("", wording.titles), r"\b@ (spot|zero|par|interest|rates?|yields?)\b|[(,] ?@\b")
    found = _frequencies(Wording(wording.heading, ""), r"\b@\b") or in_titles
    return (found - {"monthly", "quarterly"}) or (
        {"annual"} if wording.has(r"\beffective (rate|yield)|\bufr\b") else set()
    )


def is_eiopas(wording: Wording) -> bool:
    """Tell whether a curve has EIOPA's name, the name of one of its sheets, or its rows of parameters."""
    return wording.has(r"\beiopa\b|\brfr spot\b") or len(words_in(*wording) & {"ufr", "llp", "cra"}) > 1


def units_named(text: str) -> list[str]:
    """List which of "percent" and "bp" a text names. The unit of another number, as in "UFR 3.3%", does not count."""
    text = re.sub(r"\d ?(%|bps?\b)", "", text)
    return [name for name, words in _UNITS.items() if re.search(words, text)]
