"""A study: a case file in which lists stand for the values to sweep."""

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from gmxb.cases.case import Case
from gmxb.cases.engine_choice import choose_engine
from gmxb.errors import InputError
from gmxb.readers.yaml_files import read_yaml
from gmxb.support.validation import validate

MAX_POINTS = 2000
# These take a list in any case file, so only a list of lists sweeps them.
_LIST_KEYS = {"surrender_rates", "surrender_fees", "amounts", "step_up.years", "strategies"}


@dataclass(frozen=True)
class Point:
    """The swept values in words, and the case as written."""

    labels: dict[str, str]
    written: dict[str, Any]


@dataclass(frozen=True)
class Study:
    title: str
    points: list[Point]
    cases: list[Case]


def _sweeps(data: dict[str, Any], above: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], list[Any]]]:
    for key, value in data.items():
        if isinstance(value, dict):
            yield from _sweeps(value, (*above, key))
        elif isinstance(value, list) and (
            _LIST_KEYS.isdisjoint((key, ".".join((*above[-1:], key))))
            or (value and all(isinstance(item, list) for item in value))
        ):
            yield (*above, key), value


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        bare = ("kind", "model", "base", "file")
        return ", ".join(_in_words(part) if key in bare else f"{key} {_in_words(part)}" for key, part in value.items())
    if isinstance(value, list):
        return " ".join(map(_in_words, value))
    return "none" if value is None else str(value)


def load_study(path: Path) -> Study:
    """Checks every point, so that a mistake in the last one does not wait for all the others."""
    data = read_yaml(path)
    title, sweeps = str(data.pop("title", None) or path.stem), dict(_sweeps(data))
    for keys, values in sweeps.items():
        if not values or keys == ("solve",) or len(set(map(_in_words, values))) < len(values):
            raise InputError(
                f"{path}: {'.'.join(keys)}: give"
                f" {'one value' if keys == ('solve',) else 'one or more different values'}"
            )
    count = math.prod(map(len, sweeps.values()))
    if count > MAX_POINTS:
        raise InputError(
            f"{path}: sweeps {count:,} cases, over the limit of {MAX_POINTS:,}; shorten or split its lists"
        )
    points, cases, checked = [], [], set()
    for choice in product(*sweeps.values()):
        written = copy.deepcopy(data)
        for (*parents, key), value in zip(sweeps, choice, strict=True):
            place = written
            for parent in parents:
                place = place[parent]
            place[key] = value
        case = validate(Case, written, str(path), path.parent)
        try:
            choose_engine(case)
            life = (case.mortality, case.insured, case.spouse, case.years, case.in_force and case.in_force.years)
            if life not in checked:
                case.death_probabilities()
                checked.add(life)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        if any(keys[-1] == case.solve for keys in sweeps):
            raise InputError(
                f"{path}: contract.{case.solve}: is swept and also solved for; solve for the value instead"
            )
        points.append(
            Point({".".join(keys): _in_words(value) for keys, value in zip(sweeps, choice, strict=True)}, written)
        )
        cases.append(case)
    return Study(title, points, cases)
