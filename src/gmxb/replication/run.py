"""Carries out one order: `python -m gmxb.replication.run ORDER`."""

import importlib
import json
import os
import sys
import time
from pathlib import Path
from typing import Any, get_type_hints

from pydantic import TypeAdapter

from gmxb.errors import GmxbError
from gmxb.files import write_atomically
from gmxb.replication.jobs import checksum, receipt_holds, receipt_path
from gmxb.results import Results

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def stage_file(name: str) -> str:
    return f"stages/{name}.json"


def _call(order: dict[str, Any], results: Path) -> Any:
    """Besides its arguments a function may ask for the `results` folder, and for the `earlier` stages' results."""
    module, _, name = order["function"].partition(":")
    function = getattr(importlib.import_module(module), name)
    hints = get_type_hints(function, include_extras=True)
    arguments = {key: TypeAdapter(hints[key]).validate_python(value) for key, value in order["arguments"].items()}
    if "results" in hints:
        arguments["results"] = results
    if "earlier" in hints:
        arguments["earlier"] = Results()
        for need in order["needs"]:
            arguments["earlier"].include((results / stage_file(need)).read_text(encoding="utf-8"))
    return function(**arguments)


def carry_out(order_path: Path) -> None:
    results, order = order_path.parents[1], json.loads(order_path.read_bytes())
    again = "changed while the workflow was running; run the same command again"
    for need, stamp in order["needs"].items():
        if not receipt_holds(results, need, stamp):
            raise GmxbError(f"the results of {need} {again}")
    started = time.perf_counter()
    made = _call(order, results)
    for file, expected in order["files"].items():
        if not Path(file).is_file() or checksum(Path(file).read_bytes()) != expected:
            raise GmxbError(f"{file} {again}")
    made = {stage_file(order["name"]): made.to_json()} if isinstance(made, Results) else made
    files = {name: content.encode() if isinstance(content, str) else content for name, content in made.items()}
    for name, content in files.items():
        write_atomically(results / name, content)
    receipt = {"stamp": order["stamp"], "seconds": round(time.perf_counter() - started, 2)}
    receipt["files"] = {name: checksum(content) for name, content in files.items()}
    write_atomically(receipt_path(results, order["name"]), json.dumps(receipt, indent=1))


def main(order: str) -> int:
    # One thread per job: results then do not depend on the number of cores. NumPy is not loaded yet.
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    os.environ["GMXB_CACHE"] = str(Path(order).resolve().parents[1] / "compiled")
    try:
        carry_out(Path(order))
    except GmxbError as error:
        print(f"\n{error}\n", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
