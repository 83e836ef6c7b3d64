"""Find the formulas whose saved values are missing or stale, as in a workbook that a program has written."""

import ast
import math
import operator
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from gmxb.readers.workbooks.details import Details
from gmxb.readers.workbooks.xml_formats import column_index

Values = Sequence[Sequence[object]]
_ARITHMETIC = re.compile(r"(?:[-+*/^(). \d]|\$?[A-Z]{1,3}\$?\d+|EXP\(|LN\(){1,200}")
_CELL_ON_THE_SHEET = re.compile(r"(?<![\w!$])\$?([A-Z]{1,3})\$?(\d+)\b(?![(!])")
_OPERATIONS: dict[object, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    "EXP": math.exp,
    "LN": math.log,
}
_ROUNDING = 1e-3  # of a value that a program has calculated and saved


class UnsavedFormula(str):
    """A cell whose formula has no value to go by. Its text starts with =, so it passes for no number and no blank."""


def unsaved_formulas_in(place: str) -> str:
    """Word the refusal of such formulas in a place like "the column 'qx'"."""
    return (
        f"the formulas in {place} have no saved values, or stale ones; open the workbook in Excel or LibreOffice,"
        " recalculate it, and save it with its values"
    )


def _saved(values: Values, row: int, column: int) -> object:
    return values[row][column] if row < len(values) and column < len(values[row]) else ""


def _calculated(node: ast.expr, values: Values) -> float:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=name) if cell := re.fullmatch(r"([A-Z]+)(\d+)", name):
            saved = _saved(values, int(cell[2]) - 1, column_index(cell[1]))
            if isinstance(saved, int | float):
                return float(saved)
        case ast.BinOp(left, sign, right):
            return float(_OPERATIONS[type(sign)](_calculated(left, values), _calculated(right, values)))
        case ast.UnaryOp(sign, operand):
            return float(_OPERATIONS[type(sign)](_calculated(operand, values)))
        case ast.Call(ast.Name(id=name), [argument]):
            return float(_OPERATIONS[name](_calculated(argument, values)))
    raise ValueError("not plain arithmetic on numbers")


def _result(formula: str, values: Values) -> float | None:
    """Work out a formula of plain arithmetic from the saved values of its cells, or return None for any other."""
    is_read_otherwise = re.search(r"(^|[-+*/^(]) *-.*\^|\^.*\^", formula)  # -2^2 is 4 in a spreadsheet
    if is_read_otherwise or len(formula) > 200 or not _ARITHMETIC.fullmatch(formula):
        return None
    try:
        return _calculated(ast.parse(formula.replace("$", "").replace("^", "**").strip(), mode="eval").body, values)
    except (ArithmeticError, KeyError, SyntaxError, ValueError):
        return None


def _stale_rows(details: Details, column: int, values: Values) -> Iterator[int]:
    """Yield the rows of a column's formulas whose saved values are missing or stale.

    A program that cannot calculate saves 0, or leaves the old value, and asks for the workbook to be recalculated. One
    that saves the right values may ask for that too. So plain arithmetic is checked, and any other formula is taken as
    stale where all such formulas of its column have the value 0, or where one of the column's is stale.
    """
    stale, unchecked = [], []
    for row, formula in details.formulas[column].items():
        saved = _saved(values, row, column)
        is_in_doubt = formula.is_to_be_recalculated or details.is_half_calculated
        result = _result(formula.text, values) if formula.has_a_value and (is_in_doubt or saved == 0) else None
        if not formula.has_a_value:
            stale.append(row)
        elif result is None or not isinstance(saved, int | float):
            unchecked += [row] if is_in_doubt else []
        elif not math.isclose(saved, result, rel_tol=_ROUNDING, abs_tol=1e-6):
            stale.append(row)
    yield from stale
    if stale or details.is_half_calculated or all(_saved(values, row, column) in (0, "0") for row in unchecked):
        yield from unchecked


def unsaved_formulas(details: Details, values: Values) -> Iterator[tuple[int, int, UnsavedFormula]]:
    """Yield the row, the column and the text of each formula that is stale, or that takes a cell which is."""
    waiting = [(row, column) for column in details.formulas for row in _stale_rows(details, column, values)]
    takers = defaultdict(list)
    for column, formulas in details.formulas.items() if waiting else ():
        for row, formula in formulas.items():
            for letters, line in _CELL_ON_THE_SHEET.findall(formula.text):
                takers[int(line) - 1, column_index(letters)].append((row, column))
    while waiting:
        row, column = waiting.pop()
        waiting += takers.pop((row, column), [])
        yield row, column, UnsavedFormula(f"={details.formulas[column][row].text or '…'}")
