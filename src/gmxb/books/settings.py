"""Read the settings that hold for a whole book from its case: paths, seed, outputs and stresses."""

from pathlib import Path
from typing import Any, Literal

from gmxb.books.columns import ROW_ONLY_COLUMNS, Columns, Names, plain
from gmxb.books.products import Products, Variant
from gmxb.books.scenarios import USUAL_PATHS
from gmxb.cases.case import Case, CasePaths
from gmxb.cases.risk_and_book import BookSettings, RiskSettings
from gmxb.errors import InputError
from gmxb.support.schema import FormatVersion, Parameters, Seed, checker
from gmxb.support.validation import validate

_MOVES = {"fund": checker(-1, 10, percentage=True), "rates": checker(-0.2, 0.2, percentage=True)}


class _WholeBook(Parameters):
    """The keys of a case that no row or stress can change."""

    format: FormatVersion = 1
    solve: Literal["value"] = "value"
    paths: CasePaths = USUAL_PATHS
    seed: Seed = 1
    risk: RiskSettings = RiskSettings()
    book: BookSettings = BookSettings()


class BookRequest:
    """A book's validated settings and stresses, with the rest of the case as the user has `written` it.

    The rows may fill in what the case lacks, so that rest is only validated together with them.
    """

    def __init__(self, written: dict[str, Any], source: str, folder: Path) -> None:
        self.source, self.folder = source, folder
        given = {key: value for key, value in written.items() if value is not None}
        self.written = {key: value for key, value in given.items() if key not in ("book", "risk")}
        if self.written.get("solve", "value") != "value":
            raise InputError(f"{source}: solve: a book is valued at the fees that it gives; remove this key")
        book_keys = {key: given[key] for key in _WholeBook.model_fields if key in given}
        whole = validate(_WholeBook, book_keys, source, folder)
        self.paths, self.seed = whole.paths, whole.seed
        self.risk, self.settings = whole.risk, whole.book
        self.names = Names(self.written)
        if not self.written.keys() <= Case.model_fields.keys():
            validate(Case, self.written, source, folder)  # raises, and names the unknown key
        self.stresses = {name: self._variant(name, keys) for name, keys in (self.settings.stresses or {}).items()}
        actual = (written.get("risk") or {}).get("actual")
        self.usual = Variant()
        self.real_world = Variant({"behaviour": actual}) if actual else self.usual

    def _variant(self, name: str, changes: dict[str, Any]) -> Variant:
        """Validate a stress, and resolve its names to dotted keys."""
        keys, moves, problems = {}, {}, []
        for key, change in changes.items():
            place = f"{self.source}: book.stresses.{name}.{key}"
            if key in _MOVES:
                try:
                    moves[key] = _MOVES[key](change)
                except ValueError as error:
                    problems.append(f"{place}: {error}")
            elif key in ROW_ONLY_COLUMNS or not self.names.meanings(plain(key)):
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
        """Return a product builder for the book as given, for each stress, and for the real world if needed."""
        variants = [self.usual, *self.stresses.values()]
        if self.settings.cte and self.real_world is not self.usual:
            variants.append(self.real_world)
        return {variant: Products(self.written, self.folder, columns, variant) for variant in variants}
