"""Writes tables as LaTeX, for the packages booktabs and longtable."""

import re
import textwrap
import unicodedata
from itertools import groupby

from gmxb.article.formats.document import Cell, TableBlock, full_caption

_LONGEST_UNWRAPPED = 36
_LONGEST_UNSTACKED = 9  # of a heading over numbers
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
    "×": r"$\times$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "ο": "o",  # noqa: RUF001
    "ς": r"$\varsigma$",
}
_GREEK = re.compile("[\u0391-\u03a1\u03a3-\u03a9\u03b1-\u03c9]")
_GREEK_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_LIKE_LATIN_CAPITALS = {"Eta": "H", "Rho": "P", "Chi": "X"}  # the others look like their initial
# What pdfLaTeX sets without further packages.
_NATIVE = re.compile(r"[ -~À-ÏÑ-Ýß-ïñ-ýÿ¡£§©°²³µ¿ĆćČčĎďĚěĞğİıŁłŃńŇňŐőŒœŘřŚśŞşŠšŤťŮůŰűŹźŻżŽž–—‘’“”…‰€]")  # noqa: RUF001


def _greek(character: str) -> str:
    """Write a Greek letter as in mathematics, and so without its accent."""
    plain = unicodedata.normalize("NFD", character)[0]
    if not _GREEK.match(plain):
        return ""
    name = unicodedata.name(plain).split()[-1].replace("LAMDA", "LAMBDA").capitalize()
    if plain.islower():
        return _ESCAPES.get(plain, rf"$\{name.lower()}$")
    return rf"$\{name}$" if name in _GREEK_CAPITALS.split() else _LIKE_LATIN_CAPITALS.get(name, name[0])


def _needs_a_unicode_engine(character: str) -> bool:
    return not (character in _ESCAPES or _NATIVE.match(character) or _greek(character) or character.isspace())


def escape(text: str) -> str:
    """Escape text for LaTeX.

    Other scripts are kept for XeLaTeX and LuaLaTeX. pdfLaTeX, which would stop at them, shows [?].
    """
    parts = []
    for is_foreign, run in groupby(re.sub(r"\s+", " ", unicodedata.normalize("NFC", text)), _needs_a_unicode_engine):
        if is_foreign:
            parts.append(rf"\ifdefined\Umathchar {''.join(filter(str.isprintable, run))}\else{{[?]}}\fi{{}}")
        else:
            parts += [_ESCAPES.get(character) or _greek(character) or character for character in run]
    return "".join(parts)


def _stacked(lines: list[str], position: str) -> str:
    return rf"\begin{{tabular}}[{position}]{{@{{}}r@{{}}}}" + r"\\".join(lines) + r"\end{tabular}"


def _cell(cell: Cell) -> str:
    text = escape(f"{cell.mark} {cell.text}".strip())
    if cell.below:
        text = _stacked([text, rf"\scriptsize {escape(cell.below)}"], "t")
    return rf"\multicolumn{{{cell.span}}}{{c}}{{{text}}}" if cell.span > 1 else text


def _heading(cell: Cell, is_over_words: bool) -> str:
    lines = textwrap.wrap(cell.text, _LONGEST_UNSTACKED, break_long_words=False)
    if cell.span > 1 or is_over_words or len(lines) < 2:
        return _cell(cell)
    return _stacked(list(map(escape, lines)), "b")


def latex_table(grid: TableBlock) -> str:
    count = sum(cell.span for cell in grid.header[0])
    wrapped = [index for index in range(count) if any(len(row[index].text) > _LONGEST_UNWRAPPED for row in grid.rows)]
    paragraph = f"p{{{min(0.3, 0.55 / max(len(wrapped), 1)):.2f}\\linewidth}}"
    columns = "".join(paragraph if index in wrapped else "l" if index in grid.words else "r" for index in range(count))
    header = [
        " & ".join(_heading(cell, index in grid.words) for index, cell in enumerate(row)) + r" \\"
        for row in grid.header
    ]
    body = [" & ".join(map(_cell, row)) + r" \\" for row in grid.rows]
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs,longtable}",
            rf"{{\footnotesize\setlength{{\tabcolsep}}{{4pt}}\begin{{longtable}}{{{columns}}}",
            rf"\caption*{{{escape(f'{full_caption(grid)} {grid.note}'.strip())}}} \\",
            r"\toprule",
            *header,
            r"\midrule",
            r"\endfirsthead",
            r"\toprule",
            *header,
            r"\midrule",
            r"\endhead",
            *body,
            r"\bottomrule",
            r"\end{longtable}}",
            "",
        ]
    )


def warn_of_scripts(grid: TableBlock) -> None:
    texts = (grid.caption, *(cell.text for row in (*grid.header, *grid.rows) for cell in row))
    if foreign := "".join(dict.fromkeys(filter(_needs_a_unicode_engine, "".join(texts)))):
        print(f"Warning: {grid.file}.tex shows {foreign[:40]} only with XeLaTeX or LuaLaTeX, and a font that has them")
