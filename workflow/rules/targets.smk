# Names to ask for: a paper, one of its tables or figures (bauer2008_table3), a study, a book, a risk case, `studies`,
# `comparison`, `report` and `accept_baseline`. They only stand for other rules' outputs.

for target, jobs in pipeline.targets(papers).items():

    rule:
        name:
            target
        input:
            outputs_of(jobs),
        message:
            target
