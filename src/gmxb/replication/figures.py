"""Draws one paper's figures."""

import importlib

from gmxb.drawing import png
from gmxb.papers.outline import Figure
from gmxb.results import Results


def draw_figures(earlier: Results, paper: str, figures: list[Figure]) -> dict[str, bytes]:
    module = importlib.import_module(f"gmxb.papers.{paper}.figures")
    return {
        f"{paper}/{figure.name}.png": png(
            getattr(module, figure.draw)(earlier[figure.series].where(figure.where).frame())
        )
        for figure in figures
    }
