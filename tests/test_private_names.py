"""Tests that numba and Snakemake still have the private names that we use, and that we use them in one file each.

If these pass with a newer version, raise its cap in pyproject.toml.
"""

import json
import re
import subprocess
import sys

import pytest
from helpers import ROOT
from pydantic_core import to_jsonable_python

from gmxb.support import jit, numba_internals
from gmxb.support.schema import Fee, Parameters


@pytest.mark.parametrize(
    ("pattern", "allowed"),
    [
        (r"numba\.(core|np|cpython)\b|_numba_type_|\._cache\b", ["numba_internals.py"]),
        (r"(?<![\w./])workflow\.(?!SNAKEFILE|md\b|paper_results|source_path)[a-z_]", ["snakemake_hooks.py"]),
        (r"pydantic\._|__pydantic_(?!init_subclass__)", []),  # that hook is documented
    ],
)
def test_private_names_stay_in_one_file(pattern, allowed):
    files = [*(ROOT / "src").rglob("*.py"), *(ROOT / "workflow").rglob("*.smk"), ROOT / "Snakefile"]
    assert [file.name for file in files if re.search(pattern, file.read_text())] == allowed


def double(x):
    return 2 * x


def test_numba_saves_a_kernel_to_our_cache_and_loads_it_from_there(tmp_path, monkeypatch):
    monkeypatch.setenv("GMXB_CACHE", str(tmp_path))
    monkeypatch.setattr(double, "__module__", jit.__name__)  # only modules that the stamps follow are cached
    numba_internals.load_compiler()
    first, second = jit.compiled(double), jit.compiled(double)
    assert (first(1.5), second(2.5)) == (3, 5)
    assert [sum(kernel.stats.cache_hits.values()) for kernel in (first, second)] == [0, 1]


SNAKEFILE = """
import json
from gmxb.pipeline import snakemake_hooks as hooks

hooks.add_handler(workflow, "onstart", lambda: print("started"))
hooks.add_handler(workflow, "onsuccess", lambda: print(json.dumps(seen)))
hooks.add_handler(workflow, "onerror", lambda: None)
hooks.give_way_to_the_users_rule(workflow, "make")
files, words = hooks.command_line_config(workflow)
seen = {"real": hooks.is_a_real_run(workflow), "main": hooks.is_main_process(workflow), "words": list(words)}
seen |= {"files": [os.path.basename(file) for file in files], "dry": workflow.dryrun}

def inputs(wildcards):
    seen["targets"] = sorted(hooks.target_files(workflow))
    hooks.force(workflow, ["made.txt"])
    return []

rule make:
    output: "replaced.txt"
    shell: "false"

rule make:
    input: inputs
    output: "made.txt"
    shell: "echo new >{output}"
"""


def test_snakemake_has_what_the_hooks_use(tmp_path):
    for name, text in {"Snakefile": SNAKEFILE, "more.yaml": "b: 1", "made.txt": "old"}.items():
        (tmp_path / name).write_text(text)
    arguments = ["made.txt", "--cores", "1", "--configfile", "more.yaml", "--config", "rate=010"]
    done = subprocess.run([sys.executable, "-m", "snakemake", *arguments], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    started, seen = done.stdout.splitlines()
    assert started == "started" and (tmp_path / "made.txt").read_text() == "new\n"
    expected = {"real": True, "main": True, "dry": False, "words": ["rate=010"], "files": ["more.yaml"]}
    assert json.loads(seen) == expected | {"targets": ["made.txt"]}


def test_pydantic_serialises_parameters_whose_class_it_has_not_built_yet():
    """Before 2.14 this took a private name."""

    class Inner(Parameters):
        fee: Fee

    class Outer(Parameters):
        inner: Inner

    inner = Outer(inner={"fee": "1%"}).inner
    assert to_jsonable_python({"cases": [inner]}) == {"cases": [{"fee": 0.01}]}
