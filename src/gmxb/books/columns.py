"""What a book's columns stand for."""

import difflib
import re
from dataclasses import dataclass
from typing import Any

from gmxb.cases.case import Case
from gmxb.support.validation import places

OWN = ("id", "count")
_USUAL = {"age": "insured.age", "sex": "insured.sex", "years": "in_force.years", "start_year": "insured.start_year"}
_OF_THE_WHOLE_BOOK = ("format", "solve", "engine", "paths", "seed", "risk", "book")


def plain(heading: str) -> str:
    return re.sub(r"[\s-]+", "_", heading.strip().lower())


def names_a_file(key: str) -> bool:
    return key.endswith((".file.male", ".file.female", ".file", ".folder", "market.fund", ".discount"))


def _is_written(place: tuple[str, ...], written: Any) -> bool:
    for key in place:
        if not isinstance(written, dict) or key not in written:
            return False
        written = written[key]
    return True


class Names:
    """The keys that a case's columns and stresses can name."""

    def __init__(self, written: dict[str, Any]) -> None:
        self._written, self._own = written, list(dict.fromkeys(places(Case, written)))
        self._dotted = {".".join(place) for place in places(Case, {})}

    def meanings(self, name: str) -> list[str]:
        """Dotted keys, or `id` or `count`. There are several if the case leaves a doubt."""
        if name in OWN or name in _USUAL:
            return [_USUAL.get(name, name)]
        parent = name.rpartition(".")[0]
        if name in self._dotted or parent.endswith(("zero_rates", "withdrawal_rates", "in_force.state")):
            return [name]
        ending = tuple(name.split("."))
        found = [place for place in self._own if place[-len(ending) :] == ending and place[0] not in _OF_THE_WHOLE_BOOK]
        written = [place for place in found if _is_written(place, self._written)]
        beside_written = [place for place in found if _is_written(place[:-1], self._written)]
        return [".".join(place) for place in written or beside_written or found]

    def nearest(self, name: str) -> str | None:
        known = {*OWN, *self._dotted, *(place[-1] for place in self._own)}
        return next(iter(difflib.get_close_matches(name, sorted(known), n=1, cutoff=0.8)), None)

    def objection(self, name: str) -> str | None:
        """Why a name that means something cannot be used."""
        meanings = self.meanings(name)
        if len(meanings) > 1:
            return f"could be {' or '.join(meanings)}; call it one of these"
        if meanings[0].partition(".")[0] in _OF_THE_WHOLE_BOOK:
            return "holds for the whole book; set it in the case file"
        return None


@dataclass(frozen=True)
class Columns:
    """Of the columns that are used: their `keys`, and their `headings` as written."""

    keys: tuple[str, ...]
    headings: tuple[str, ...]

    def heading_for(self, key: str) -> str | None:
        """Of the column that sets this key or a part of it."""
        by_key = dict(zip(self.keys, self.headings, strict=True))
        above = (own for name, own in by_key.items() if key.startswith(f"{name}."))
        return by_key.get(key) or next(above, None)
