"""Puts the report together: scorecard, chapters, findings, studies and provenance."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gmxb.replication.gate import LISTED, run_label, scores
from gmxb.replication.verdicts import VERDICTS
from gmxb.report.document import CHAPTERS, Block, Grid, Heading, Paragraph, Picture, cells, read_csv
from gmxb.report.folder import replace_report
from gmxb.report.html import html_page
from gmxb.report.latex import latex_table
from gmxb.report.pdf import pdf_document
from gmxb.support.drawing import COLOURS, legend_below, panels, png
from gmxb.support.files import csv_text

TITLE = "Variable annuity guarantees: a replication"
LARGEST_SHOWN = 100

Chapter = dict[str, list[Block]]


def _deviations(results: Path, authors: dict[str, str]) -> Figure:
    figure, (axes,) = panels(height=1.2 + 0.42 * len(authors))
    axes.axvspan(-1, 1, color="#e8f1f8", label="within tolerance")
    styles = {"reproduced": (COLOURS[0], ".", 3), "explained": (COLOURS[4], "D", 2.8), "failed": ("black", "x", 5)}
    for line, paper in enumerate(authors):
        rows = read_csv(results / paper / "comparison.csv")
        ratios = np.nan_to_num([float(row["deviation_over_tolerance"]) for row in rows], nan=LARGEST_SHOWN)
        heights = line + 0.7 * (np.arange(len(rows)) * 0.618034 % 1 - 0.5)  # spreads the dots evenly
        for verdict, (colour, marker, size) in styles.items():
            own = np.array([row["verdict"] == verdict for row in rows])
            shown = np.clip(ratios[own], -LARGEST_SHOWN, LARGEST_SHOWN)
            axes.plot(shown, heights[own], marker, color=colour, markersize=size, alpha=0.75, label=verdict)
    axes.set_xscale("symlog", linthresh=1, linscale=1.5)
    ticks = [-100, -10, -1, -0.5, 0, 0.5, 1, 10, 100]
    axes.set_xticks(ticks, [f"{tick:g}".replace("-", "−") for tick in ticks])
    axes.set_yticks(range(len(authors)), authors.values())
    axes.set(xlim=(-130, 130), ylim=(len(authors) - 0.5, -0.5), xlabel="(computed − published) / tolerance")
    axes.grid(axis="y", visible=False)
    legend_below(figure, [axes])
    return figure


def _table(files: dict[str, bytes], name: str, caption: str, rows: list[list[object]], words: list[int]) -> Grid:
    grid = Grid(caption, [cells(rows[0])], [cells(row) for row in rows[1:]], words, file=name)
    files[f"{name}.csv"], files[f"{name}.tex"] = csv_text(rows).encode(), latex_table(grid).encode()
    return grid


def _merged(files: dict[str, bytes], name: str, parts: list[Block]) -> Grid:
    """The papers' rows of one table."""
    grids = [part for part in parts if isinstance(part, Grid)]
    rows = [*grids[0].header, *(row for grid in grids for row in grid.rows)]
    return _table(files, name, grids[0].caption, [[cell.text for cell in row] for row in rows], grids[0].words)


def _choices(files: dict[str, bytes], parts: list[Block]) -> list[Block]:
    if not any(part.rows for part in parts if isinstance(part, Grid)):
        return []
    return [
        Paragraph(
            "Where a paper is silent, or its text is at odds with its numbers, the reading was taken that meets the"
            " printed numbers. Their agreement is therefore no independent evidence for these choices.",
            "Choices made to fit.",
        ),
        _merged(files, "choices", parts),
    ]


