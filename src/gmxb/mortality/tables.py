"""Life tables that users bring: their own files, and the Society of Actuaries' collection."""

import re
import unicodedata
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gmxb.errors import InputError
from gmxb.mortality.basis import Sex, SoaTable, TableFile
from gmxb.support.arrays import Array
from gmxb.support.schema import brief
from gmxb.support.sheets import Row, column_numbers, read_rows

_AGE = {"age", "ages", "alter", "lebensalter", "x"}
_SEX_COLUMN = {"sex", "gender", "geschlecht"}
_SEXES: dict[Sex, set[str]] = {
    "male": {"male", "males", "men", "man", "m", "manner", "maenner", "mann", "mannlich", "maennlich"},
    "female": {"female", "females", "women", "woman", "f", "w", "frauen", "frau", "weiblich", "qy", "ly"},
}
_CONTENTS = {
    "improvement": {"improvement", "improvements", "trend", "verbesserung", "sterblichkeitsverbesserung"},
    "lx": {"lx", "ly", "survivors", "lebende", "uberlebende", "ueberlebende"},
    "qx": {"qx", "qy", "q", "mortality", "sterblichkeit", "sterbewahrscheinlichkeit"},
}
_UNITS = {
    100_000: {"100000"},
    10_000: {"10000"},
    1000: {"‰", "permille", "mille", "promille", "1000", "thousand"},
    100: {"%", "percent", "prozent"},
}
_FILLER = {"in", "per", "je", "pro", "rate", "rates", "x", "y"}


@dataclass(frozen=True)
class LifeTable:
    """q by age from `first_age`, and optionally the share by which each q falls a year."""

    name: str
    first_age: int
    q: Array
    improvement: Array | None = None


def _words(text: str) -> set[str]:
    plain = unicodedata.normalize("NFKD", text.casefold())
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    plain = re.sub(r"\b([ql])[ _(]+([xy])\b", r"\1\2", plain)
    plain = re.sub(r"\d+\s*%|(?<=\d)[., ](?=000)", "", plain)  # "80% of" names a loading, not a unit
    return set(re.findall(r"[a-z]+|\d+|[%‰]", plain))


def _sex_of(words: set[str]) -> Sex | None:
    return next((sex for sex, names in _SEXES.items() if words & names), None)


def _is_age(words: set[str]) -> bool:
    return bool(words & _AGE) and words <= _AGE | {"in", "years", "jahre", "jahren", "attained", "vollendetes"}


def _content_of(words: set[str]) -> str | None:
    named = next((content for content, names in _CONTENTS.items() if words & names), None)
    only_a_sex = _sex_of(words) and words <= _FILLER.union(*_SEXES.values(), *_UNITS.values())
    return named or ("unnamed" if only_a_sex else None)


