"""Changes to a written case, by dotted keys."""

from collections.abc import Mapping
from typing import Any

from gmxb.errors import InputError


def overridden(written: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Outer keys come first, so that one coordinate can choose a benefit and another its rate. None removes a key.

    What is not changed is shared with the original.
    """
    changed = dict(written)
    for key in sorted(overrides, key=lambda key: key.count(".")):
        *parents, last = key.split(".")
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
        if overrides[key] is None and last in place:
            del place[last]
        else:
            place[last] = overrides[key]
    return changed
