"""Draws one figure of a paper, and keeps its data."""

import importlib
from typing import Any

from gmxb.errors import GmxbError
from gmxb.papers.outline import Figure
from gmxb.support.drawing import png_and_svg
from gmxb.support.files import csv_text
from gmxb.support.results import Results, Series


def series_of(results: Results, paper: str, figure: Figure) -> Series:
    series = results.get(figure.series)
    series = series.where(figure.where) if series else Series([])
    if not series.rows:
        raise GmxbError(f"{paper}: these settings give no data for the figure {figure.name}; restore its cases")
    return series


def drawing_of(paper: str, figure: Figure, series: Series) -> Any:
    return getattr(importlib.import_module(f"gmxb.papers.{paper}.figures"), figure.draw)(series.frame())


def csv_rows(series: Series, columns: list[str]) -> list[list[object]]:
    rows: list[list[object]] = [[*at, *(row.get(column, "") for column in columns)] for at, row in series.rows.items()]
    return [[*series.keys, *columns], *rows]


def draw_figure(earlier: Results, paper: str, figure: Figure, stem: str) -> dict[str, str | bytes]:
    series = series_of(earlier, paper, figure)
    pictures = png_and_svg(drawing_of(paper, figure, series), stem)
    return {**pictures, f"{stem}.csv": csv_text(csv_rows(series, series.columns))}
