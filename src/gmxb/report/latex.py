"""Tables as LaTeX, for the packages booktabs and longtable."""

import re

from gmxb.report.document import Cell, Grid

_LONGEST_UNWRAPPED = 36
_ESCAPES = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "−": "$-$",
    "±": r"$\pm$",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
}


def escape(text: str) -> str:
    return "".join(_ESCAPES.get(character, character) for character in re.sub(r"\s+", " ", text))


def _cell(cell: Cell) -> str:
    text = escape(f"{cell.mark} {cell.text}".strip())
    if cell.below:
        text = rf"\begin{{tabular}}[t]{{@{{}}r@{{}}}}{text}\\\scriptsize {escape(cell.below)}\end{{tabular}}"
    return rf"\multicolumn{{{cell.span}}}{{c}}{{{text}}}" if cell.span > 1 else text


def latex_table(grid: Grid) -> str:
    def lines(rows: list[list[Cell]]) -> list[str]:
        return [" & ".join(map(_cell, row)) + r" \\" for row in rows]

    def alignment(index: int) -> str:
        wraps = any(len(row[index].text) > _LONGEST_UNWRAPPED for row in grid.rows)
        return r"p{0.3\linewidth}" if wraps else "l" if index in grid.words else "r"

    columns = "".join(map(alignment, range(sum(cell.span for cell in grid.header[0]))))
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs,longtable}",
            rf"{{\footnotesize\setlength{{\tabcolsep}}{{4pt}}\begin{{longtable}}{{{columns}}}",
            rf"\caption*{{{escape(f'{grid.caption} {grid.note}'.strip())}}} \\",
            *(r"\toprule", *lines(grid.header), r"\midrule", r"\endfirsthead"),
            *(r"\toprule", *lines(grid.header), r"\midrule", r"\endhead"),
            *(*lines(grid.rows), r"\bottomrule", r"\end{longtable}}", ""),
        ]
    )
