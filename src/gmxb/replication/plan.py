"""All jobs and named targets of the workflow, from the config. The Snakefile turns each into a rule."""

import json
import math
import platform
import re
import subprocess
import unicodedata
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gmxb.errors import InputError
from gmxb.mortality.basis import describe
from gmxb.replication.config import CONFIG, Paper, load_config, load_paper
from gmxb.replication.gate import summary
from gmxb.replication.jobs import Job, checksum, files_named_in
from gmxb.replication.published import published_files, read_discrepancies
from gmxb.replication.run import stage_file
from gmxb.sources import PACKAGE

MOST_JOBS_PER_STUDY = 64
_HERE = "gmxb.replication"


def _commit() -> str:
    """Of the checkout that the code runs from; an installed package has none."""
    if not (PACKAGE.parents[1] / ".git").exists():
        return "none (not a git checkout)"
    command = ["git", "-C", str(PACKAGE), "describe", "--always", "--abbrev=12", "--dirty= with uncommitted changes"]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


class Plan:
    """`targets` maps a name that users can ask for to files in the results folder."""

    def __init__(self, overrides: dict[str, Any]) -> None:
        self.config = config = load_config(overrides)
        self.results, self.mortality = config.results, describe(config.mortality)
        self.jobs: list[Job] = []
        self.targets: dict[str, list[str]] = {"studies": []}
        self.acceptances: list[Job] = []
        self._checks: list[Job] = []
        self._shown: list[Job] = []
        papers = [load_paper(name, config) for name in dict.fromkeys(config.papers)]
        self.papers = [paper.name for paper in papers]
        for paper in papers:
            self._add_paper(paper)
        files = sorted(path for path in (CONFIG / "studies").glob("[!.]*") if path.suffix.lower() in (".yaml", ".yml"))
        studies = [self._add_study(path) for path in files]

        chosen = {"papers": self.papers}
        self.gathered = self._add(
            "gather", f"{_HERE}.gate:gather", chosen, ["comparison.csv", "regression.csv"], self._checks
        )
        libraries = ("gmxb", "numpy", "scipy", "numba", "snakemake", "typst")
        provenance = {"Commit": _commit(), "Seed": str(config.seed), "Mortality": self.mortality}
        provenance |= {"Python": platform.python_version()} | {name: version(name) for name in libraries}
        content = {"authors": {p.name: p.outline.authors for p in papers}, "studies": studies, "provenance": provenance}
        needs = [self.gathered, *self._checks]
        report = self._add(
            "write_report",
            "gmxb.report.book:write_report",
            content,
            ["report/index.html", "report/report.pdf"],
            needs + self._shown,
        )
        # The gate comes last, so that a failing run still leaves a report of what failed.
        gate = self._add(
            "gate", f"{_HERE}.gate:gate", chosen | {"skip": config.skip_gate}, ["gate.txt"], [*needs, report]
        )
        self.default = [*report.outputs, *gate.outputs]
        self.targets |= {"report": list(report.outputs), "comparison": list(self.gathered.outputs)}

    def _add(
        self, name: str, function: str, arguments: dict[str, Any], outputs: list[str], needs: list[Job], **more: Any
    ) -> Job:
        self.jobs.append(Job(name, function, arguments, tuple(outputs), tuple(needs), **more))
        return self.jobs[-1]

    def _settings(self, paper: Paper) -> dict[str, Any]:
        """What the baseline remembers of a run, to tell changed inputs from changed code."""
        settings = paper.settings.model_dump(mode="json", exclude_unset=True) | {"seed": self.config.seed}
        contents = b"".join(file.read_bytes() for file in files_named_in(self.config.mortality))
        basis = f"{self.mortality} {checksum(contents)[:12]}" if contents else self.mortality
        return settings | ({"mortality": basis} if paper.has_mortality else {})

    def _add_paper(self, paper: Paper) -> None:
        name, outline, by_name = paper.name, paper.outline, dict[str, Job]()
        for stage in outline.stages:
            job, function = f"{name}_stage_{stage.name}", f"gmxb.papers.{name}.{stage.function.replace('.', ':')}"
            needs = [by_name[need] for need in stage.needs]
            by_name[stage.name] = self._add(
                job, function, stage.arguments, [stage_file(job)], needs, memory_mb=4000, minutes=30
            )
        stages, published = list(by_name.values()), tuple(published_files(CONFIG, name))

        tables = {table.name: [f"{name}/{table.name}.{kind}" for kind in ("csv", "tex")] for table in outline.tables}
        figures = {
            figure.name: [f"{name}/{figure.name}.{kind}" for kind in ("csv", "png")] for figure in outline.figures
        }
        content = {
            "paper": name,
            "outline": replace(outline, stages=[]),
            "discrepancies": read_discrepancies(CONFIG, name, [table.name for table in outline.evidence]),
            "mortality": self.mortality if paper.has_mortality else "none",
            "config": str(CONFIG),
        }
        written = [
            f"{name}/comparison.csv",
            *(file for pair in tables.values() for file in pair),
            *(data for data, _ in figures.values()),
        ]
        chapter = self._add(
            f"{name}_tables", f"{_HERE}.chapter:write_chapter", content, written, stages, files=published
        )
        drawn = self._add(
            f"{name}_figures",
            f"{_HERE}.figures:draw_figures",
            {"paper": name, "figures": [replace(figure, caption="") for figure in outline.figures]},
            [picture for _, picture in figures.values()],
            stages,
            modules=(f"gmxb.papers.{name}.figures",),
        )
        source = Path("notebooks") / f"{name}.py"
        if not source.is_file():
            raise InputError(f"{source}: is missing; restore it")
        notebook = self._add(
            f"{name}_notebook",
            f"{_HERE}.notebook:execute_notebook",
            {"paper": name, "source": str(source)},
            [f"{name}/notebook.ipynb", f"{name}/notebook.html"],
            [chapter, drawn],
            files=(source,),
            modules=(f"{_HERE}.reader", "gmxb.drawing"),
        )
        baseline = {"paper": name, "settings": self._settings(paper), "config": str(CONFIG)}
        accepted = tuple(sorted((CONFIG / "baseline" / name).glob("[!.]*.*")))
        outputs = [f"{name}/regression.csv"]
        regression = self._add(
            f"{name}_regression",
            f"{_HERE}.baseline:check_baseline",
            baseline,
            outputs,
            stages,
            files=accepted + published,
        )
        self.acceptances.append(
            Job(f"{name}_accept", f"{_HERE}.baseline:accept_baseline", baseline, needs=tuple(stages))
        )
        self._checks += [chapter, regression]
        self._shown += [drawn, notebook]
        self.targets |= {f"{name}_{exhibit}": files for exhibit, files in (tables | figures).items()}
        self.targets[name] = [file for job in (chapter, drawn, notebook, regression) for file in job.outputs]

    def _add_study(self, path: Path) -> str:
        """A file's name never reaches a rule or a shell: only its ASCII letters and digits are used there."""
        from gmxb.sweep import load_study  # loads every engine

        study = load_study(path)
        letters = unicodedata.normalize("NFKD", path.stem).encode("ascii", "ignore").decode().lower()
        name = "_".join(re.findall(r"[a-z0-9]+", letters))[:60] or checksum(path.stem.encode())[:8]
        if f"study_{name}" in self.targets:
            raise InputError(f"{path}: another study's name also shortens to {name}; rename one")
        size, parts = math.ceil(len(study.points) / MOST_JOBS_PER_STUDY), dict[str, Job]()
        for first in range(0, len(study.points), size):
            cases = [point.written for point in study.points[first : first + size]]
            job = f"cases_{name}_{checksum(json.dumps(cases).encode())[:12]}"
            arguments = {"cases": cases, "source": str(path), "output": stage_file(job)}
            tables = {file for case in study.cases[first : first + size] for file in files_named_in(case)}
            limits: dict[str, Any] = {"files": tuple(sorted(tables)), "memory_mb": 4000, "minutes": 10 + 5 * size}
            parts[stage_file(job)] = self._add(
                job, f"{_HERE}.study_cases:value_cases", arguments, [stage_file(job)], [], **limits
            )
        labels = [point.labels for point in study.points]
        content = {
            "name": name,
            "title": study.title,
            "solve": study.cases[0].solve,
            "labels": labels,
            "parts": list(parts),
        }
        outputs = [f"studies/{name}/{file}" for file in ("table.csv", "table.tex", "plot.png")]
        self._shown.append(
            self._add(
                f"summary_{name}", f"{_HERE}.study_summary:summarise_study", content, outputs, list(parts.values())
            )
        )
        self.targets[f"study_{name}"] = outputs
        self.targets["studies"] += outputs
        return name

    def place_orders(self) -> None:
        try:
            for job in self.jobs + self.acceptances:
                job.place_order(self.results)
        except OSError as error:
            raise InputError(
                f"{error.filename}: {error.strerror}; check the results folder and the config's paths"
            ) from None

    def closing_words(self) -> str:
        """The scorecard of the papers whose results are current, and where the report is."""
        done = {job.name for job in self._checks + self.jobs[-2:] if job.is_done(self.results)}
        papers = [paper for paper in self.papers if {f"{paper}_tables", f"{paper}_regression"} <= done]
        lines = [summary(self.results, papers, self.mortality)] if papers else []
        if "write_report" in done:
            lines.append(f"Report: {self.results / 'report' / 'index.html'} and report.pdf")
        if "gate" in done:
            lines.append(f"Gate: {(self.results / 'gate.txt').read_text(encoding='utf-8').strip()}")
        return "\n".join(lines)
