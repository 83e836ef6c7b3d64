"""Decide which text in a case keeps its letter case: the text parameters of extensions."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import PurePath
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from gmxb.support.kinds import descendants
from gmxb.support.schema import Parameters, choices_in

# The keys under which a case can name an extension's class, each with the key that holds the name.
TAG_OF_SECTION = {"contract": "kind", "behaviour": "kind", "actual": "kind", "market": "model"}


@lru_cache(maxsize=1)
def _extension_classes(_classes_defined: int) -> list[type[Parameters]]:
    return [kind for kind in descendants(Parameters) if not kind.__module__.startswith("gmxb.")]


def _takes_text(annotation: Any, keys: Sequence[str]) -> bool:
    """Tell whether the value under these keys of a type is free text, or a choice with capital letters."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if annotation in (Any, dict, list, tuple):
        return True
    if isinstance(origin, type) and issubclass(origin, Mapping):
        return bool(keys) and _takes_text(arguments[-1] if arguments else Any, keys[1:])
    if not keys and any(choice != choice.lower() for choice in choices_in(annotation)):
        return True
    if origin or not isinstance(annotation, type):
        return any(_takes_text(argument, keys) for argument in arguments)
    if issubclass(annotation, BaseModel):
        field = annotation.model_fields.get(keys[0]) if keys else None
        return field is not None and _takes_text(field.annotation, keys[1:])
    return not keys and issubclass(annotation, str | PurePath) and not choices_in(annotation)


def is_extension_text(keys: Sequence[str], kind_name: str | None = None) -> bool:
    """Tell whether these keys, such as ("contract", "index"), end in a text parameter of a loaded extension.

    `kind_name` is the kind that the section names, in lower case. If it is not known, as beside a dotted key, any
    extension counts.
    """
    for kind in _extension_classes(Parameters.classes_defined):
        for position, section in enumerate(keys):
            tag, inner = TAG_OF_SECTION.get(section, ""), keys[position + 1 :]
            if tag not in kind.model_fields or not inner or inner[0] == tag:
                continue
            if kind_name in (None, str(kind.model_fields[tag].default).lower()) and _takes_text(kind, inner):
                return True
    return False
