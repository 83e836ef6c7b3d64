"""One paper's verdicts, its tables of evidence, and its two parts of the report."""

from pathlib import Path

from gmxb.papers.outline import Outline
from gmxb.replication import candour
from gmxb.replication.layout import Layout, numbered
from gmxb.replication.published import Discrepancy, PublishedCell, read_discrepancies, read_published
from gmxb.replication.verdicts import COLUMNS, Verdict, judge
from gmxb.report.document import CHAPTERS, Block, Grid, Heading, Paragraph, Picture
from gmxb.support.files import csv_text
from gmxb.support.results import Results


def _findings(
    outline: Outline,
    discrepancies: dict[str, Discrepancy],
    verdicts: list[Verdict],
    layout: Layout,
    evidence: dict[str, Grid],
) -> list[Block]:
    blocks: list[Block] = [Heading(outline.authors, 2)]
    digits = {table.name: table.digits for table in outline.tables}
    if failed := [verdict for verdict in verdicts if verdict.verdict == "failed"]:
        blocks += [
            Heading("Failed cells", 3),
            Paragraph("These miss the paper, and no confirmed explanation covers them."),
        ]
        blocks.append(layout.discrepancy("failed_cells", failed, 3))
    for key, entry in discrepancies.items():
        if explained := [verdict for verdict in verdicts if verdict.reason == key]:
            limit = " plus ".join(
                [f"{entry.absolute:g}"] * (entry.absolute > 0) + [f"{100 * entry.relative:g}%"] * (entry.relative > 0)
            )
            blocks += [
                Heading(f"Discrepancy: {entry.title}", 3),
                Paragraph(entry.known, "Known."),
                Paragraph(entry.unknown, "Not known."),
                Paragraph(
                    f"{entry.method} The cells fail if the two differ by more than {limit or 0}.", "Second method."
                ),
                *([Paragraph(entry.rebuild, "The paper's procedure, rebuilt.")] if entry.rebuild else []),
                *([Paragraph(entry.fitted, "Fitted for that rebuild alone.")] if entry.fitted else []),
                layout.discrepancy(key, explained, max(digits[explained[0].cell.table], 2)),
                *(evidence.pop(name) for name in entry.evidence if name in evidence),
            ]
    for finding in outline.findings:
        blocks += [Heading(finding.title, 3), Paragraph(finding.text)]
        blocks += [evidence.pop(name) for name in finding.evidence if name in evidence]
    blocks += [Heading("Further checks", 3), *evidence.values()] if evidence else []
    return blocks if len(blocks) > 1 else []


def _basis_of(cell: PublishedCell, outline: Outline, mortality: str) -> str:
    for table in outline.tables:
        if table.name == cell.table and table.bases:
            return table.bases["/".join(cell.at(table.keys))]
    return mortality


def write_chapter(
    earlier: Results, paper: str, outline: Outline, mortality: str, config: str, notebook: bool, accepted: bool
) -> dict[str, str]:
    if not accepted:
        print(
            f"{paper} has no baseline yet, so all its numbers count as moved. Once they are right, run"
            f" `snakemake --cores 2 accept_baseline --config papers={paper}`."
        )
    discrepancies = read_discrepancies(Path(config), paper)
    verdicts = [judge(cell, earlier, discrepancies) for cell in read_published(Path(config), paper)]
    rows = [verdict.as_row(_basis_of(verdict.cell, outline, mortality)) for verdict in verdicts]
    files = {f"{paper}/comparison.csv": csv_text([COLUMNS, *rows])}
    layout = Layout(paper, outline.labels, mortality, files)
    chapter: list[Block] = [
        Heading(outline.authors),
        Paragraph(outline.model, f"{outline.title}."),
    ]
    if notebook:
        chapter.append(Paragraph("The executed notebook for this paper", link=f"{paper}/notebook.html"))
    for table in outline.tables:
        if own := [verdict for verdict in verdicts if verdict.cell.table == table.name]:
            chapter.append(layout.published(table, own))
    for figure in outline.figures:
        stem = f"{paper}/{figure.name}"
        chapter.append(Picture(f"{stem}.png", numbered(figure.name, figure.caption), f"{stem}.csv"))
    evidence = {table.name: layout.evidence(table, earlier, verdicts) for table in outline.evidence}
    parts: dict[str, list[Block]] = {
        "chapter": chapter,
        "findings": _findings(outline, discrepancies, verdicts, layout, evidence),
        "deviations": [candour.signed_deviations(outline, verdicts)],
        "weak_cells": candour.weak_cells(outline, verdicts),
        "choices": [candour.choices(outline, earlier, verdicts, layout)],
    }
    return files | {f"{paper}/chapter.json": CHAPTERS.dump_json(parts).decode()}
