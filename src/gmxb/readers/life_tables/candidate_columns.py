"""Work out from a file's headings and titles what each column holds, for which sex and for which year."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from gmxb.errors import InputError
from gmxb.readers.life_tables.headings import (
    content_in,
    may_name_an_error,
    names_a_share,
    names_an_error,
    names_no_quantity,
    names_only_qx,
    spells_out_qx,
    unit_in,
    year_in,
)
from gmxb.readers.life_tables.layout import series_in
from gmxb.readers.life_tables.series import Series, column_letter
from gmxb.readers.life_tables.sexes import (
    SEX_HEADING,
    letter_in,
    letter_in_a_title,
    says_only_total,
    sexes_by_letter,
    sexes_in,
)
from gmxb.readers.life_tables.words import words_in
from gmxb.readers.sheets import (
    Row,
    is_a_workbook,
    is_unsaved,
    separator_of,
    sheet_names,
    stream_rows,
    text_of,
    unsaved_column,
)

MAX_BYTES, MAX_ROWS = 100_000_000, 1_000_000
_COVER_ROWS = 30
_M_IS_A_MAN = {"age", "ages", "alter", "x", "lebensalter", "sex", "gender", "geschlecht"}


@dataclass(frozen=True, eq=False)
class Candidate:
    """A column that may be the life table, with what the file says about it.

    `sex` is male, female, unisex, None if nothing says, or a code that is not understood. `content` is as `content_in`
    gives it, or `unnamed` if the heading names no quantity.
    """

    series: Series
    content: str | None
    sex: str | None
    sex_is_spelt_out: bool
    year: str | None
    unit: int | None
    unit_elsewhere: int | None

    @property
    def place(self) -> tuple[object, ...]:
        """Identify the table that it is in: all columns of one table have the same place."""
        return self.series.sheet, self.series.age_column, self.series.rows[0].line

    @property
    def parts(self) -> list[str]:
        """List the labels that may tell it from others, apart from column, sex and year."""
        return [*self.series.keys.values(), *self.series.above, *self.series.titles]

    @property
    def position(self) -> str:
        column = f"column {column_letter(self.series.column)}"
        return f"sheet {self.series.sheet}, {column}" if self.series.sheet else column

    @property
    def titled(self) -> set[str | None]:
        """Collect the quantities that its titles name."""
        return {content_in(title) for title in (*self.series.titles, self.series.sheet)}

    @property
    def may_be_an_error(self) -> bool:
        return any(
            may_name_an_error(text) or names_an_error(text) for text in (*self.series.heading, *self.series.above)
        )

    def __str__(self) -> str:
        series = self.series
        words = [f"{self.position} '{series.name}'"]
        words += [f"{heading} {cell}" for heading, cell in series.keys.items()][:6]
        words += [label for label in (self.sex, self.year) if label and label not in series.keys.values()]
        return ", ".join(words)


def _first(found: list[str | None]) -> str | None:
    return next(filter(None, found), None)


def _is_the_title_of_errors(title: str) -> bool:
    """Tell a title like "Standard errors of qx" from one like "Life table, confidence limits in table 2"."""
    return names_an_error(" ".join(re.sub(r"^\w+ [\d.]+:?", "", title).split()[:3]))


def _without_errors(candidates: list[Candidate]) -> list[Candidate]:
    """Take a column like "qx SE" or "qx upper" for an error or a limit, if its table has a plain qx for that sex."""
    rates = [column for column in candidates if column.content in ("qx", "unnamed")]
    plain = {(column.place, column.sex) for column in rates if not column.may_be_an_error}
    errors = {column for column in rates if column.may_be_an_error and (column.place, column.sex) in plain}
    return [replace(column, content="other") if column in errors else column for column in candidates]


def _content(series: Series) -> str | None:
    """Find the quantity that a column holds, from its headings or else from the titles."""
    # Further up, the words may be those of a title. Over a qx they count only if there is another.
    is_headed_qx = bool(series.heading) and content_in(series.heading[0]) == "qx"
    if not is_headed_qx and any(map(names_an_error, (*series.heading, *series.above))):
        return "other"
    named = _first([content_in(label) for label in series.labels])
    if not named and series.lines_across and not series.labels:  # a single row, which only a title can name
        return _first([content_in(title) for title in series.titles])
    if not named and (not series.heading + series.above or not all(map(names_no_quantity, series.heading))):
        return None
    titles = [*series.titles, series.sheet]
    if named in (None, "qx"):
        # "Mortality rates" are central ones if the file says so anywhere, and nowhere that they are probabilities.
        said = [*series.labels, *titles, *series.context]
        if "mx" in map(content_in, said) and not any(map(spells_out_qx, said)):
            return "mx"
    if not named and any(map(_is_the_title_of_errors, titles[:1] + titles[-1:])):
        return "other"
    in_titles = _first([content_in(title) for title in titles])
    return named or (in_titles if in_titles in ("mx", "px", "improvement") else "unnamed")


def _sex_code(series: Series) -> str | None:
    """Find the letter or code that stands for a column's sex."""
    for heading, cell in series.keys.items():
        if words_in(heading) & SEX_HEADING:
            return letter_in(cell) or cell.lower()
    short_keys = [cell for cell in series.keys.values() if len(cell) == 1]
    in_labels = [letter_in(label) for label in (*series.heading, *series.above, *short_keys, series.sheet)]
    return _first([*in_labels, *map(letter_in_a_title, series.titles)])


