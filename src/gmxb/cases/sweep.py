"""Sweeps a case over every combination of some values. Studies and papers without Python are both made of this."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from gmxb.cases.case import Case
from gmxb.cases.engine_choice import choose_engine
from gmxb.errors import InputError
from gmxb.support.overrides import Key, overridden, steps_of
from gmxb.support.validation import validate

MAX_POINTS = 2000

# The values along one axis of a sweep: each one's label, and the keys of the case that it sets.
Axis = list[tuple[str, dict[Any, Any]]]


@dataclass(frozen=True)
class Point:
    """One combination: its label on each axis, the case as written and as checked, and the engine that values it."""

    labels: dict[str, str]
    written: dict[str, Any]
    case: Case
    engine: str


def _merged(overrides: list[dict[Key, Any]]) -> dict[Key, Any]:
    merged: dict[Key, Any] = {}
    for of_an_axis in overrides:
        if shared := sorted(map(str, merged.keys() & of_an_axis.keys())):
            raise InputError(f"{shared[0]}: is set by two coordinates; leave it to one")
        merged |= of_an_axis
    return merged


def sweep(
    base: dict[str, Any],
    axes: Mapping[str, Axis],
    source: Callable[[dict[str, str]], str],
    folder: Path | None = None,
    *,
    none_removes: bool = True,
) -> Iterator[Point]:
    """Check the case at each point, so that a mistake in the last is found before any is valued.

    `source` says in messages where the point with some labels comes from. File names start at `folder`. A value of
    None removes its key if `none_removes`, and is otherwise checked like any other.
    """
    checked_lives = set()
    for combination in product(*axes.values()):
        labels = {name: label for name, (label, _) in zip(axes, combination, strict=True)}
        try:
            swept = _merged([overrides for _, overrides in combination])
            written = overridden(base, swept, none_removes=none_removes)
            case = validate(Case, written, "", folder)
            if ("contract", case.solve) in map(steps_of, swept):
                raise InputError(f"contract.{case.solve}: is swept and also solved for; solve for the value instead")
            engine = choose_engine(case).name
            life = (case.mortality, case.insured, case.spouse, case.years, case.in_force and case.in_force.years)
            if life not in checked_lives:
                case.death_probabilities()
                checked_lives.add(life)
        except InputError as error:
            raise InputError(*(f"{source(labels)}: {problem}" for problem in error.problems)) from None
        yield Point(labels, written, case, engine)
