"""Draws one figure of a paper, and keeps its data."""

import importlib
import textwrap

from gmxb.errors import GmxbError
from gmxb.papers.outline import Figure
from gmxb.support.drawing import png_and_svg
from gmxb.support.files import csv_text
from gmxb.support.results import Results, Series


def draw_figure(earlier: Results, paper: str, figure: Figure, stem: str, title: str) -> dict[str, str | bytes]:
    series = earlier.get(figure.series)
    series = series.where(figure.where) if series else Series([])
    if not series.rows:
        raise GmxbError(f"{paper}: these settings give no data for the figure {figure.name}; restore its cases")
    drawing = getattr(importlib.import_module(f"gmxb.papers.{paper}.figures"), figure.draw)(series.frame())
    if title:
        drawing.suptitle(textwrap.fill(title, 100))
    columns = series.columns
    rows = ([*at, *(row.get(column, "") for column in columns)] for at, row in series.rows.items())
    return {**png_and_svg(drawing, stem), f"{stem}.csv": csv_text([[*series.keys, *columns], *rows])}
