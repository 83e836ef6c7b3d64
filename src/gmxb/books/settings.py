"""What a book is asked for."""

from pathlib import Path
from typing import Any, Literal

from gmxb.books.columns import OWN, Columns, Names, plain
from gmxb.books.products import Products, Variant
from gmxb.books.scenarios import USUAL_PATHS
from gmxb.cases.case import Case, CasePaths
from gmxb.cases.risk_and_book import BookSettings, RiskSettings
from gmxb.errors import InputError
from gmxb.support.schema import FormatVersion, Parameters, Seed, checker
from gmxb.support.validation import validate

_MOVES = {"fund": checker(-1, 10, percentage=True), "rates": checker(-0.2, 0.2, percentage=True)}


class _WholeBook(Parameters):
    format: FormatVersion = 1
    solve: Literal["value"] = "value"
    paths: CasePaths = USUAL_PATHS
    seed: Seed = 1
    risk: RiskSettings = RiskSettings()
    book: BookSettings = BookSettings()


class Plan:
    """From a case as it is `written`. Its rows may fill in what it lacks, so it is only checked together with them."""

    def __init__(self, written: dict[str, Any], source: str, folder: Path) -> None:
        self.source, self.folder = source, folder
        self.written = {key: own for key, own in written.items() if key not in ("book", "risk") and own is not None}
        if self.written.get("solve", "value") != "value":
            raise InputError(f"{source}: solve: a book is valued at its own fees; remove this key")
        own = {key: written[key] for key in _WholeBook.model_fields if written.get(key) is not None}
        whole = validate(_WholeBook, own, source, folder)
        self.paths, self.seed, self.risk, self.settings = whole.paths, whole.seed, whole.risk, whole.book
        self.names = Names(self.written)
        if not self.written.keys() <= Case.model_fields.keys():  # which this then explains
            validate(Case, self.written, source, folder)
        self.stresses = {name: self._variant(name, keys) for name, keys in (self.settings.stresses or {}).items()}
        actual = (written.get("risk") or {}).get("actual")
        self.usual = Variant()
        self.real_world = Variant({"behaviour": actual}) if actual else self.usual

    def _variant(self, name: str, changes: dict[str, Any]) -> Variant:
        keys, moves, problems = {}, {}, []
        for key, change in changes.items():
            place = f"{self.source}: book.stresses.{name}.{key}"
            if key in _MOVES:
                try:
                    moves[key] = _MOVES[key](change)
                except ValueError as error:
                    problems.append(f"{place}: {error}")
            elif key in OWN or not self.names.meanings(plain(key)):
                nearest = self.names.nearest(key)
                hint = f"did you mean '{nearest}'?" if nearest else "use a dotted key, fund or rates"
                problems.append(f"{place}: names no key of a case; {hint}")
            elif objection := self.names.objection(plain(key)):
                problems.append(f"{place}: {objection}")
            else:
                keys[self.names.meanings(plain(key))[0]] = change
        if problems or not changes:
            raise InputError(*problems or [f"{self.source}: book.stresses.{name}: changes nothing; give it a key"])
        return Variant(keys, **moves)

    def products(self, columns: Columns) -> dict[Variant, Products]:
        variants = dict.fromkeys([self.usual, *self.stresses.values(), *([self.real_world] * self.settings.cte)])
        return {variant: Products(self.written, self.folder, columns, variant) for variant in variants}