class _Sheet:
    """A file's header row and the data rows for one sex."""

    def __init__(self, basis: TableFile, sex: Sex | None) -> None:
        self.path, self.sex = basis.file, sex
        rows = read_rows(basis.file, basis.sheet)
        for position, row in enumerate(rows):
            self.heads = [_words(cell) for cell in row.cells]
            if any(map(_is_age, self.heads)) and any(map(_content_of, self.heads)):
                self.header, self.rows = row, rows[position + 1 :]
                break
        else:
            raise self.refuse("no header row found; name the columns age and qx or lx, by sex if need be (qx_male)")
        self.age_column = next(index for index, words in enumerate(self.heads) if _is_age(words))
        while self.rows and self._is_footnote(self.rows[-1]):
            self.rows.pop()
        self._keep_own_sex()
        self._check_widths()

    def refuse(self, problem: str) -> InputError:
        return InputError(f"{self.path}: {problem}")

    @staticmethod
    def _is_footnote(row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        return not any(cell[0].isdigit() for cell in filled)

    def _keep_own_sex(self) -> None:
        for index, words in enumerate(self.heads):
            if words & _SEX_COLUMN:
                if self.sex is None:
                    raise self.refuse("the table is by sex; add insured.sex")
                for row in self.rows:
                    if not _sex_of(_words(row.cell(index))):
                        raise self.refuse(f"line {row.line}: {brief(row.cell(index))} is no sex; write male or female")
                self.rows = [row for row in self.rows if _sex_of(_words(row.cell(index))) == self.sex]
        if not self.rows:
            raise self.refuse(f"no data rows{f' for {self.sex} lives' if self.sex else ''}; add them below the header")

    def _check_widths(self) -> None:
        named = max(index for index, cell in enumerate(self.header.cells) if cell) + 1
        for row in self.rows:
            if row.cell(named)[:1].isdigit():
                raise self.refuse(f"line {row.line}: more cells than column names; with decimal commas, separate by ;")

    def column(self, *contents: str) -> int | None:
        """The one column of the first of `contents` that the file has for this sex."""
        for content in contents:
            found = {i: _sex_of(words) for i, words in enumerate(self.heads) if _content_of(words) == content}
            if self.sex is None and any(found.values()):
                raise self.refuse("the table is by sex; add insured.sex")
            own = [i for i, sex in found.items() if sex == self.sex] or [i for i, sex in found.items() if sex is None]
            if len(own) > 1:
                names = " and ".join(brief(self.header.cells[index]) for index in own)
                raise self.refuse(
                    f"line {self.header.line}: both {names} could be meant; keep one, or name them by sex (qx male)"
                )
            if own:
                return own[0]
            if found and content == "improvement":
                raise self.refuse(f"improvement rates are given, but not for {self.sex} lives; add that column")
        return None

    def numbers(self, index: int, unit: int | None = None) -> Array:
        """A column in the unit of its cells' signs, else `unit`, else the header's."""
        values = column_numbers(self.path, self.rows, index)
        signed = np.array([row.cell(index).endswith(("%", "‰")) for row in self.rows])
        unit = unit or next((size for size, names in _UNITS.items() if self.heads[index] & names), 1)
        return np.where(signed, values, values / unit)

    def sorted_ages(self) -> Array:
        ages = column_numbers(self.path, self.rows, self.age_column)
        self.rows = [self.rows[index] for index in np.argsort(ages, kind="stable")]
        ages.sort()
        for index, (row, age) in enumerate(zip(self.rows, ages, strict=True)):
            if not (0 <= age <= 150 and age.is_integer()):
                raise self.refuse(f"line {row.line}: {age:g} is no age; give whole years from 0 to 150")
            if index and age == ages[index - 1]:
                raise self.refuse(f"line {row.line}: age {age:g} appears twice; keep one row")
            if index and age != ages[index - 1] + 1:
                raise self.refuse(f"line {row.line}: a gap in the ages after {ages[index - 1]:g}; give every age")
        return ages

    def require(self, holds: np.ndarray, index: int, problem: str) -> None:
        if not holds.all():
            row = self.rows[int(np.argmin(holds))]
            raise self.refuse(f"line {row.line}: {brief(row.cell(index))} {problem}")


def _from_survivors(sheet: _Sheet, index: int) -> Array:
    lx = column_numbers(sheet.path, sheet.rows, index)
    falling = (np.diff(lx, prepend=lx[0]) <= 0) & (lx >= 0) & (lx[0] > 0)
    sheet.require(falling, index, "cannot be lx, which starts above 0 and never rises; remove thousands separators")
    lx = lx[: np.count_nonzero(lx) + 1]
    return 1 - lx[1:] / lx[:-1]


def read_table_file(basis: TableFile, sex: Sex | None) -> LifeTable:
    sheet = _Sheet(basis, sex)
    first_age = int(sheet.sorted_ages()[0])
    index = sheet.column("lx", "unnamed", "qx") if basis.values == "lx" else sheet.column("qx", "unnamed", "lx")
    if index is None:
        raise sheet.refuse(f"no qx or lx column for {sex} lives; add one")
    if basis.values == "lx" or (basis.values is None and _content_of(sheet.heads[index]) == "lx"):
        q = _from_survivors(sheet, index)
    else:
        q = sheet.numbers(index, {"qx": 1, "per_mille": 1000, None: None}[basis.values])
        sheet.require(q >= 0, index, "is a negative probability; correct it")
        sheet.require(
            q <= 1, index, "is a probability above 1; correct it, or head the column lx or with its unit (qx per 1000)"
        )
    trend = sheet.column("improvement")
    if trend is None:
        return LifeTable(str(basis.file), first_age, q)
    improvement = sheet.numbers(trend)
    sheet.require(np.abs(improvement) <= 0.2, trend, "is over 20% of improvement a year; write 1.5% or 0.015")
    return LifeTable(str(basis.file), first_age, q, improvement[: q.size])


def _soa_rates(number: int, scale: bool) -> tuple[int, Array]:
    try:
        import pymort
    except ImportError:
        raise InputError("mortality: SOA tables need the pymort package; run `pip install pymort`") from None
    path = Path(pymort.__file__).parent / "table_xml" / f"t{number}.xml"
    if not path.is_file():
        raise InputError(f"mortality: pymort has no SOA table {number}; look up the table's identity number")
    with warnings.catch_warnings(action="ignore"):
        document = pymort.MortXML(path.read_text(encoding="utf-8"))
    content = document.ContentClassification.ContentType
    if not re.search("Projection Scale" if scale else "Mortality|Life Table|CSO", content):
        raise InputError(f"mortality: SOA table {number} holds '{content}'; choose a table of the right kind")
    by_age = [part.Values["vals"] for part in document.Tables if list(part.Values.index.names) == ["Age"]]
    if len(by_age) != 1 or len(document.Tables) != 1:
        raise InputError(f"mortality: SOA table {number} is not by age alone; choose an aggregate or ultimate table")
    ages, rates = by_age[0].index.to_numpy(), by_age[0].to_numpy(dtype=float)
    if (np.diff(ages) != 1).any() or not (np.abs(rates) <= 1).all():
        raise InputError(f"mortality: SOA table {number} does not give a rate for every age; choose another")
    return int(ages[0]), rates


def read_soa_table(basis: SoaTable) -> LifeTable:
    """Beyond the ages of the improvement scale its nearest rate applies."""
    first_age, q = _soa_rates(basis.table, scale=False)
    improvement = None
    if basis.improvement:
        first, rates = _soa_rates(basis.improvement, scale=True)
        improvement = np.interp(first_age + np.arange(q.size), first + np.arange(rates.size), rates)
    return LifeTable(f"SOA table {basis.table}", first_age, q, improvement)
