"""`--config what_if="KEY=VALUE; ..."`: a paper's exhibits on other assumptions, beside the reference run."""

import copy
import json
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

from gmxb.errors import InputError
from gmxb.papers.outline import Figure, Inputs, Stage, Table
from gmxb.replication.config import CONFIG, Config, load_paper, paper_config_path
from gmxb.replication.jobs import Job, checksum
from gmxb.replication.names import plain_name
from gmxb.replication.paper_jobs import HERE, PaperJobs
from gmxb.support.slips import validate
from gmxb.support.yaml_files import read_setting, read_yaml

# Assumptions of every paper that stand in config/config.yaml.
_SHARED: tuple[str, ...] = ("seed", "mortality")


def _assignments(text: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for assignment in filter(str.strip, text.split(";")):
        key, _, value = (part.strip() for part in assignment.partition("="))
        if not key or not value:
            raise InputError(f"what_if: '{assignment.strip()}' will not do; write it like market.rate=3%")
        if key.lower() in found:
            raise InputError(f"what_if: {key} appears twice; keep one")
        found[key.lower()] = value
    if not found:
        raise InputError("what_if: names no change; write it like market.rate=3%")
    return found


def _as_written(value: Any) -> str:
    return "the default" if value is None else json.dumps(value, ensure_ascii=False).replace('"', "")


def _assign(written: dict[str, Any], key: str, text: str) -> str:
    """Sets a dotted key, and says in words what changed."""
    *parents, last = key.split(".")
    place = written
    for depth, parent in enumerate(parents, 1):
        place = place.setdefault(parent, {})
        if not isinstance(place, dict):
            raise InputError(f"what_if: {'.'.join(parents[:depth])} has no keys of its own; give its whole value")
    before, place[last] = place.get(last), read_setting(last, text, "what_if")
    return f"{key} is {text} (reference: {_as_written(before)})"


class WhatIfJobs(PaperJobs):
    """Stages that the change does not reach are the reference run's own."""

    def __init__(self, reference: PaperJobs, written_config: dict[str, Any], text: str) -> None:
        shared, own = copy.deepcopy(written_config), read_yaml(paper_config_path(reference.name))
        assignments = _assignments(text)
        of_config, changed = _SHARED, own
        if not reference.paper.is_built_in:  # its keys are those of the base case, which names its own mortality
            of_config, changed = () if "seed" in own["case"] else ("seed",), own["case"]
        self.change = " and ".join(
            _assign(shared if key.partition(".")[0] in of_config else changed, key, value)
            for key, value in assignments.items()
        )
        config = validate(Config, shared, "what_if")
        super().__init__(load_paper(reference.name, config, own, f"what_if for {reference.name}"), config)
        self.reference = reference
        # The checksum tells apart changes such as 1.5% and -1.5%, whose letters and digits are the same.
        self.key = f"{plain_name(text)}_{checksum(json.dumps(assignments).encode())[:6]}"
        self.folder = f"what_if/{self.key}"

    def _apart(self, job: Job) -> Job:
        return replace(job, rule=f"what_if_{job.rule}", wildcards=(self.key, *job.wildcards))

    def stage_job(self, stage: Stage, needs: Iterable[Job]) -> Job:
        job, usual = super().stage_job(stage, needs), self.reference.stages.get(stage.name)
        if usual and usual.stamp == job.stamp:
            return usual
        return replace(self._apart(job), outputs=(f"{self.folder}/{job.outputs[0]}",))

    def _table(self, table: Table) -> Job:
        reference, changed = self.reference.feeding(table.name, {}), self.feeding(table.name, {})
        stem = f"{self.folder}/{self.name}/{table.name}"
        arguments = {
            "paper": self.name,
            "table": table,
            "labels": self.outline.labels,
            "mortality": self.mortality,
            "config": str(CONFIG),
            "change": self.change,
            "reference": [job.outputs[0] for job in reference],
            "changed": [job.outputs[0] for job in changed],
            "stem": stem,
        }
        return Job(
            "what_if_table",
            (self.key, self.name, table.name),
            f"{HERE}.what_if_tables:write_what_if_table",
            arguments,
            (f"{stem}.csv", f"{stem}.tex"),
            tuple(dict.fromkeys((*reference, *changed))),
            always=True,  # it prints the table
        )

    def _inputs(self, inputs: Inputs) -> Job:
        (reference,) = (own for own in self.reference.outline.inputs if own.name == inputs.name)
        stem = f"{self.folder}/{self.name}/{inputs.name}"
        return Job(
            "what_if_table",
            (self.key, self.name, inputs.name),
            f"{HERE}.what_if_tables:write_what_if_inputs",
            {"paper": self.name, "inputs": inputs, "reference": reference, "change": self.change, "stem": stem},
            (f"{stem}.csv", f"{stem}.tex"),
            always=True,
        )

    def _figure(self, figure: Figure) -> Job:
        title = f"What if {self.change}"
        if all(stage.rule == "stage" for stage in self.feeding(figure.series, figure.where)):
            title += ". The change does not reach this figure."
        return self._apart(self.figure_job(figure, f"{self.folder}/{self.name}", title))

    @cached_property
    def figures(self) -> dict[str, Job]:
        return {figure.name: self._figure(figure) for figure in self.outline.figures}
