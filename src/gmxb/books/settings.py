"""Read the settings that hold for a whole book from its case: paths, seed, outputs and stresses."""

from pathlib import Path
from typing import Any, Literal

from gmxb.books.columns import Columns, Names
from gmxb.books.products import Products
from gmxb.books.scenarios import USUAL_PATHS
from gmxb.books.stresses import Variant, read_stress
from gmxb.cases.case import Case, CasePaths, EngineName
from gmxb.cases.risk_and_book import BookSettings, RiskSettings
from gmxb.errors import InputError
from gmxb.support.schema import FormatVersion, Parameters, Seed
from gmxb.support.validation import validate


class _WholeBook(Parameters):
    """The keys of a case that no row or stress can change."""

    format: FormatVersion = 1
    solve: Literal["value"] = "value"
    engine: EngineName = "auto"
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
        self.engine, self.paths, self.seed = whole.engine, whole.paths, whole.seed
        self.risk, self.settings = whole.risk, whole.book
        self.names = Names(self.written)
        if not self.written.keys() <= Case.model_fields.keys():
            validate(Case, self.written, source, folder)  # raises, and names the unknown key
        self.stresses = {
            name: read_stress(f"{source}: book.stresses.{name}", stress, self.names)
            for name, stress in (self.settings.stresses or {}).items()
        }
        actual = (written.get("risk") or {}).get("actual")
        self.usual = Variant()
        self.real_world = Variant({"behaviour": actual}) if actual else self.usual

    def products(self, columns: Columns) -> dict[Variant, Products]:
        """Return a product builder for the book as given, for each stress, and for the real world if needed."""
        variants = [self.usual, *self.stresses.values()]
        if self.settings.cte and self.real_world is not self.usual:
            variants.append(self.real_world)
        return {variant: Products(self.written, self.folder, columns, variant) for variant in variants}
