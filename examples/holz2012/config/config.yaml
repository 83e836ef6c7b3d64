format: 1
papers: [holz2012]
seed: 1
