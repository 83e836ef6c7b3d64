"""Checks the names in a paper's file, which become targets, files, and the labels that find a published number."""

import re
from collections.abc import Collection

from gmxb.support.results import label
from gmxb.support.schema import brief

LONGEST = 40
_WITH_UNIT = re.compile(r"([+-]?[\d.]+)\s*(%|bps?|‰)")
# Rules and targets, the first words of those that have several, and the folders in the results.
_TAKEN_KEYS = (
    {"stage", "table", "figure", "chapter", "notebook", "regression", "gather", "gate", "accept", "cases", "summary"}
    | {"all", "default", "comparison", "report", "studies"}
    | {"study", "what", "write"}
    | {"stages", "logs", "jobs", "compiled"}
)
# Files beside a paper's tables, and the wildcard of a workflow without figures.
_TAKEN_TABLES = {"comparison", "regression", "failed_cells", "conclusions", "none"}
# Columns beside the coordinates, in the published files and in the baseline.
_TAKEN_COORDINATES = {
    "relation",
    "published",
    "tolerance",
    "unit",
    "note",
    "computed",
    "computed_error",
    "second",
    "second_error",
}


def plain_label(text: str) -> str:
    """Normalise a label, so that the paper's file and a published one match: `GMAB` is `gmab`, and `15.0%` is `15`."""
    lower = text.strip().lower().replace("−", "-")
    number = _WITH_UNIT.fullmatch(lower)
    return label(number[1] if number else lower)


def unit_of(text: str) -> str:
    number = _WITH_UNIT.fullmatch(text)
    return number[2] if number else ""


def _check(name: str, pattern: str, allowed: str, taken: Collection[str]) -> str:
    if not re.fullmatch(pattern, name) or len(name) > LONGEST:
        raise ValueError(f"{brief(name)} will not do as a name; use up to {LONGEST} {allowed}, starting with a letter")
    if name in taken:
        raise ValueError(f"the workflow itself uses the name '{name}'; choose another")
    return name


def check_key(key: str) -> str:
    """Without underscores in keys, two papers can never share a target <key>_<table>."""
    return _check(key, r"[a-z][a-z0-9]*", "letters and digits", _TAKEN_KEYS)


def check_table_name(name: str) -> str:
    return _check(name, r"[a-z][a-z0-9_]*", "letters, digits and underscores", _TAKEN_TABLES)


def check_coordinate_name(name: str) -> str:
    return _check(name, r"[a-z][a-z0-9_]*", "letters, digits and underscores", _TAKEN_COORDINATES)
