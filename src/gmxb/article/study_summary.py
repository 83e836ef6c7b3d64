"""Write the table, plot and report section of a study, which is a parameter sweep."""

import json
import math
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from gmxb.article.chapter_file import CHAPTER, Chapter
from gmxb.article.formats.document import Exhibit, TableBlock, cells, drawn, estimate_text
from gmxb.article.formats.latex import latex_table, warn_of_scripts
from gmxb.estimate import Estimate
from gmxb.support.drawing import curves, legend_below, panels, png_and_svg
from gmxb.support.files import csv_text
from gmxb.support.schema import parse_number

MOST_LINES_NAMED = 12


def _as_numbers(texts: Iterable[object]) -> list[float] | None:
    try:
        return [parse_number(text)[0] for text in texts]
    except ValueError:
        return None


def _plot(labels: list[dict[str, str]], shown: list[Estimate], quantity: str, title: str) -> Figure:
    """Plot along the swept number with the most values, with a line for each combination of the other keys."""
    swept = pd.DataFrame(labels) if labels[0] else pd.DataFrame({"case": ["as written"]})
    along = max(swept.columns, key=lambda key: (_as_numbers(swept[key]) is not None, swept[key].nunique()))
    numbers, others = _as_numbers(swept[along]), swept.drop(columns=along)
    in_percent = bool(numbers) and any(text.endswith(("%", "bp")) for text in swept[along])
    numbers = numbers and [number * (100 if in_percent else 1) for number in numbers]
    data = pd.DataFrame(
        {
            "x": numbers if numbers else [textwrap.fill(text, 24, max_lines=3) for text in swept[along]],
            "y": [estimate.value for estimate in shown],
            "y_error": [estimate.error for estimate in shown],
            "line": ["; ".join(row) for row in others.to_numpy()],
        }
    )
    figure, (axes,) = panels(height=3.6)
    names = {line: textwrap.shorten(line, 60) for line in data["line"]}
    curves(axes, data.sort_values("x", kind="stable") if numbers else data, "x", "y", "line", names, marked=True)
    missing = int(data["y"].isna().sum())
    note = f"\n{missing} of {len(data)} cases have no answer; the table says why" if missing else ""
    axes.set(
        xlabel=f"{along} (%)" if in_percent else along,
        ylabel=quantity,
        title=textwrap.fill(title, 90, max_lines=2) + note,
    )
    if 1 < len(names) <= MOST_LINES_NAMED:
        legend_below(figure, [axes], 4 if max(map(len, names.values())) < 25 else 2, "; ".join(others.columns))
    return figure


def summarise_study(
    results: Path, name: str, title: str, solve: str, labels: list[dict[str, str]], parts: list[str]
) -> dict[str, str | bytes]:
    """Join the results of a study's jobs, and return its table, plot and chapter.json by file name."""
    answers: list[dict[str, Any]] = [answer for part in parts for answer in json.loads((results / part).read_bytes())]
    stem = f"studies/{name}"
    columns = ("result", "error", "status", "method", "mortality")
    quantity, unit = ("Guarantee value", 1) if solve == "value" else (f"Fair {solve.replace('_', ' ')} (%)", 100)
    shown = [Estimate(math.nan) if a["result"] is None else Estimate(a["result"], a["error"]) * unit for a in answers]
    rows = [
        cells([*point.values(), answer["status"] if answer["result"] is None else estimate_text(estimate, 4)])
        for point, answer, estimate in zip(labels, answers, shown, strict=True)
    ]
    methods, bases = (
        "; ".join(dict.fromkeys(filter(None, (answer[key] for answer in answers)))) for key in columns[3:]
    )
    header = [cells([*labels[0], quantity])]
    words = list(range(len(labels[0])))
    grid = TableBlock(f"{title}.", header, rows, words, f"Method: {methods}. Mortality: {bases}.", f"{stem}/table")
    plot = drawn(f"{stem}/plot", f"{title}. Bands are two errors wide on each side.", f"{stem}/table.csv")
    exhibits: dict[str, Exhibit] = {"plot": plot, "table": grid}
    warn_of_scripts(grid)
    data = (
        [*point.values(), *(answer[column] for column in columns)]
        for point, answer in zip(labels, answers, strict=True)
    )
    return {
        f"{stem}/table.csv": csv_text([[*labels[0], *columns], *data]),
        f"{stem}/table.tex": latex_table(grid),
        **png_and_svg(_plot(labels, shown, quantity, title), f"{stem}/plot"),
        f"{stem}/chapter.json": CHAPTER.dump_json(Chapter(title, exhibits)),
    }