def _scorecard(results: Path, authors: dict[str, str], papers: list[Chapter], files: dict[str, bytes]) -> list[Block]:
    def of_all(part: str) -> list[Block]:
        return [block for paper in papers for block in paper[part]]

    found = scores(results, list(authors))
    counts = np.array([[s.verdicts.total(), *(s.verdicts[name] for name in VERDICTS), s.causes_shown] for s in found])
    rows: list[list[object]] = [["Paper", "Published numbers", *map(str.capitalize, VERDICTS), "Cause shown"]]
    rows += [[name, *row] for name, row in zip([*authors.values(), "All"], [*counts, counts.sum(axis=0)], strict=True)]
    weak = [block.text for block in of_all("weak_cells") if isinstance(block, Paragraph)]
    files["deviations.png"], files["comparison.csv"] = (
        png(_deviations(results, authors)),
        (results / "comparison.csv").read_bytes(),
    )
    numbers, moved = sum(score.numbers for score in found), sum(score.moved for score in found)
    blocks: list[Block] = [
        Heading("Scorecard"),
        *([Paragraph(label, "Note.")] if (label := run_label(found)) else []),
        Paragraph(
            "Each number that the papers print is computed afresh from their stated models. It is reproduced if it"
            " lies within a tolerance for the paper's rounding, sampling noise and unstated mortality cohort. The"
            " built-in papers' tolerances were set with a prototype's results in view, so they are not blind."
            " A number is explained if it misses and a second, independent method confirms our value;"
            " its cause is shown if a rebuild of the paper's own procedure also meets the printed number."
            " Anything else has failed, as has a number whose own error estimate is too large for its tolerance."
        ),
        _table(files, "scorecard", "Verdicts by paper.", rows, [0]),
        *([Paragraph(f"The count includes {', and '.join(weak)}.")] if weak else []),
        Picture(
            "deviations.png",
            "Each published number's deviation over its tolerance, on a scale that is logarithmic outside the band."
            " A printed bound that holds is drawn at zero.",
            "comparison.csv",
        ),
        Paragraph("Numbers that are all within their tolerances may still all lie on one side.", "Signed deviations."),
        _merged(files, "signed_deviations", of_all("deviations")),
        *_choices(files, of_all("choices")),
        Paragraph(
            f"Of {numbers:,} computed numbers, figure data included, {moved:,} differ from the accepted baseline.",
            "Regression check.",
        ),
    ]
    if moved:
        first = read_csv(results / "regression.csv")[:LISTED]
        rows = [["Number", "Change", "Direction"]]
        rows += [
            [row["id"].replace("/", " / "), row["change"] and f"{float(row['change']):+.3g}", row["direction"]]
            for row in first
        ]
        blocks.append(_table(files, "moved", "The first of the numbers that moved.", rows, [0, 2]))
    return blocks


def write_report(
    results: Path, authors: dict[str, str], studies: list[str], provenance: dict[str, str]
) -> dict[str, bytes]:
    """The folder holds copies of all that it links to, so that it can be published by itself."""
    files: dict[str, bytes] = {}
    papers = [CHAPTERS.validate_json((results / paper / "chapter.json").read_bytes()) for paper in authors]
    blocks = _scorecard(results, authors, papers, files) if authors else []
    blocks += [block for paper in papers for block in paper["chapter"]]
    if any(paper["findings"] for paper in papers):
        introduction = (
            "For each paper: where it differs from its own model, where its text allows more than one reading, and"
            " what was chosen to fit. A figure after ± is a standard error or an estimate from grid refinement."
        )
        blocks += [
            Heading("Findings"),
            Paragraph(introduction),
            *(block for paper in papers for block in paper["findings"]),
        ]
    blocks += [Heading("Studies")] if studies else []
    for study in studies:
        blocks += CHAPTERS.validate_json((results / "studies" / study / "chapter.json").read_bytes())["chapter"]
    made_by: list[list[object]] = [list(row) for row in (("Item", "Value"), *provenance.items())]
    blocks += [Heading("Provenance"), _table(files, "provenance", "What made this report.", made_by, [0, 1])]

    notebooks = [
        block.link for block in blocks if isinstance(block, Paragraph) and block.link.endswith("notebook.html")
    ]
    linked = [page.removesuffix("html") + kind for page in notebooks for kind in ("html", "ipynb")]
    linked += [name for block in blocks if isinstance(block, Picture) for name in (block.file, block.data)]
    linked += [f"{block.file}.{kind}" for block in blocks if isinstance(block, Grid) for kind in ("csv", "tex")]
    files |= {name: (results / name).read_bytes() for name in linked if name not in files}
    subtitle = f"Made by gmxb {provenance['gmxb']}. Mortality: {provenance['Mortality']}."
    files["report.pdf"] = pdf_document(TITLE, subtitle, blocks, files)
    files["index.html"] = html_page(TITLE, subtitle, blocks).encode()
    return replace_report(results, files)
