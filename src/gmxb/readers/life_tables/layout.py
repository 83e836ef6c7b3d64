"""Find every column of numbers by age in a sheet, with the headings, titles and footnotes that describe it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, takewhile

from gmxb.errors import InputError
from gmxb.readers.life_tables.ages_across import has_ages_across, turned_tables
from gmxb.readers.life_tables.cells import Age, age_in, is_a_number, is_missing
from gmxb.readers.life_tables.headings import (
    DURATION_HEADING,
    NOT_AN_AGE,
    NOTE_HEADING,
    content_in,
    names_only_the_age,
    names_the_age,
    year_in,
)
from gmxb.readers.life_tables.series import Series, column_letter, joined
from gmxb.readers.life_tables.sexes import SEX_HEADING, sexes_in
from gmxb.readers.life_tables.words import words_in
from gmxb.readers.sheets import Row, text_of
from gmxb.support.schema import brief

_SAMPLE = 5000
_FEWEST_AGES = 3  # that show a column without a heading to be the ages
_WHOLE_LIFE = 95  # so many numbers from 0 on are ages rather than row numbers


def is_called(wanted: str, index: int, *headings: str) -> bool:
    """Tell whether a name matches a column's heading, or its letter as in `column C`."""
    names = [*headings, f"column {column_letter(index)}"]
    return " ".join(wanted.casefold().split()) in (" ".join(name.casefold().split()) for name in names)


def _count_up(ages: list[int], filled_cells: int) -> bool:
    """Tell whether most of a column's cells count up year by year, and are not just a few codes that repeat."""
    distinct = set(ages)
    consecutive = sum(age + 1 in distinct for age in distinct)
    are_codes = len(distinct) <= 9 and len(ages) >= 20
    is_mostly_consecutive = consecutive >= max(0.8 * (len(distinct) - 1), _FEWEST_AGES - 1)
    return is_mostly_consecutive and len(ages) > filled_cells / 2 and not are_codes


def _may_number_the_rows(heading: str, ages: list[int]) -> bool:
    return min(ages) <= 1 and (bool(words_in(heading) & NOT_AN_AGE) or (not heading and max(ages) < _WHOLE_LIFE))


def _age_columns(rows: list[Row], wanted: str | None, source: str, is_transposed: bool = False) -> list[int]:
    """Find the columns that are headed as ages, or else those whose numbers count up year by year."""
    headed, counting = [], {}
    for index in range(max(len(row.cells) for row in rows)):
        cells = [row.cell(index) for row in rows[:_SAMPLE]]
        first = next((at for at, cell in enumerate(cells) if age_in(cell) and _has_a_number(rows[at], index)), None)
        if first is None:
            continue
        headings = [cell for cell in cells[max(first - 4, 0) : first] if cell]
        if is_called(wanted, index, *headings) if wanted else any(map(names_the_age, headings[-2:])):
            headed.append(index)
        ages = [age.years for age in map(age_in, cells[first:]) if age]
        if _count_up(ages, sum(map(bool, cells[first:]))):
            counting[index] = (headings[-1] if headings else "", ages)
    if headed or wanted:
        return headed
    if len({heading for heading, _ in counting.values()}) > 1 and len({tuple(a) for _, a in counting.values()}) > 1:
        names = (brief(heading) if heading else f"column {column_letter(at)}" for at, (heading, _) in counting.items())
        raise InputError(f"{source}: the ages could be in {' or '.join(names)}; set mortality.age_column to one")
    for index, (heading, ages) in counting.items():
        if not is_transposed and _may_number_the_rows(heading, ages):
            raise InputError(
                f"{source}: no column is headed age, and column {column_letter(index)} may only number the rows; add"
                f" the ages, or set mortality.age_column: column {column_letter(index)}"
            )
    return list(counting)


def _has_a_number(row: Row, beside: int) -> bool:
    return any(is_a_number(cell) for index, cell in enumerate(row.cells) if index != beside)


def _is_data(row: Row, age_columns: list[int]) -> bool:
    """Tell whether a row has an age and is neither a heading nor a footnote."""
    with_an_age = [index for index in age_columns if age_in(row.cell(index))]
    if not with_an_age or any(names_the_age(row.cell(index)) and not age_in(row.cell(index)) for index in age_columns):
        return False
    is_bare = row.cell(with_an_age[0]).isdigit()  # and so no footnote, even if its rate is not there
    others = (cell for index, cell in enumerate(row.cells) if cell and index != with_an_age[0])
    return _has_a_number(row, with_an_age[0]) or (is_bare and all(len(cell) < 15 for cell in others))


@dataclass
class _Block:
    """Rows of data, with the rows of headings and the titles above them."""

    titles: list[str]
    headings: list[Row]
    rows: list[Row]


