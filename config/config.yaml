# Any key can be replaced for one run: snakemake --cores 2 --config seed=7 skip_gate=true
format: 1
papers: [bauer2008, milevsky2004, kling2014, kling2017, ruez2016]
seed: 1

# The embedded law fitted to DAV 2004 R. For the table itself (docs/cases.md says where to get it):
#   mortality: {kind: dav2004r, folder: path/to/the/files}
mortality: dav2004r

results: results

# Lets a run with changed parameters, seed or mortality end without failing. It is labelled as changed either way.
skip_gate: false

# Modules of your own that add a market, a contract or a behaviour: see docs/extensions.md.
extensions: []

# Settings for rules of your own go under this key. They read them as config["user"]: see docs/workflow.md.
# user: {}
