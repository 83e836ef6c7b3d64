"""Define the format of config/papers/<key>.yaml for a paper of sweeps. Its cases are checked in table_cases.py."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from gmxb.papers.sweeps.names import check_coordinate_name, check_table_name, plain_label, unit_of
from gmxb.support.schema import FormatVersion, Parameters, brief, suggest, whole

# Dotted keys of a case, with the values that replace theirs.
Overrides = dict[str, Any]

GREEKS = ("delta", "rho", "vega")
PARTS = ("guarantee_payments", "guarantee_charges", "surrender_fees")
_SHOWN = ["result", "guarantee_value", "contract_value", *PARTS, "annuity", "asian_put", *GREEKS]


def _prose(raw: Any) -> str:
    if not isinstance(raw, str) or not raw.strip():
        raise ValueError("needs some text; put it in quotes if it holds a colon or brackets")
    return " ".join(raw.split())


def _shown(name: str) -> str:
    if name not in _SHOWN:
        raise ValueError(f"{brief(name)} is not a number of a valuation; {suggest(name, _SHOWN)}")
    return name


def _swept(coordinate: dict[str, Any]) -> tuple[str, list[Any]] | None:
    key, values = next(iter(coordinate.items()))
    return (key, values) if len(coordinate) == 1 and isinstance(values, list) else None


def steps(coordinate: dict[str, Any]) -> list[tuple[str, Overrides]]:
    """List each label with its overrides, from `{dotted.key: [values]}` or `{label: overrides, ...}`."""
    if swept := _swept(coordinate):
        key, values = swept
        return [(plain_label(value), {key: value}) for value in values]
    return [(plain_label(name), overrides or {}) for name, overrides in coordinate.items()]


def units(coordinate: dict[str, Any]) -> set[str]:
    """List the units that the labels leave out, such as the % of 15%."""
    swept = _swept(coordinate)
    return set(map(unit_of, swept[1] if swept else coordinate))


def _coordinate(raw: Any) -> Any:
    forms = "write one key with a list, {market.rate: [3%, 4%]}, or labels with overrides, {low: {market.rate: 3%}}"
    if not isinstance(raw, dict) or not raw:
        raise ValueError(f"{brief(raw)} will not do; {forms}")
    if swept := _swept(raw):
        key, values = swept
        if not values or not all(isinstance(value, str) for value in values):
            raise ValueError(f"{key} needs a list of single numbers or words; give any other values labels")
    elif not all(overrides is None or isinstance(overrides, dict) for overrides in raw.values()):
        raise ValueError(f"{brief(raw)} will not do; {forms}")
    labels = [name for name, _ in steps(raw)]
    if len(set(labels)) < len(labels):
        twice = next(name for name in labels if labels.count(name) > 1)
        raise ValueError(f"the label {brief(twice)} appears twice; keep one, and write decimals with a point")
    return raw


def _some(entries: dict[str, Any]) -> dict[str, Any]:
    if not entries:
        raise ValueError("is empty; add at least one")
    return entries


def _table_names(tables: dict[str, Any]) -> dict[str, Any]:
    return {check_table_name(name): table for name, table in tables.items()}


# Left out of the baseline's settings, so that new wording does not make a run count as changed.
Prose = Annotated[str, BeforeValidator(_prose), Field(exclude=True)]
Coordinates = dict[str, Annotated[dict[str, Any], BeforeValidator(_coordinate)]]


class SweptTable(Parameters):
    caption: Prose
    solve: str | None = None
    show: Annotated[str, AfterValidator(_shown)] = "result"
    unit: Literal["plain", "percent", "%", "bp"] = "plain"
    digits: Annotated[int, whole(0, 8), Field(exclude=True)] = 2
    case: Overrides = Field(default_factory=dict)
    rows: Annotated[Coordinates, AfterValidator(_some)]
    columns: Coordinates = Field(default_factory=dict)
    second_engine: str | None = None

    @model_validator(mode="after")
    def _names(self) -> Self:
        for name in map(check_coordinate_name, self.coordinates):
            if name in self.rows and name in self.columns:
                raise ValueError(f"{name} is in both rows and columns; rename one")
        return self

    @property
    def coordinates(self) -> dict[str, dict[str, Any]]:
        return self.rows | self.columns

    @property
    def scale(self) -> int:
        return {"plain": 1, "percent": 100, "%": 100, "bp": 10_000}[self.unit]


class Settings(Parameters):
    format: FormatVersion = 1
    authors: Prose
    title: Prose
    description: Prose
    case: dict[str, Any]
    tables: Annotated[dict[str, SweptTable], AfterValidator(_some), AfterValidator(_table_names)]
