"""What a notebook needs to show a paper's results. It only reads."""

from pathlib import Path

import pandas as pd
from IPython.display import HTML, Image, Markdown, display

from gmxb.report.document import CHAPTERS, Grid, Picture
from gmxb.report.html import html_table


class PaperResults:
    def __init__(self, results: str, paper: str) -> None:
        self.results, self.folder = Path(results), Path(results) / paper
        parts = CHAPTERS.validate_json((self.folder / "chapter.json").read_bytes()).values()
        self.exhibits = {Path(b.file).stem: b for part in parts for b in part if isinstance(b, Grid | Picture)}

    def data(self, name: str) -> pd.DataFrame:
        """A table, a figure's data or the `comparison`."""
        return pd.read_csv(self.folder / f"{name}.csv")

    def scorecard(self) -> pd.DataFrame:
        comparison = self.data("comparison")
        return pd.crosstab(comparison["id"].str.split("/").str[1].rename("table"), comparison["verdict"])

    def show(self, *names: str) -> None:
        for exhibit in map(self.exhibits.__getitem__, names):
            if isinstance(exhibit, Grid):
                display(HTML(html_table(exhibit)))
            else:
                display(
                    Image((self.results / exhibit.file).read_bytes(), width=720, alt=exhibit.caption),
                    Markdown(exhibit.caption),
                )