def _speaks_english(found: list[Series]) -> bool:
    """Tell whether the heading of the ages is English or German, so that M is a man and no mujer."""
    return all(words_in(series.age_heading) & _M_IS_A_MAN for series in found)


def _sex_codes(found: list[Series]) -> list[str | None]:
    """Find each column's code for a sex. A letter like the t of q(x, t) is none, unless others stand for sexes."""
    named = [_named_sex(series.labels) for series in found]
    codes = [None if sex else _sex_code(series) for series, sex in zip(found, named, strict=True)]
    if set(codes) <= {None, "m"} and not any(named) and any(names_only_qx(series.name) for series in found):
        # Beside q, and with no column for women, a small m is the central rate.
        codes = [None if series.name == "m" else code for series, code in zip(found, codes, strict=True)]
    has_a_sex_column = any(words_in(heading) & SEX_HEADING for series in found for heading in series.keys)
    if has_a_sex_column or any(named) or not set(codes) <= {None, "t", "u", "k", "v"}:
        return codes
    is_english = _speaks_english(found)
    return [None if code == "t" or (code in ("k", "v") and is_english) else code for code in codes]


def _named_sex(labels: list[str]) -> str | None:
    return _first([min(sexes_in(label), default=None) for label in labels if not says_only_total(label)])


def _sex_of_the_file(stem: str, m_is_a_man: bool) -> str | None:
    """Find the one sex in a file's name, as a word or as the letter in annuitants_f."""
    if named := sexes_in(stem):
        return min(named - {"unisex"}, default=None)
    letter = letter_in(stem) if len(stem) > 1 or stem.isupper() else None
    return sexes_by_letter({letter}, m_is_a_man).get(letter) if letter in ("m", "f", "w") else None


def _sex_of_the_sheet(series: Series, of_the_file: str | None) -> str | None:
    """Find the sex in the nearest title that names one. A title for both sexes yields to one for a single sex."""
    titles = (*series.titles, series.sheet)
    named = [sex for label in titles for sex in sexes_in(label)]
    further_away = {sex for label in series.context for sex in sexes_in(label)}
    named = named or (list(further_away) if len(further_away) == 1 else [])
    said = (*titles, *series.context)
    is_a_blend = any(words_in(text) & {"unisex", "blend", "blended"} or "%" in text for text in said if sexes_in(text))
    named += [of_the_file] if of_the_file and not is_a_blend else []
    return next((sex for sex in named if sex != "unisex"), min(named, default=None))


