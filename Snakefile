"""Regenerates five papers on variable annuity guarantees. `snakemake --list-target-rules` lists what else to ask for."""

import os
import sys

from gmxb.errors import GmxbError
from gmxb.replication.plan import Plan

try:
    plan = Plan(config)
    if workflow.is_main_process:
        plan.place_orders()
except GmxbError as error:
    print(error, file=sys.stderr, flush=True)
    os._exit(2)  # Snakemake would wrap any exception in a traceback


def in_results(files):
    return [str(plan.results / file) for file in files]


rule all:
    localrule: True
    input:
        in_results(plan.default),


include: "workflow/rules/jobs.smk"
include: "workflow/rules/targets.smk"


onsuccess:
    print(plan.closing_words())


onerror:
    print(plan.closing_words())
