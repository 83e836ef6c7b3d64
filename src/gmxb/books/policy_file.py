"""Open a book's policy file, telling the reader which case keys its columns may name."""

from pathlib import Path
from typing import TYPE_CHECKING

from gmxb.books.columns import Columns, Names, is_money, names_a_file, plain
from gmxb.readers.policies import HeadingRules, PolicyFile, PolicyRows, rows_of_file, rows_of_frame

if TYPE_CHECKING:
    import pandas as pd


class BookFile(PolicyFile):
    """A policy file whose `columns` are matched to the keys of a case."""

    def __init__(self, rows: PolicyRows, names: Names) -> None:
        rules = HeadingRules(
            meanings=lambda heading: names.meanings(plain(heading)),
            nearest=lambda heading: names.nearest(plain(heading)),
            objection=lambda heading: names.objection(plain(heading)),
            names_a_file=names_a_file,
            is_money=is_money,
        )
        super().__init__(rows, rules)
        self.columns = Columns(self.keys, self.headings)


def from_file(path: Path, sheet: str | None, names: Names) -> BookFile:
    return BookFile(rows_of_file(path, sheet), names)


def from_frame(frame: "pd.DataFrame", names: Names) -> BookFile:
    return BookFile(rows_of_frame(frame), names)
