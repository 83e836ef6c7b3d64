"""Delete gate.txt, the record of a passed run, once it is out of date for the working folder."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from gmxb.errors import GmxbError
from gmxb.papers.registry import CONFIG
from gmxb.pipeline.jobs import read_receipt
from gmxb.pipeline.planner import Pipeline
from gmxb.readers.yaml_files import read_yaml


def _results_folder(overrides: dict[str, Any]) -> Path:
    """Find the results folder, as well as it can be told from a config that was refused."""
    written = {}
    with suppress(GmxbError):
        written = read_yaml(CONFIG / "config.yaml")
    return Path(str((written | overrides).get("results") or "results")).expanduser()


def withdraw_outdated_gate(overrides: dict[str, Any], pipeline: Pipeline | None = None) -> None:
    """Delete gate.txt unless the run that wrote it would still do the same. A `pipeline` saves planning anew."""
    results = pipeline.results if pipeline else _results_folder(overrides)
    if not (results / "gate.txt").exists():
        return
    with suppress(Exception):  # what cannot be planned has not passed
        last = read_receipt(results, "gate")["inputs"]["arguments"]
        settings = {"papers": last["papers"], "skip_gate": last["skip"], "what_if": None}
        if not pipeline or [pipeline.papers, pipeline.config.skip_gate, pipeline.config.what_if] != [
            *settings.values()
        ]:
            pipeline = Pipeline(overrides | settings)
        if pipeline.gate().is_current(results):
            return
    (results / "gate.txt").unlink()
