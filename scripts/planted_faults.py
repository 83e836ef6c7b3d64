"""Plant the faults of tests/planted_faults/*.yaml, one at a time, and show that the tests catch each.

Usage: ./run python scripts/planted_faults.py [AREA ...] [--only TEXT]

An area is a file's name without its ending. Each fault gives a `file`, the `old` text, which must occur once, the
`new` text, and the pytest arguments of the `tests` that should fail. It works on a copy of the checkout.
"""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[1]
TESTS_FAILED = 1  # pytest's other exit codes mean that no test ran


def copy_checkout(folder: Path) -> None:
    """Copy the files that git tracks or would track."""
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, folder / name)


def outcome(fault: dict[str, str], copy: Path) -> str:
    """Plant a fault, run its tests, and put the file right again."""
    file = copy / fault["file"]
    source = file.read_text()
    if source.count(fault["old"]) != 1:
        return "NOT PLANTED: the old text does not occur exactly once"
    file.write_text(source.replace(fault["old"], fault["new"]))
    # Python would take the bytecode of an edit of the same size within the same second for current.
    environment = os.environ | {"PYTHONPATH": str(copy / "src"), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-m", "pytest", "-n0", "-xq", *shlex.split(fault["tests"])]
    status = subprocess.run(command, cwd=copy, env=environment, capture_output=True, check=False).returncode
    file.write_text(source)
    return {TESTS_FAILED: "caught", 0: "MISSED"}.get(status, f"NOT TESTED: pytest ended with {status}")


def main() -> int:
    lists = {path.stem: path for path in sorted((ROOT / "tests" / "planted_faults").glob("*.yaml"))}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("areas", nargs="*", help=f"of {', '.join(lists)}; all by default")
    parser.add_argument("--only", default="", help="only the faults with this in their file's name or old text")
    arguments = parser.parse_args()
    if unknown := set(arguments.areas) - set(lists):
        parser.error(f"no list of faults is called {', '.join(sorted(unknown))}")
    faults = [fault for area in arguments.areas or lists for fault in yaml.safe_load(lists[area].read_text())]
    faults = [fault for fault in faults if arguments.only in fault["file"] + fault["old"]]
    caught = 0
    with tempfile.TemporaryDirectory() as folder:
        copy_checkout(Path(folder))
        for fault in faults:
            found = outcome(fault, Path(folder))
            caught += found == "caught"
            print(f"{found}: {fault['file']}: {fault['old']!r} -> {fault['new']!r}", flush=True)
    print(f"{caught} of {len(faults)} faults were caught")
    return 0 if faults and caught == len(faults) else 1


if __name__ == "__main__":
    sys.exit(main())