def _titles_and_headings(above: list[Row], first: Row, age_column: int, is_spaced: bool) -> tuple[list[str], list[Row]]:
    """Split the rows above a table into titles and rows of headings.

    A title stands by itself: at the left, or above a blank line that has headings below it.
    """
    headings: list[Row] = []
    for row in reversed(above):
        filled = [index for index, cell in enumerate(row.cells) if cell]
        is_at_the_left = len(filled) == 1 and filled[0] <= age_column and not names_only_the_age(row.cells[filled[0]])
        is_apart = bool(headings) and row.line + 1 < headings[0].line
        is_a_sentence = is_spaced and (bool(headings) or len(filled) != sum(map(bool, first.cells)))
        if (is_at_the_left or is_apart or is_a_sentence) and headings:
            break
        if not (is_at_the_left or is_a_sentence):
            headings.insert(0, row)
    titles = [text_of(row) for row in above if row not in headings]
    return titles[::-1], headings


def _blocks(rows: list[Row], age_columns: list[int], is_spaced: bool, source: str) -> Iterator[_Block]:
    """Yield the tables that stand below one another. One without headings keeps those of the one before."""
    above: list[Row] = []
    before = None
    for is_data, group in groupby(rows, lambda row: _is_data(row, age_columns)):
        run = list(group)
        if not is_data:
            above = run
            if before and not any(map(names_the_age, run[0].cells)) and _looks_like_a_rate(run[0], before.rows[-1]):
                cell = brief(run[0].cell(age_columns[0]))
                raise InputError(f"{source}: line {run[0].line}: {cell} is no age; give whole years from 0 to 150")
            continue
        titles, headings = _titles_and_headings(above, run[0], age_columns[0], is_spaced)
        if before and not headings:
            headings = before.headings
        first, last = (age_in(row.cell(age_columns[0])) for row in (run[0], before.rows[-1] if before else run[0]))
        same_headings = before and [row.cells for row in headings] == [row.cells for row in before.headings]
        if before and same_headings and first and last and first.years > last.years and not _names_anything(titles):
            before.rows += run  # only a page has ended
            continue
        if before:
            yield before
        before = _Block(titles, headings, run)
    if before:
        yield before


def _names_anything(titles: list[str]) -> bool:
    return any(sexes_in(title) or year_in(title) for title in titles)


def _looks_like_a_rate(row: Row, like: Row) -> bool:
    """Tell whether a row below the data has decimals just where the data has."""
    places = [index for index, cell in enumerate(like.cells) if is_a_number(cell) and not cell.isdigit()]
    return (
        row.line == like.line + 1
        and bool(places)
        and all(is_a_number(row.cell(index)) and not year_in(row.cell(index)) for index in places)
    )


def _spanning(row: Row, index: int, age_columns: list[int]) -> str:
    """Find the nearest heading to the left of a blank one. That over the ages spans only if it does not name them."""
    for left in reversed(range(index)):
        if cell := row.cell(left):
            return "" if left in age_columns and names_only_the_age(cell) else cell
    return ""


def _is_a_key(heading: str, cells: list[str]) -> bool:
    """Tell whether a column holds words, years or codes, and not a quantity."""
    filled = [cell for cell in cells if not is_missing(cell)]
    if words_in(heading) & SEX_HEADING or sum(map(is_a_number, filled)) < len(filled) / 2:
        return True
    distinct = set(filled)
    if words_in(heading) and words_in(heading) <= DURATION_HEADING and len(distinct) * _FEWEST_AGES <= len(filled):
        return True
    are_years = all(year_in(cell) and len(cell) >= 4 for cell in distinct)
    are_codes = all(cell.isdigit() for cell in distinct) and len(distinct) * _FEWEST_AGES <= len(filled)
    return bool(filled) and (are_years or are_codes) and content_in(heading) is None


def _groups(rows: list[Row], age_column: int, keys: list[int]) -> list[list[Row]]:
    """Split rows by as few key columns as give each age once, so that flags on single cells split nothing."""
    rows = [row for row in rows if age_in(row.cell(age_column))]
    used: list[int] = []

    def places(columns: list[int]) -> int:
        return len({(row.cell(age_column), *map(row.cell, columns)) for row in rows})

    found = places(used)
    for key in keys:
        if found < len(rows) and (more := places([*used, key])) > 1.2 * found:
            used, found = [*used, key], more
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(map(row.cell, used))].append(row)
    return list(groups.values())


def _filled_down(rows: list[Row], columns: list[int], age_column: int) -> list[Row]:
    """Repeat a label that stands only on the first row of its group, as that of a merged cell does."""
    ages = [age_in(row.cell(age_column)) for row in rows]
    restarts = {0} | {at for at in range(1, len(rows)) if (ages[at] or Age(0, 0)) < (ages[at - 1] or Age(0, 0))}
    sparse = [index for index in columns if {at for at, row in enumerate(rows) if row.cell(index)} <= restarts]
    if not sparse:
        return rows
    filled, last = [], dict.fromkeys(sparse, "")
    for row in rows:
        last = {index: row.cell(index) or cell for index, cell in last.items()}
        width = max(len(row.cells), max(sparse) + 1)
        filled.append(Row(row.line, [last.get(index, row.cell(index)) for index in range(width)]))
    return filled


