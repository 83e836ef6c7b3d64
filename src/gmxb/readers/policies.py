"""Read a book's policies from a CSV file, a workbook or a data frame, and mark each row that cannot be one."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from gmxb.errors import InputError
from gmxb.readers.sheets import Row, is_a_workbook, is_unsaved, stream_rows
from gmxb.readers.workbooks.formulas import unsaved_formulas_in
from gmxb.support.letter_case import is_extension_text
from gmxb.support.numbers import Number, decimal_marks, number_as_text, number_in, unambiguous
from gmxb.support.schema import brief

if TYPE_CHECKING:
    import pandas as pd

MAX_POLICIES = 20_000_000
MAX_BYTES = 8_000_000_000
_TITLE_ROWS = 100
_TOTAL = r"(grand |sub-?)?totals?|sum|summe|gesamt|insgesamt"
_A_TOTAL = re.compile(rf"({_TOTAL}):?", re.IGNORECASE)
_A_FOOTER = re.compile(rf"({_TOTAL}|count|anzahl|end|ende|source|quelle|notes?)([\s:].*)?", re.IGNORECASE)
_COMMA_IN_A_NUMBER = re.compile(r"(?<![\d.])\d+,\d+(?![\d.])")
# As a spreadsheet writes a cell that is formatted as currency. A dash is the accountant's zero.
_CURRENCY = r"(?:US|CA?|AU?|HK|NZ|S)?\$|[€£¥]|USD|EUR|GBP|CHF|JPY|CAD|AUD|NZD|HKD|SGD|SEK|NOK|DKK|PLN|CZK|CNY"
_IN_CURRENCY = re.compile(rf"({_CURRENCY})\s*([\d.,'’\s]+|-)|([\d.,'’\s]+|-)\s*({_CURRENCY})", re.IGNORECASE)
_NEVER_THOUSANDS = ("in_force.years", "mortality.scale")
_SEXES = {"m": "male", "f": "female", "w": "female"}


class Policy(NamedTuple):
    """A row's cells in the columns that are used. `fault` says why it cannot be read as a policy."""

    line: int
    cells: list[str]
    fault: str = ""

    def id(self, keys: tuple[str, ...]) -> str:
        """Return the cell under the key `id`, or without that column the row's number."""
        return self.cells[keys.index("id")] if self.cells and "id" in keys else str(self.line)


class PolicyRows(NamedTuple):
    """A source of rows, which `read` yields from the top on each call. If it `is_text`, a short row was cut off."""

    source: str
    read: Callable[[], Iterable[Row]]
    is_text: bool
    warnings: tuple[str, ...] = ()


class HeadingRules(NamedTuple):
    """The caller's rules for matching headings to case keys, of which the reader knows nothing."""

    meanings: Callable[[str], list[str]]  # the keys that a heading may name
    nearest: Callable[[str], str | None]  # a known name that is spelt like an unknown heading
    objection: Callable[[str], str | None]  # why a heading that names a key cannot be used
    names_a_file: Callable[[str], bool]  # whether a key's value is a path
    is_money: Callable[[str], bool]  # whether a key's value is an amount in currency


def _without_currency(cell: str) -> tuple[str, str]:
    """Split a cell like $1,500.00 into its number and its currency. Any other cell has no currency."""
    if not (match := _IN_CURRENCY.fullmatch(cell)):
        return cell, ""
    amount = (match[2] or match[3]).strip()
    return "0" if amount == "-" else amount, (match[1] or match[4]).upper()


