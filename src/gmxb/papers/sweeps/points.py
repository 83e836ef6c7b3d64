"""The case behind each cell of a table. All are checked, so that a mistake in the last does not wait for the others."""

from dataclasses import dataclass
from itertools import product
from typing import Any

from gmxb.cases.case import Case
from gmxb.cases.engine_choice import choose_engine
from gmxb.errors import InputError
from gmxb.papers.sweeps.settings import PARTS, Overrides, SweptTable, steps
from gmxb.support.overrides import overridden
from gmxb.support.validation import validate


@dataclass(frozen=True)
class Point:
    """`second` is the same case on the table's second engine."""

    at: dict[str, str]
    case: Case
    second: Case | None


def _together(sets: list[Overrides]) -> Overrides:
    merged: Overrides = {}
    for overrides in sets:
        if shared := sorted(merged.keys() & overrides.keys()):
            raise InputError(f"{shared[0]}: is set by two coordinates; leave it to one")
        merged |= overrides
    return merged


def _check_shown(show: str, case: Case, engine: str) -> None:
    kind = case.contract.kind
    static_pde = kind == "continuous_gmwb" and engine == "pde" and case.behaviour.kind == "no_surrender"
    without_parts = kind == "continuous_gmwb" and (engine == "grid" or case.behaviour.kind == "optimal")
    if (
        (show == "contract_value" and kind in ("glwb", "gmsb"))
        or (show in ("annuity", "asian_put") and not static_pde)
        or (show in PARTS and without_parts)
    ):
        raise InputError(f"show: this {kind} has no {show} on the engine {engine}; show guarantee_value")


def _point(at: dict[str, str], written: dict[str, Any], swept: Overrides, table: SweptTable) -> Point:
    case = validate(Case, written, "")
    if f"contract.{case.solve}" in swept:
        raise InputError(f"contract.{case.solve}: is swept and also solved for; solve for the value instead")
    engine = choose_engine(case).name
    _check_shown(table.show, case, engine)
    if table.second_engine is None:
        return Point(at, case, None)
    try:
        second = validate(Case, written | {"engine": table.second_engine}, "")
        second_engine = choose_engine(second).name
    except InputError as error:
        raise InputError(f"second_engine: {str(error).removeprefix('engine: ')}") from None
    if second_engine == engine:
        raise InputError(f"second_engine: {engine} is already the first; name another, or set the case's engine")
    _check_shown(table.show, second, second_engine)
    return Point(at, case, second)


def points_of(table: SweptTable, base: dict[str, Any], source: str) -> list[Point]:
    """The table's overrides apply to the base case, and each cell's to the outcome."""
    of_table = table.case | ({"solve": table.solve} if table.solve else {})
    points, checked_lives = [], set()
    for choice in product(*map(steps, table.coordinates.values())):
        at = {name: label for name, (label, _) in zip(table.coordinates, choice, strict=True)}
        try:
            swept = _together([overrides for _, overrides in choice])
            point = _point(at, overridden(overridden(base, of_table), swept), swept, table)
            life = (point.case.mortality, point.case.insured, point.case.years)
            if life not in checked_lives:
                point.case.death_probabilities()
                checked_lives.add(life)
        except InputError as error:
            cell = ", ".join(map("=".join, at.items()))
            raise InputError(f"{source} at {cell}: {error}") from None
        points.append(point)
    return points
