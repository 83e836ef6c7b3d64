"""Read a stress, and apply it: keys that it sets, keys that it changes by `times` or `plus`, `fund` and `rates`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gmxb.books.columns import ROW_ONLY_COLUMNS, Names, is_money, plain
from gmxb.errors import InputError
from gmxb.markets.market import Market
from gmxb.support.numbers import number_as_text, number_in
from gmxb.support.schema import Parameters, brief, checker, not_grouped, parse_number

_MOVES = {"fund": checker(-1, 10, percentage=True), "rates": checker(-0.2, 0.2, percentage=True)}
_OPERATIONS = ("times", "plus")
_IN_PLACE_OF = {
    "contract.surrender_fee": "contract.surrender_fees",
    "contract.withdrawal_rate": "contract.withdrawal_rates",
}
_DOUBTFUL = 0.1  # from here on a bare number may be meant in percent
_DIGITS = 14  # so that 0.7 times 0.8 is 0.56, and 50 times 1.1 a whole number


class Change(NamedTuple):
    """`{times: amount}` or `{plus: amount}`. If it `may_be_percent`, its key checks the result as if it were typed."""

    operation: str
    amount: float
    may_be_percent: bool = False

    def of_number(self, number: float) -> float:
        changed = number * self.amount if self.operation == "times" else number + self.amount
        return float(f"{changed:.{_DIGITS}g}")

    def of(self, value: Any) -> Any:
        """Change a validated number, or each item of a list, and return it as a case would give it."""
        if isinstance(value, tuple | list):
            if all(isinstance(item, tuple) and len(item) == 2 for item in value):  # numbers by age or term
                return {at: self.of(item) for at, item in value}
            return [self.of(item) for item in value]
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f"is no number, so {self.operation} cannot change it; name a number, or use fund or rates")
        if math.isinf(value):
            return "surrender"  # in a schedule of amounts
        return number_as_text(self.of_number(value)) if self.may_be_percent else self.of_number(value)


def value_at(part: Any, key: str) -> Any:
    """Return the value under a dotted key of validated parameters, or None if they have none."""
    for step in filter(None, key.split(".")):
        if isinstance(part, Parameters):
            part = vars(part).get(step)
        elif isinstance(part, tuple) and part and isinstance(part[0], tuple):
            part = next((item for at, item in part if f"{at:g}" == step), None)
        else:
            part = part.get(step) if isinstance(part, dict) else None
    return part


def value_to_change(sections: Any, key: str) -> Any:
    """Return the value that `times` or `plus` would change, or None. A single rate has none beside a list of them."""
    return None if key in _IN_PLACE_OF and value_at(sections, _IN_PLACE_OF[key]) else value_at(sections, key)


@dataclass(frozen=True, eq=False)
class Variant:
    """The book under a stress: `keys` that are set, `changes` to others, a move of the `fund`, a shift of `rates`."""

    keys: Mapping[str, Any] = field(default_factory=dict)
    changes: Mapping[str, Change] = field(default_factory=dict)
    fund: float = 0.0
    rates: float = 0.0

    def sets(self, key: str) -> bool:
        """Tell whether the variant sets this key, or a section that holds it."""
        return any(key == changed or key.startswith(f"{changed}.") for changed in self.keys)

    def changed(self, key: str, number: float) -> float:
        """Apply the change of this key to a number, if there is one."""
        return self.changes[key].of_number(number) if key in self.changes else number

    def changed_keys(self, sections: Mapping[str, Any]) -> dict[str, Any]:
        """Return the new values of the keys that `times` and `plus` change in these validated sections of a case."""
        found: dict[str, Any] = {}
        for key, change in self.changes.items():
            if (value := value_to_change(sections, key)) is None:
                continue
            parent, _, last = key.rpartition(".")
            try:
                if isinstance(pairs := value_at(sections, parent), tuple):  # whose ages may be spelt in several ways
                    found[parent] = found.get(parent, dict(pairs)) | {float(last): change.of(value)}
                else:
                    found[key] = change.of(value)
            except ValueError as error:
                raise InputError(f"{key}: {error}") from None
        return found

    def shifted(self, market: Market) -> Market:
        """Shift a market's rates. Raises InputError if that takes them where their model cannot be."""
        if not self.rates:
            return market
        if market.initial_rate + self.rates < market.rates.lowest:
            raise InputError(
                f"market.rate.initial: a CIR rate cannot start below 0, and rates would take {market.initial_rate:.2%}"
                f" to {market.initial_rate + self.rates:.2%}; shift it by less, or use a curve or hull_white"
            )
        return market.with_rates_shifted(self.rates)


