"""Turns a paper's file into stages and tables."""

import math
from collections import defaultdict
from collections.abc import Iterator

from gmxb.cases.sweep import MAX_POINTS
from gmxb.errors import InputError
from gmxb.mortality.basis import describe
from gmxb.papers.outline import Outline, Stage, Table
from gmxb.papers.sweeps.settings import GREEKS, Settings, SweptTable, steps, units
from gmxb.papers.sweeps.table_cases import TableCell, cells_of

# Enough to outweigh the start of a process, and few enough to spread a table over the cores.
CASES_PER_STAGE = 6


def _stages(name: str, table: SweptTable, cells: list[TableCell]) -> Iterator[Stage]:
    shown = {"table": name, "show": table.show, "greeks": table.show in GREEKS, "scale": table.scale}
    for number, first in enumerate(range(0, len(cells), CASES_PER_STAGE), 1):
        batch = cells[first : first + CASES_PER_STAGE]
        shared = shown | {"places": [cell.at for cell in batch]}
        computed = shared | {"column": "computed", "cases": [cell.case for cell in batch]}
        yield Stage(f"{name}_{number}", "cells.value_cells", computed, (name,))
        if table.second_engine:
            second = shared | {"column": "second", "cases": [cell.second for cell in batch]}
            yield Stage(f"{name}_{number}_second", "cells.value_cells", second, (f"{name}.second",), role="evidence")


def _table(name: str, table: SweptTable, cells: list[TableCell]) -> Table:
    bases = {
        "/".join(cell.at.values()): "none" if cell.case.mortality.kind == "none" else describe(cell.case.mortality)
        for cell in cells
    }
    caption = table.caption.removesuffix(".")
    return Table(name, caption, tuple(table.rows), tuple(table.columns), table.digits, bases, table.scale)


def _headings(settings: Settings) -> dict[str, str]:
    """Word the headings of coordinates that have a unit.

    A label drops its unit, so the heading gets it. All tables share a heading, so they must agree on the unit.
    """
    found: dict[str, set[str]] = defaultdict(set)
    for table in settings.tables.values():
        for name, coordinate in table.coordinates.items():
            found[name] |= units(coordinate)
    agreed = {name: min(in_tables) for name, in_tables in found.items() if len(in_tables) == 1}
    return {name: f"{name.replace('_', ' ')} ({unit})" for name, unit in agreed.items() if unit}


def _check_size(settings: Settings, source: str) -> None:
    sizes = {
        name: math.prod(len(steps(coordinate)) for coordinate in table.coordinates.values())
        for name, table in settings.tables.items()
    }
    if sum(sizes.values()) > MAX_POINTS:
        largest = max(sizes, key=sizes.__getitem__)
        raise InputError(
            f"{source}: tables.{largest}: brings the paper to {sum(sizes.values()):,} cases, over the limit of"
            f" {MAX_POINTS:,}; shorten its lists or split the paper"
        )


def outline(settings: Settings, seed: int, source: str) -> Outline:
    """Make a paper's outline from its file. `source` says in messages where the settings come from."""
    _check_size(settings, source)
    base = {"seed": seed} | settings.case
    stages: list[Stage] = []
    tables = []
    for name, table in settings.tables.items():
        cells = cells_of(table, base, f"{source}: tables.{name}")
        stages += _stages(name, table, cells)
        tables.append(_table(name, table, cells))
    title = settings.title.removesuffix(".")
    return Outline(settings.authors, title, stages, tables, settings.description, labels=_headings(settings))
