"""Prints pip constraints that hold each direct dependency at the lowest version that pyproject.toml allows."""

import re
import sys
import tomllib
from pathlib import Path


def lowest(requirement: str) -> str:
    match = re.fullmatch(r"([\w.-]+)>=([\d.]+)(,[^;]*)?", requirement)
    if not match:
        sys.exit(f"{requirement}: cannot tell its lowest version; write name>=version")
    return f"{match[1]}=={match[2]}"


if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    print(*map(lowest, project["dependencies"]), sep="\n")
