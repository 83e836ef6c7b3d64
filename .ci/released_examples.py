"""Runs the Python that a release's docs offered, on the gmxb that is installed: released_examples.py FOLDER.

FOLDER holds that release's files. The tutorial runs as it stands and must print the same answers, within their errors.
"""

import ast
import importlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import gmxb

RATE_DRIVEN = {"kind": "rate_driven", "surrender_rates": [0.05]}


def blocks(page: Path, language: str) -> list[str]:
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def answers_in(output: str) -> list[tuple[str, float, float]]:
    """Give the label, value and error of each line like "Fair guarantee fee: 0.4514% a year ± 0.0001%"."""
    lines = re.findall(r"^(\w[^:\n]*): (\d+\.\d+)[^±\n]*(?:± ([\d.]+))?", output.replace(",", ""), re.MULTILINE)
    return [(label, float(value), float(error or 0)) for label, value, error in lines]


def run_tutorial(page: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        printed = subprocess.check_output(["bash", "-ec", "\n".join(blocks(page, "sh"))], cwd=folder, text=True)
    promised, found = answers_in("".join(blocks(page, "text"))), answers_in(printed)
    assert promised, page
    for label, value, error in promised:
        gaps = [abs(value - other) - other_error for name, other, other_error in found if name == label]
        assert gaps and min(gaps) <= error, f"{label}: {value} is not in:\n{printed}"


def check_public_names(source: Path, module: str) -> None:
    statements = ast.parse(source.read_bytes()).body
    (listing,) = (line for line in statements if ast.unparse(line).startswith("__all__ ="))
    missing = [name for name in ast.literal_eval(listing.value) if not hasattr(importlib.import_module(module), name)]
    assert not missing, f"{module} has lost {missing}"


def run_reference_calls(examples: Path) -> None:
    """Make the calls of docs/reference.md that both releases have, with their keywords."""
    case = gmxb.load_case(source=examples / "gmab_ratchet.yaml")
    answer = gmxb.value(case=case, greeks=False)
    assert answer.as_dict()["result"] == answer.result
    assert callable(gmxb.optimal_strategy(case=gmxb.load_case(examples / "gmwb_rational.yaml")))


def run_later_calls(release: Path) -> None:
    """Make the calls that came with extensions, books and risk, and value a case with the manual's behaviour."""
    examples = release / "examples"
    case = gmxb.load_case(examples / "gmab_ratchet.yaml")
    for table in (gmxb.cash_flows(case=case), gmxb.trace(case=case, path=1), gmxb.surrender_boundary(case=case)):
        assert not table.empty
    assert gmxb.assess_risk(case=gmxb.load_case(examples / "risk.yaml")).losses
    options = {"greeks": False, "cash_flows": False, "cte": False, "stresses": None, "cores": 1}
    assert len(gmxb.value_book(case=examples / "book.yaml", policies=examples / "book.csv", **options).rows) == 9

    (module,) = blocks(release / "docs/extensions.md", "python")
    (release / "rate_driven.py").write_text(module, encoding="utf-8")
    sys.path.append(str(release))
    importlib.import_module("rate_driven")
    # Interest is constant here, so the rule never triples the rates.
    behaviours = (RATE_DRIVEN, RATE_DRIVEN | {"kind": "deterministic", "in_final_year": False})
    driven, fixed = (gmxb.value(gmxb.load_case(case.model_dump() | {"behaviour": each})) for each in behaviours)
    assert abs(driven.result - fixed.result) <= 4 * (driven.error + fixed.error), (driven, fixed)


if __name__ == "__main__":
    release = Path(sys.argv[1])
    check_public_names(release / "src/gmxb/__init__.py", "gmxb")
    run_tutorial(release / "docs/tutorial.md")
    run_reference_calls(release / "examples")
    if (release / "docs/extensions.md").exists():
        check_public_names(release / "src/gmxb/extend.py", "gmxb.extend")
        run_later_calls(release)
