# What all rules share. Parsing writes nothing, so a dry run or a listing never disturbs a running workflow.

import gc
import os
import re
import sys

from snakemake.utils import update_config

# Snakemake puts the working folder first on the path, where a statistics.py of the user's would hide Python's.
sys.path.sort(key=lambda folder: os.path.realpath(folder) == os.path.realpath("."))

from gmxb.pipeline import snakemake_hooks as hooks

hooks.keep_messages_short(logger)
# The libraries' many objects are no garbage. Searching them again and again would take a sixth of an idle run.
gc.freeze()

from gmxb.pipeline.config import overrides_as_typed, users_settings
from gmxb.pipeline.outdated_gate import withdraw_outdated_gate
from gmxb.pipeline.planner import Pipeline
from gmxb.pipeline.run_summary import RunSummary
from gmxb.pipeline.worker_client import ADDRESS
from gmxb.pipeline.worker import start as start_warm_process
from gmxb.pipeline.what_if_targets import WhatIfTargets

gmxb_overrides = dict(config)


def without_traceback():
    return hooks.without_traceback(lambda: hooks.is_a_real_run(workflow) and withdraw_outdated_gate(gmxb_overrides))


with without_traceback():
    gmxb_overrides |= overrides_as_typed(*hooks.command_line_config(workflow))
    pipeline = Pipeline(gmxb_overrides)
    run_summary = RunSummary(pipeline)
    # A job on a cluster parses all this again, and must not fail over another paper's half-written config.
    papers = pipeline.checked_papers(skip_faulty=not hooks.is_main_process(workflow))

    # For rules of the user's own: config["user"] is that block of config.yaml, with what the command line changes.
    defaults = users_settings()
    update_config(defaults, config)
    config.update(defaults)

gc.freeze()
RESULTS = pipeline.results
what_if_targets = WhatIfTargets(pipeline)


def print_summary(text, file=None):
    if text:
        print(text, file=file, flush=True)


def at_the_start():
    withdraw_outdated_gate(gmxb_overrides, pipeline)
    start_warm_process()


def with_nothing_to_do():
    withdraw_outdated_gate(gmxb_overrides, pipeline)
    print_summary(run_summary.tables())


if hooks.is_main_process(workflow):
    hooks.add_handler(workflow, "onstart", at_the_start)
    hooks.add_handler(workflow, "onsuccess", lambda: print_summary(run_summary.after_a_run(failed=False)))
    hooks.add_handler(workflow, "onerror", lambda: print_summary(run_summary.after_a_run(failed=True), sys.stderr))
    hooks.when_no_job_runs(workflow, logger, with_nothing_to_do, dry_run=lambda: print_summary(run_summary.before_a_run()))
    hooks.suggest_targets(workflow, logger, pipeline.advice_on)

os.environ.update(
    # Not a param, or `python3 -m snakemake` would rerun what `snakemake` made.
    GMXB_PYTHON=sys.executable,
    # Otherwise glibc hands every large NumPy temporary back to the system and faults it in again.
    MALLOC_MMAP_THRESHOLD_="33554432",
    MALLOC_TRIM_THRESHOLD_="268435456",
)
os.environ.pop(ADDRESS, None)  # a job on a cluster does its own work

# Every rule's one call. The job's spec names a function and its arguments; the run shows the log at its end.
RUN_JOB = '"$GMXB_PYTHON" -P -m gmxb.pipeline.worker_client >{log:q} 2>&1 <<<{params.job_spec:q}'


def any_of(names):
    return "|".join(sorted(map(re.escape, set(names)))) or "none"


# Given to each rule, so that rules of the user's own may use the same wildcards freely.
WILDCARDS = dict(
    paper=any_of(pipeline.papers),
    table=any_of(name for paper in papers for name in pipeline.table_names(paper)),
    figure=any_of(name for paper in papers for name in pipeline.figure_names(paper)),
    **dict.fromkeys(["stage", "study", "part", "change", "book", "shard", "case"], r"\w+"),
)


def files_of(jobs):
    return [str(RESULTS / file) for job in jobs for file in job.outputs]


def inputs_of(plan):
    """The outputs of the jobs that this one needs, and the files that it reads. Their content counts, not their time."""

    def inputs(wildcards):
        with without_traceback():
            job = plan(**wildcards)
            if hooks.is_main_process(workflow):  # a job on a cluster is asked for by itself
                what_if_targets.check(job, files_of([job]), hooks.target_files(workflow))
            run_summary.watch(job)
            if hooks.is_main_process(workflow) and not job.is_current(RESULTS):
                hooks.force(workflow, files_of([job]))
            return files_of(job.needs) + [ancient(str(file)) for file in job.sources]

    return inputs


def job_spec_for(plan):
    """The job as JSON, with the stamp of its arguments, code, data and inputs."""

    def job_spec(wildcards):
        with without_traceback():
            return plan(**wildcards).spec(RESULTS)

    return job_spec


def outputs_of(target):
    def outputs(wildcards):
        with without_traceback():
            jobs = target()
            run_summary.add_target(jobs)
            return files_of(jobs)

    return outputs