def _described(found: list[Series], stem: str) -> list[Candidate]:
    """Give each column its quantity, sex, year and unit. `stem` is the file's name."""
    codes = _sex_codes(found)
    speaks_english = _speaks_english(found)
    of_the_file = _sex_of_the_file(stem, speaks_english)
    by_letter = sexes_by_letter({code for code in codes if code and letter_in(code) == code}, speaks_english)
    has_qy = any(words_in(series.name) & {"qy", "ly"} for series in found)
    said = {sheet: set[str]() for sheet in {series.sheet for series in found}}
    for series in found:
        said[series.sheet] |= {*series.labels, *series.titles, series.age_heading}
    units = {sheet: {unit for unit in map(unit_in, labels) if unit} for sheet, labels in said.items()}
    column_sexes = [
        _named_sex(series.labels) or (by_letter.get(code, code) if code else None)
        for series, code in zip(found, codes, strict=True)
    ]
    by_sex = {series.sheet for series, sex in zip(found, column_sexes, strict=True) if sex}
    candidates = []
    for series, sex in zip(found, column_sexes, strict=True):
        if not sex and any(map(says_only_total, series.labels)):
            sex = "unisex" if series.sheet in by_sex else _sex_of_the_sheet(series, of_the_file) or "unisex"
        sex = sex or ("male" if has_qy and words_in(series.name) & {"qx", "lx"} else None)
        sex = sex or _sex_of_the_sheet(series, None if series.sheet in by_sex else of_the_file)
        content = _content(series)
        sex = None if content is None and any(map(names_a_share, series.heading[:1])) else sex
        unit = next(filter(None, map(unit_in, series.labels)), None)
        in_titles = next(filter(None, map(unit_in, (*series.titles, series.sheet))), None)
        elsewhere = in_titles or min(units[series.sheet], default=None)
        year = _first([year_in(label) for label in (*series.labels, series.sheet, *series.titles)])
        is_spelt_out = bool(_named_sex([*series.heading, *series.keys.values()]))
        candidates.append(Candidate(series, content, sex, is_spelt_out, year, unit, elsewhere))
    return _without_errors(candidates)


def _rows_of(path: Path, sheet: str) -> list[Row]:
    """Read a text file's rows, or a sheet's as wide as a spreadsheet would save them in one."""
    rows = []
    for row in stream_rows(path, sheet or None, MAX_BYTES, needs=lambda headings: False):
        if row.line > MAX_ROWS:
            raise InputError(f"{path}: longer than the limit of {MAX_ROWS:,} rows; keep the rows that you need")
        rows.append(row)
    width = max((len(row.cells) for row in rows), default=0) if sheet else 0
    return [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows] if width else rows


def _unsaved_formulas(source: str, rows: list[Row], found: list[Series]) -> InputError | None:
    """Build the error for formulas without values among a sheet's ages or labels, or on one without a table.

    Those among the rates are refused only when their column is read.
    """
    age_columns = {series.age_column for series in found}
    labels = {label for series in found for label in series.labels}
    for at, row in enumerate(rows):
        are_headings = sum(cell in labels for cell in row.cells) > 1  # and not one formula in a title
        for index, cell in enumerate(row.cells):
            is_an_age = index in age_columns and sum(map(bool, row.cells)) > 1
            if is_unsaved(cell) and (not found or is_an_age or (cell in labels and are_headings)):
                return unsaved_column(source, row, index, rows[:at])
    return None


@lru_cache(maxsize=2)
def candidates_in(path: Path, sheet: str | None, age_column: str | None, _stamp: str) -> list[Candidate]:
    """Find the columns by age on one sheet, or on all. `_stamp` keys the cache by the file's content."""
    is_workbook = is_a_workbook(path)
    sheets = sheet_names(path, MAX_BYTES) if is_workbook else [""]
    chosen = [name for name in sheets if sheet is None or name.casefold() == sheet.casefold()]
    if not chosen:
        raise InputError(
            f"{path}: has no sheet {sheet}; " + (f"use one of {', '.join(sheets)}" if is_workbook else "remove it")
        )
    is_spaced = not is_workbook and separator_of(path, MAX_BYTES) == " "
    found: list[Series] = []
    faults: list[InputError] = []
    on_other_sheets: list[InputError] = []
    cover = [path.stem]
    for name in chosen:
        rows, source = _rows_of(path, name), f"{path}, sheet {name}" if name else str(path)
        try:
            on_the_sheet = series_in(rows, name, age_column, is_spaced, source)
        except InputError as error:
            faults.append(_unsaved_formulas(source, rows, []) or error)
            continue
        if is_workbook and (unsaved := _unsaved_formulas(source, rows, on_the_sheet)):
            (faults if on_the_sheet else on_other_sheets).append(unsaved)
        found += on_the_sheet
        cover += [] if on_the_sheet else map(text_of, rows[:_COVER_ROWS])
    faults += [] if found else on_other_sheets
    if faults and len(chosen) > 1 and found:
        raise InputError(f"{faults[0]}; or set mortality.sheet to one of {', '.join(sheets)}")
    if faults:
        raise faults[0]
    return _described([replace(series, context=series.context + cover) for series in found], path.stem)