class PolicyFile:
    """Finds the header and yields the policies below it. `keys` and `headings` are those of the used columns."""

    def __init__(self, policy_rows: PolicyRows, rules: HeadingRules) -> None:
        source, rows, is_text, warnings = policy_rows
        self.source = source
        self._rows = rows
        self._is_text = is_text
        top = list(islice(rows(), _TITLE_ROWS))
        known = [sum(bool(rules.meanings(cell)) for cell in row.cells if cell) for row in top]
        if not any(known):
            raise InputError(f"{source}: has no header row; name its columns like id, age, premium and account")
        self.header = top[known.index(max(known))]
        if is_text and len(self.header.cells) == 1:  # so a comma below it is a decimal one
            self._rows = lambda: (Row(row.line, [",".join(row.cells)]) for row in rows())
        self.warnings = list(warnings)
        # A first column without a heading numbers the rows.
        self._unnamed = [place for place, heading in enumerate(self.header.cells) if place and not heading]
        self._places = self._choose_columns(rules)
        self._unused = [place for place in range(len(self.header.cells)) if place not in self._places]
        self.headings = tuple(self.header.cells[place] for place in self._places)
        self.keys = tuple(rules.meanings(heading)[0] for heading in self.headings)
        self._verbatim = {key for key in self.keys if rules.names_a_file(key) or key.endswith((".sheet", ".column"))}
        self._verbatim.add("id")
        self._money, self._currency = set(filter(rules.is_money, self.keys)), ""
        self._verbatim |= {key for key in self.keys if is_extension_text(key.split("."))}
        self._check_header(top[: known.index(max(known))])

    def _choose_columns(self, rules: HeadingRules) -> list[int]:
        """Return the places of the columns that name a key, and warn of the others."""
        used, problems = [], []
        for place, heading in enumerate(self.header.cells):
            if heading and not rules.meanings(heading):
                nearest = rules.nearest(heading)
                hint = f"; did you mean '{nearest}'?" if nearest else ""
                self.warnings.append(f"the column {brief(heading)} names no key, and is not used{hint}")
            elif heading and (objection := rules.objection(heading)):
                problems.append(f"{self.source}: row {self.header.line}, column {heading}: {objection}")
            elif heading:
                used.append(place)
        if problems:
            raise InputError(*problems)
        return used

    def _check_header(self, above: list[Row]) -> None:
        """Refuse two columns for one key, and a policy among the titles."""
        keys, place = self.keys, f"{self.source}: row"
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise InputError(f"{place} {self.header.line}: two columns mean {twice[0]}; keep one")
        for row in above:
            is_full = len(self._places) > 1 and all(map(row.cell, self._places))
            if is_full and " " not in row.cells[0] and re.fullmatch(r"\d+([.,]\d+)?%?", row.cells[-1]):
                raise InputError(f"{place} {row.line}: looks like a policy above the header; move it or remove it")

    @cached_property
    def _decimal_marks(self) -> tuple[set[str], set[str]]:
        """Find the decimal marks that the file shows: in any number, and in those without a unit.

        This reads the file once more, so it waits until a number is ambiguous.
        """
        in_any: set[str] = set()
        without_a_unit: set[str] = set()
        if not self._is_text:  # a workbook's numeric cells say nothing of how its text was typed
            return in_any, without_a_unit
        places = [place for place, key in zip(self._places, self.keys, strict=True) if key != "id"]
        cells = (row.cell(place) for row in self._rows() if row.line > self.header.line for place in places)
        numbers = (number_in(_without_currency(cell)[0]) for cell in cells if not cell.isdigit())
        while batch := list(islice(numbers, 10_000)):
            in_any |= decimal_marks(batch)
            without_a_unit |= decimal_marks(number for number in batch if number and not number.unit)
        return in_any, without_a_unit

    def _as_in_a_case_file(self, number: Number) -> str:
        """Spell a number with a decimal point and no thousands separators, or raise AmbiguousNumber."""
        if number.is_ambiguous:
            marks, without_a_unit = self._decimal_marks
            # A percentage may have been typed as text, so it does not show that 80.000 is eighty.
            rests_on_a_percentage = not number.unit and number.mark in marks - without_a_unit
            number = number.settled(() if rests_on_a_percentage else marks)
        return number.digits + number.unit if number.unit else unambiguous(number.digits)

    def _amount(self, cell: str) -> str:
        """Take any currency off an amount, or raise ValueError if it is not the file's first."""
        amount, currency = _without_currency(cell)
        self._currency = self._currency or currency
        if currency and currency != self._currency:
            raise ValueError(f"{brief(cell)} follows amounts in {self._currency}; give all amounts in one currency")
        return amount

    def _cell(self, key: str, cell: str) -> str:
        """Spell a cell as a case file would, or raise ValueError."""
        if is_unsaved(cell) and key != "id":  # an id changes no number
            raise ValueError(unsaved_formulas_in("this column"))
        if key in self._verbatim:
            return cell
        whole, point, decimals = cell.removesuffix("%").partition(".")
        if whole.isdigit() and (not point or (decimals.isdigit() and len(decimals) != 3)):  # by far the most usual
            return cell
        text = (self._amount(cell) if key in self._money else cell).lower().replace("−", "-")
        if key.endswith(".sex"):
            return _SEXES.get(text, text)
        if text.startswith(("[", "{")) and _COMMA_IN_A_NUMBER.search(text):
            raise ValueError(
                f"{brief(cell)} may have a decimal comma; write decimal points, and a space after each comma"
            )
        number = number_in(text)
        if number and number.is_ambiguous and key in _NEVER_THOUSANDS:
            number = number.settled({number.mark})
        return self._as_in_a_case_file(number) if number else text

    def _fault(self, row: Row, policy_id: str | None) -> str:
        """Say why a row is no policy, or return an empty text."""
        width = len(self.header.cells)
        if any(row.cells[width:]) or any(map(row.cell, self._unnamed)):
            return "has a cell without a heading; name its column, or quote any number with a comma in it"
        stands_alone = width > 1 and row.cells.count("") == len(row.cells) - 1
        is_a_sentence = stands_alone and " " in (words := "".join(row.cells)) and not words[-1].isdigit()
        names_a_total = any(_A_TOTAL.fullmatch(row.cell(place)) for place in self._unused)
        if is_a_sentence or names_a_total or _A_FOOTER.fullmatch(row.cells[0] if policy_id is None else policy_id):
            return "looks like a note or a total, not a policy; remove it"
        if self._is_text and len(row.cells) <= self._places[-1]:
            return f"has {len(row.cells)} cells, and the header {width}; complete it"
        if policy_id == "" or "\n" in (policy_id or ""):
            return "has no id of one line; give it one, or remove the row"
        return ""

    def policies(self) -> Iterator[Policy]:
        """Yield each row below the header, without holding the file in memory."""
        keys, headings = self.keys, self.headings
        id_place = self._places[keys.index("id")] if "id" in keys else None
        for count, row in enumerate(row for row in self._rows() if row.line > self.header.line):
            if count >= MAX_POLICIES:
                raise InputError(f"{self.source}: has over {MAX_POLICIES:,} policies; split it")
            cells = [row.cell(place) for place in self._places]
            if fault := self._fault(row, None if id_place is None else row.cell(id_place)):
                yield Policy(row.line, [], f": {fault}")
                continue
            faults = []
            for index, key in enumerate(keys):
                try:
                    cells[index] = self._cell(key, cells[index])
                except ValueError as error:
                    faults.append(f", column {headings[index]}: {error}")
            yield Policy(row.line, cells, "\n".join(faults))


