"""Regenerates five papers on variable annuity guarantees. `snakemake --list-target-rules` lists what else to ask for.

config -> results  -> check (against the baseline)
                   -> one table or figure
          evidence -> verdicts -> notebooks -> report -> gate
"""


include: "workflow/rules/common.smk"
include: "workflow/rules/stages.smk"
include: "workflow/rules/exhibits.smk"
include: "workflow/rules/what_if.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/books.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/checks.smk"
include: "workflow/rules/targets.smk"


rule all:
    input:
        outputs_of(pipeline.everything),
