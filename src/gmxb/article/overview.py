"""Makes the article's tables and figure on all papers together: scorecard, deviations and provenance."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gmxb.article.chapter_file import Chapter
from gmxb.article.formats.document import Exhibit, TableBlock, cells, drawn
from gmxb.article.formats.latex import latex_table
from gmxb.comparison.gate import LISTED, Score
from gmxb.comparison.verdicts import VERDICTS
from gmxb.support.drawing import COLOURS, legend_below, panels, png_and_svg
from gmxb.support.files import csv_text, read_csv

LARGEST_SHOWN = 100


def _deviations(results: Path, authors: dict[str, str]) -> Figure:
    figure, (axes,) = panels(height=1.2 + 0.42 * len(authors))
    axes.axvspan(-1, 1, color="#e8f1f8", label="within tolerance")
    styles = {"reproduced": (COLOURS[0], ".", 3), "explained": (COLOURS[4], "D", 2.8), "failed": ("black", "x", 5)}
    for line, paper in enumerate(authors):
        rows = read_csv(results / paper / "comparison.csv")
        ratios = np.nan_to_num([float(row["deviation_over_tolerance"]) for row in rows], nan=LARGEST_SHOWN)
        heights = line + 0.7 * (np.arange(len(rows)) * 0.618034 % 1 - 0.5)  # spreads the dots evenly
        for verdict, (colour, marker, size) in styles.items():
            has_verdict = np.array([row["verdict"] == verdict for row in rows])
            shown = np.clip(ratios[has_verdict], -LARGEST_SHOWN, LARGEST_SHOWN)
            axes.plot(shown, heights[has_verdict], marker, color=colour, markersize=size, alpha=0.75, label=verdict)
    axes.set_xscale("symlog", linthresh=1, linscale=1.5)
    ticks = [-100, -10, -1, -0.5, 0, 0.5, 1, 10, 100]
    axes.set_xticks(ticks, [f"{tick:g}".replace("-", "−") for tick in ticks])
    axes.set_yticks(range(len(authors)), authors.values())
    axes.set(xlim=(-130, 130), ylim=(len(authors) - 0.5, -0.5), xlabel="(computed − published) / tolerance")
    axes.grid(axis="y", visible=False)
    legend_below(figure, [axes])
    return figure


class Overview:
    """The tables and figures on all papers: `exhibits` by label, and their `files` by name."""

    def __init__(self, provenance: dict[str, str]) -> None:
        self.exhibits: dict[str, Exhibit] = {}
        self.files: dict[str, bytes] = {}
        rows: list[list[object]] = [[*item] for item in (("Item", "Value"), *provenance.items())]
        self._add_table("provenance", "What made this report.", rows, [0, 1])

    def _add_table(self, name: str, caption: str, rows: list[list[object]], words: list[int]) -> None:
        grid = self.exhibits[name] = TableBlock(
            caption, [cells(rows[0])], [cells(row) for row in rows[1:]], words, file=name
        )
        self.files |= {f"{name}.csv": csv_text(rows).encode(), f"{name}.tex": latex_table(grid).encode()}

    def _add_scorecard(self, authors: list[str], scores: list[Score]) -> None:
        counts = np.array(
            [
                [score.verdicts.total(), *(score.verdicts[name] for name in VERDICTS), score.causes_shown]
                for score in scores
            ]
        )
        rows: list[list[object]] = [["Paper", "Published numbers", *map(str.capitalize, VERDICTS), "Cause shown"]]
        rows += [[name, *row] for name, row in zip([*authors, "All"], [*counts, counts.sum(axis=0)], strict=True)]
        self._add_table("scorecard", "Verdicts on the published numbers.", rows, [0])

    def _add_merged(self, name: str, grids: list[TableBlock]) -> None:
        rows = [*grids[0].header, *(row for grid in grids for row in grid.rows)]
        if any(grid.rows for grid in grids) or name != "choices":
            self._add_table(name, grids[0].caption, [[cell.text for cell in row] for row in rows], grids[0].words)

    def _add_moved(self, moved: list[dict[str, str]]) -> None:
        rows: list[list[object]] = [["Number", "Change", "Direction"]]
        rows += [
            [row["id"].replace("/", " / "), row["change"] and f"{float(row['change']):+.3g}", row["direction"]]
            for row in moved[:LISTED]
        ]
        self._add_table("moved", "The first of the numbers that moved.", rows, [0, 2])

    def add_papers(self, results: Path, chapters: dict[str, Chapter], scores: list[Score]) -> None:
        authors = {paper: chapter.authors for paper, chapter in chapters.items()}
        self._add_scorecard(list(authors.values()), scores)
        for name in ("signed_deviations", "choices"):
            self._add_merged(name, [chapter.overview[name] for chapter in chapters.values()])
        if moved := read_csv(results / "regression.csv"):
            self._add_moved(moved)
        self.files |= png_and_svg(_deviations(results, authors), "deviations")
        self.files["comparison.csv"] = (results / "comparison.csv").read_bytes()
        self.exhibits["deviations"] = drawn(
            "deviations",
            "Each published number's deviation over its tolerance, on a scale that is logarithmic outside the band."
            " A printed bound that holds is drawn at zero.",
            "comparison.csv",
        )
