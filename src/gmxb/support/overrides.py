"""Sets nested keys of a written case, such as market.rate."""

from collections.abc import Mapping
from typing import Any

from gmxb.errors import InputError

# A dotted key, or its steps where one of them may hold a point itself, as a curve's term of 0.5 does.
Key = str | tuple[str, ...]


def steps_of(key: Key) -> tuple[str, ...]:
    return tuple(key.split(".")) if isinstance(key, str) else key


def overridden(written: dict[str, Any], overrides: Mapping[Any, Any], *, none_removes: bool = True) -> dict[str, Any]:
    """Give a copy with these keys set. What is not changed is shared with the original.

    Outer keys are set first, so that one coordinate can choose a benefit and another its rate.
    """
    changed = dict(written)
    for key in sorted(overrides, key=lambda key: len(steps_of(key))):
        *parents, last = steps_of(key)
        if parents == ["mortality"] and isinstance(changed.get("mortality"), str):
            changed["mortality"] = {"kind": changed["mortality"]}
        place = changed
        for parent in parents:
            inner = place.get(parent) or {}
            if not isinstance(inner, dict):
                raise InputError(f"{key}: {parent} has no keys of its own; give its whole value")
            place[parent] = dict(inner)
            place = place[parent]
        # Removing a key that is not there is a mistake, which the None left in its place brings to light.
        if none_removes and overrides[key] is None and last in place:
            del place[last]
        else:
            place[last] = overrides[key]
    return changed
