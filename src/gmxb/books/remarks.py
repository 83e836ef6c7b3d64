"""Tell the user which of a case's keys a book does not use, and what each stress replaced."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from gmxb.books.columns import Columns
from gmxb.books.settings import BookRequest
from gmxb.books.stresses import sign_of, value_at
from gmxb.cases.case import Case
from gmxb.cases.description import listed
from gmxb.readers.policies import Policy
from gmxb.support.schema import Parameters, parse_number

_FOR_THE_LOSS = ("equity_premium", "actual")
_AS_IN_A_BOOK = {"hedge": "none", "horizon": "lifetime"}


class Remarks(NamedTuple):
    notes: list[str]
    warnings: list[str]


def on_unused_keys(plan: BookRequest, columns: Columns, case: Case, *, shares_scenarios: bool) -> Remarks:
    """Name each key that is given and has no effect, or less than one would think.

    `case` is the first row's. Some row `shares_scenarios` unless all are valued one by one.
    """
    notes, warnings = [], []
    given = [key for key, value in plan.risk if key in plan.risk.model_fields_set and value is not None]
    for key in given:
        if key not in _FOR_THE_LOSS and getattr(plan.risk, key) != _AS_IN_A_BOOK.get(key):
            what = "over its whole lifetime" if key == "horizon" else "without a hedge"
            warnings.append(f"risk.{key}: is not used, as a book is valued {what}; use gmxb risk for one contract")
    for_the_loss = " and ".join(f"risk.{key}" for key in given if key in _FOR_THE_LOSS)
    if for_the_loss and not plan.settings.cte:
        notes.append(f"Not used without cte, which adds the lifetime loss: {for_the_loss}.")
    elif for_the_loss and plan.settings.cash_flows:
        notes.append(f"The cash flows are the valuation's. Only the lifetime loss uses {for_the_loss}.")
    if plan.settings.cte and any(map(plan.real_world.sets, columns.keys)):
        warnings.append("risk.actual: replaces each row's behaviour in the lifetime loss")
    if plan.engine not in ("auto", "monte_carlo") and shares_scenarios:
        warnings.append(
            f"engine: {plan.engine} is used only for rows that are valued one by one; the others are simulated on the"
            " shared scenarios"
        )
    if not case.market.is_a_model:
        unused = [key for key in ("paths", "seed") if key in plan.written]
        warnings += [f"{key}: is not used, as the book runs on all the scenarios of its files" for key in unused]
        if plan.settings.greeks:
            notes.append("There is no vega, as scenarios from files have no volatility to move.")
    return Remarks(notes, warnings)


def _in_words(value: Any) -> str:
    """Write a value, validated or not, as a case file would."""
    if isinstance(value, Parameters):
        return f"({listed(value)})"
    if isinstance(value, tuple) and value and isinstance(value[0], tuple):
        return _in_words(dict(value))
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_in_words(key)}: {_in_words(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_in_words, value))}]"
    if isinstance(value, float):
        return f"{value:.10g}"
    return "nothing" if value is None else str(getattr(value, "__name__", value))


def _as_a_change(key: str, new: Any) -> str:
    """Suggest the `times` or `plus` that a bare value may have been meant as."""
    if sign_of(new) == "-":
        return f"to lower it instead, write {{plus: {new}}}"
    if key == "mortality.scale":
        return f"to multiply it instead, write {{times: {new}}}"
    return "to change it instead, write {times: ...} or {plus: ...}"


def on_replaced_keys(plan: BookRequest, columns: Columns, case: Case) -> Remarks:
    """Say what each stress sets in place of the case's values. Warn where it may have been meant as a change."""
    notes, warnings = [], []
    for name, variant in plan.stresses.items():
        for key, new in variant.keys.items():
            if columns.heading_for(key) or any(column.startswith(f"{key}.") for column in columns.keys):
                continue  # `ReplacedColumns` tells of it
            old = value_at(case, key)
            as_written = value_at(plan.written, key)
            shown = as_written if isinstance(as_written, str) else old
            words = f"stress {name} sets {key} to {_in_words(new)}, in place of {_in_words(shown)}"
            notes.append(f"The {words}.")
            turns_negative = sign_of(new) == "-" and isinstance(old, float) and old >= 0
            if turns_negative or (key == "mortality.scale" and old not in (None, 1)):
                warnings.append(f"the {words}; {_as_a_change(key, new)}")
    return Remarks(notes, warnings)


class ReplacedColumns:
    """Follow the range of the numbers in each column that a stress replaces, as the rows go by."""

    def __init__(self, plan: BookRequest, columns: Columns) -> None:
        self._replaced = [
            (name, key, new, place)
            for name, variant in plan.stresses.items()
            for key, new in variant.keys.items()
            for place, column in enumerate(columns.keys)
            if f"{column}.".startswith(f"{key}.") or key.startswith(f"{column}.")
        ]
        self._keys = columns.keys
        self._places = {place for *_, place in self._replaced}
        self._ranges: dict[int, tuple[float, float]] = {}

    def add(self, piece: list[Policy]) -> None:
        for place, cell in {(at, policy.cells[at]) for at in self._places for policy in piece if policy.cells}:
            try:
                number = parse_number(cell)[0]
            except ValueError:
                continue
            low, high = self._ranges.get(place, (number, number))
            self._ranges[place] = min(low, number), max(high, number)

    def warnings(self) -> Iterator[str]:
        for name, key, new, place in self._replaced:
            column = self._keys[place]
            old = " to ".join(dict.fromkeys(map(_in_words, self._ranges.get(place, ()))))
            words = f"the stress {name} replaces each row's {max(column, key, key=len)}"
            if column == key and old:
                yield f"{words} of {old} by {_in_words(new)}; {_as_a_change(key, new)}"
            else:
                yield f"{words}, and does not scale it"
