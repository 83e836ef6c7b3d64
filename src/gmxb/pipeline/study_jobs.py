"""Plans the jobs of one study in config/studies/."""

import json
import math
from pathlib import Path

from gmxb.errors import InputError
from gmxb.papers.registry import CONFIG
from gmxb.pipeline.jobs import Job, checksum
from gmxb.pipeline.names import plain_name

MOST_JOBS_PER_STUDY = 64


def files_in(folder: str) -> dict[str, list[Path]]:
    """List the YAML files in a folder of config/, by name.

    None is opened, so a half-written one stops only the runs that need it.
    """
    found: dict[str, list[Path]] = {}
    for path in sorted((CONFIG / folder).glob("[!.]*")):
        if path.suffix.lower() in (".yaml", ".yml"):
            found.setdefault(plain_name(path.stem) or checksum(path.stem.encode())[:8], []).append(path)
    return found


def study_files() -> dict[str, list[Path]]:
    return files_in("studies")


def file_called(name: str, folder: str) -> Path:
    path, *others = files_in(folder).get(name) or [CONFIG / folder / f"{name}.yaml"]
    if others:
        raise InputError(f"{others[0]}: another file's name also shortens to {name}; rename one")
    return path


class StudyJobs:
    """A study's jobs. Each part is named by its cases, so a longer sweep computes only what is new."""

    def __init__(self, name: str) -> None:
        from gmxb.cases.studies import load_study  # loads every engine

        path = file_called(name, "studies")
        study = load_study(path)
        size = math.ceil(len(study.points) / MOST_JOBS_PER_STUDY)
        self.parts: dict[str, Job] = {}
        for first in range(0, len(study.points), size):
            points = study.points[first : first + size]
            cases = [point.written for point in points]
            part = checksum(json.dumps(cases).encode())[:12]
            output = f"cases/{name}/{part}.json"
            self.parts[part] = Job(
                "cases",
                (name, part),
                "gmxb.pipeline.study_step:value_cases",
                {"cases": cases, "source": str(path), "output": output},
                (output,),
                cases=tuple(point.case for point in points),
                minutes=10 + 5 * size,
            )
        content = {
            "name": name,
            "title": study.title,
            "solve": study.points[0].case.solve,
            "labels": [point.labels for point in study.points],
            "parts": [job.outputs[0] for job in self.parts.values()],
        }
        self.summary = Job(
            "summary",
            (name,),
            "gmxb.article.study_summary:summarise_study",
            content,
            tuple(f"studies/{name}/{file}" for file in ("table.csv", "table.tex", "plot.png", "plot.svg")),
            tuple(self.parts.values()),
        )