def rows_of_file(path: Path, sheet: str | None) -> PolicyRows:
    def rows() -> Iterator[Row]:  # PolicyFile refuses the formulas in the columns that it uses
        return stream_rows(path, sheet, MAX_BYTES, spaces_separate=False, needs=lambda headings: False)

    is_text = not is_a_workbook(path)
    warnings = (f"the sheet {brief(sheet)} is not used, as this is no workbook",) if sheet and is_text else ()
    return PolicyRows(str(path), rows, is_text, warnings)


def rows_of_frame(frame: "pd.DataFrame") -> PolicyRows:
    """Present a data frame as rows of text, counted as in a spreadsheet with the header first."""
    import pandas as pd

    def as_text(cell: object) -> str:
        if isinstance(cell, float) and not pd.isna(cell):
            return number_as_text(float(cell))
        return "" if not isinstance(cell, list | dict) and pd.isna(cell) else str(cell).strip()

    table = frame.reset_index() if frame.index.name else frame
    ids = [name for name in table.columns if str(name).strip().lower() == "id"]
    table = table.astype(dict.fromkeys(ids, "string"))

    def rows() -> Iterator[Row]:
        yield Row(1, [str(name) for name in table.columns])
        for line, cells in enumerate(table.itertuples(index=False), 2):
            yield Row(line, list(map(as_text, cells)))

    return PolicyRows("policies", rows, is_text=False)
