"""Writes tables as plain text, for the terminal."""

from gmxb.article.formats.document import Cell, TableBlock, full_caption
from gmxb.support.columns import aligned


def _text(cell: Cell) -> str:
    return " ".join(filter(None, [cell.mark, cell.text, cell.below]))


def text_table(grid: TableBlock) -> str:
    def by_column(row: list[Cell]) -> list[str]:
        """Give a row's text for each column. A heading that spans columns stands over the first of them."""
        return [text for cell in row for text in (_text(cell), *[""] * (cell.span - 1))]

    rows = [by_column(row) for row in (*grid.header, *grid.rows)]
    return "\n".join([full_caption(grid), *aligned(rows, grid.words), grid.note])