def sign_of(raw: Any) -> str:
    """Return the sign with which a number is written, or "" if it has none or is no number."""
    if isinstance(raw, str):
        return number.digits[0] if (number := number_in(raw)) and number.digits[0] in "+-" else ""
    return "-" if isinstance(raw, int | float) and raw < 0 else ""


def _leaves(raw: Any, above: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each single value and each `times` or `plus` within a written value, with its dotted key."""
    if isinstance(raw, dict) and raw and not _is_a_change(raw):
        for key, inner in raw.items():
            yield from _leaves(inner, f"{above}.{key}")
    elif isinstance(raw, list | tuple) and raw:
        for item in raw:
            yield from ((key, [leaf] if _is_a_change(leaf) else leaf) for key, leaf in _leaves(item, above))
    else:
        yield above, raw


def _is_a_change(raw: Any) -> bool:
    return isinstance(raw, dict) and any(str(key).lower().partition(":")[0] in _OPERATIONS for key in raw)


def _change(key: str, raw: dict[Any, Any]) -> Change:
    """Read `{times: x}` or `{plus: x}`, or raise ValueError."""
    (word, written), *others = raw.items()
    operation = str(word).lower()
    if others or operation not in _OPERATIONS:
        raise ValueError(f"{brief(raw)} will not do; write either {{times: 0.8}} or {{plus: 5%}}, with that space")
    amount, is_bare = parse_number(not_grouped(written) if operation == "plus" else written)
    if not math.isfinite(amount):
        raise ValueError(f"{brief(written)} is not finite; give a number")
    if operation == "times" and sign_of(written):
        raise ValueError(f"times takes a factor without a sign; for a change by {written} write {1 + amount:g}")
    if operation == "plus" and is_money(key) and isinstance(written, str) and not is_bare:
        raise ValueError(f"plus adds an amount in currency; for {written} more write {{times: {1 + amount:g}}}")
    return Change(operation, amount, operation == "plus" and is_bare and abs(amount) >= _DOUBTFUL)


def _move(name: str, raw: Any) -> float:
    """Read `fund`, which may be a factor, or `rates`, which may be written with plus."""
    if not _is_a_change(raw):
        return _MOVES[name](raw)
    change = _change(name, raw)
    if (name, change.operation) == ("fund", "times"):
        return _MOVES[name](change.amount - 1)
    if (name, change.operation) == ("rates", "plus"):
        return _MOVES[name](*raw.values())
    raise ValueError(f"does not take {change.operation}; write the move itself, like fund: -30% or rates: +1%")


def _key_named(name: str, names: Names) -> str:
    """Return the dotted key that a stress means, or raise ValueError."""
    if name in ROW_ONLY_COLUMNS or not names.meanings(name):
        nearest = names.nearest(name)
        hint = f"did you mean '{nearest}'?" if nearest and nearest != name else "use a dotted key, fund or rates"
        raise ValueError(f"names no key of a case; {hint}")
    if objection := names.objection(name):
        raise ValueError(objection)
    return names.meanings(name)[0]


def _settings(name: str, raw: Any, names: Names) -> dict[str, Any]:
    """Return what one entry of a stress gives, by dotted key: a move, a `Change` or a new value."""
    if name in _MOVES:
        return {name: _move(name, raw)}
    key = _key_named(name, names)
    leaves = list(_leaves(raw, key))
    if all(_is_a_change(leaf) for _, leaf in leaves):
        return {_key_named(plain(inner), names): _change(plain(inner), leaf) for inner, leaf in leaves}
    for inner, leaf in leaves:
        if _is_a_change(leaf) or (isinstance(leaf, list) and leaf):
            raise ValueError(f"has times or plus among new values; give that an entry to itself, as {inner}")
        if sign_of(leaf) == "+":
            bare = leaf.strip()[1:].strip()
            raise ValueError(f"{leaf} could add or set; write {{plus: {bare}}} to add it, or {bare} to set it")
    return {key: raw}


def read_stress(place: str, written: Mapping[str, Any], names: Names) -> Variant:
    """Validate a stress. Raises InputError with a line for each bad entry, after `place`."""
    found: dict[str, Any] = {}
    problems = []
    for name, raw in written.items():
        try:
            settings = _settings(plain(name), raw, names)
            if twice := settings.keys() & found.keys():
                raise ValueError(f"is the second entry for {min(twice)}; keep one")
            found |= settings
        except ValueError as error:
            problems.append(f"{place}.{name}: {error}")
    if problems or not written:
        raise InputError(*problems or [f"{place}: changes nothing; give it a key"])
    moves = {name: found.pop(name) for name in _MOVES if name in found}
    changes = {key: change for key, change in found.items() if isinstance(change, Change)}
    return Variant({key: raw for key, raw in found.items() if key not in changes}, changes, **moves)
