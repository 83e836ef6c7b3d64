"""Tables as plain text, for the terminal."""

from gmxb.report.document import Cell, Grid, full_caption

_GAP = "  "


def _text(cell: Cell) -> str:
    return " ".join(filter(None, [cell.mark, cell.text, cell.below]))


def text_table(grid: Grid) -> str:
    def by_column(row: list[Cell]) -> list[str]:
        """A heading that spans columns stands over the first of them."""
        return [text for cell in row for text in (_text(cell), *[""] * (cell.span - 1))]

    rows = [by_column(row) for row in (*grid.header, *grid.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        _GAP.join(
            text.ljust(width) if index in grid.words else text.rjust(width)
            for index, (text, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
    return "\n".join([full_caption(grid), *lines, grid.note])
