"""Locate the package and its workflow on disk. A Snakefile imports this first, so it loads no library."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

# The workflow and its config: beside an installed package, or in the checkout.
_INSTALLED = PACKAGE.parent / "gmxb_workflow"
SHIPPED = _INSTALLED if _INSTALLED.is_dir() else PACKAGE.parents[1]