def _series_of(block: _Block, sheet: str, age_columns: list[int], source: str) -> Iterator[Series]:
    """Yield a series for each column of values in a table, and each group of its rows."""
    width = max(len(row.cells) for row in block.rows)
    headed = max((len(row.cells) for row in block.headings), default=width)
    for row in block.rows if headed < width else ():
        if row.cell(headed)[:1].isdigit():
            raise InputError(
                f"{source}: line {row.line}: more cells than column names; with decimal commas, separate by ;"
            )
    headings = [[row.cell(index) for row in reversed(block.headings) if row.cell(index)] for index in range(width)]
    sample = block.rows[:: len(block.rows) // _SAMPLE + 1]
    others = [
        index for index in range(width) if index not in age_columns and any(row.cell(index) for row in block.rows)
    ]
    keys = [index for index in others if _is_a_key(" ".join(headings[index]), [row.cell(index) for row in sample])]
    keys.sort(key=lambda index: not words_in(" ".join(headings[index])) & SEX_HEADING)
    rows = _filled_down(block.rows, keys, age_columns[0])
    values = [index for index in others if index not in keys]
    # A title with a separator in it lies among the headings, over columns that it does not mean.
    misplaced = [
        cell for row in block.headings[:-1] for index, cell in enumerate(row.cells) if cell and index not in values
    ]
    titles = [*block.titles, *(cell for cell in misplaced if not names_only_the_age(cell))]
    titles += [
        cell for index in age_columns[:1] for cell in headings[index][:1] if len(age_columns) == 1 and sexes_in(cell)
    ]
    ages_lead = not values or age_columns[0] < values[0]
    groups = {age_column: _groups(rows, age_column, keys) for age_column in age_columns}
    for index in values:
        beside = [at for at in age_columns if (at < index) == ages_lead] or age_columns
        age_column = min(beside, key=lambda at: abs(at - index))
        # The lowest row of headings names each column by itself.
        above = [_spanning(row, index, age_columns) for row in block.headings[-2::-1] if not row.cell(index)]
        # Of the key columns with one heading, as in tables side by side, the nearest counts.
        nearest = {tuple(headings[key]) or key: key for key in sorted(keys, key=lambda key: -abs(key - age_column))}
        for group in groups[age_column]:
            shared = {
                " ".join(headings[key][::-1]) or column_letter(key): group[0].cell(key)
                for key in keys
                if group[0].cell(key)
                and key in nearest.values()
                and not words_in(" ".join(headings[key])) & NOTE_HEADING
                and (headings[key] or len(groups[age_column]) > 1 or len(group[0].cell(key)) > 1)
                and all(row.cell(key) == group[0].cell(key) for row in group)
            }
            age_heading = " ".join(headings[age_column][::-1])
            yield Series(
                sheet,
                index,
                age_column,
                headings[index],
                list(filter(None, above)),
                shared,
                titles,
                age_heading,
                group,
            )


def _is_prose(row: Row) -> bool:
    return all(year_in(cell) or not is_a_number(cell) for cell in row.cells)


def _series_down(rows: list[Row], sheet: str, age_columns: list[int], is_spaced: bool, source: str) -> list[Series]:
    blocks = list(_blocks(rows, age_columns, is_spaced, source)) if age_columns else []
    return [
        replace(series, context=blocks[0].titles)
        for block in blocks
        for series in _series_of(block, sheet, age_columns, source)
    ]


def series_in(rows: list[Row], sheet: str, age_column: str | None, is_spaced: bool, source: str) -> list[Series]:
    """Find all series on a sheet, whose ages run down a column or else along rows."""
    if not rows:
        return []
    footnotes = [text_of(row) for row in takewhile(_is_prose, reversed(rows))]
    may_be_across = len(rows) < _SAMPLE
    age_columns = [] if may_be_across and has_ages_across(rows) else _age_columns(rows, age_column, source)
    found = _series_down(rows, sheet, age_columns, is_spaced, source)
    for turned in turned_tables(rows) if may_be_across and not age_columns else ():
        is_known = turned.has_its_ages_first and age_column is None
        across = [0] if is_known else _age_columns(turned.rows, age_column, source, is_transposed=True)
        for series in _series_down(turned.rows, sheet, across, False, source):
            titles, context = series.titles + turned.titles, series.context + turned.context
            found.append(replace(series, titles=titles, context=context, lines_across=turned.lines))
    return joined([replace(series, context=series.context + footnotes) for series in found])
