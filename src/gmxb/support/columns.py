"""Lines up text in columns, for the terminal."""

from collections.abc import Container, Sequence


def aligned(rows: Sequence[Sequence[str]], to_the_left: Container[int] = (0,)) -> list[str]:
    """Give a line for each row. Columns are set flush right, but for those `to_the_left`."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = enumerate(zip(row, widths, strict=True))
        padded = [text.ljust(width) if index in to_the_left else text.rjust(width) for index, (text, width) in cells]
        lines.append("  ".join(padded).rstrip())
    return lines
