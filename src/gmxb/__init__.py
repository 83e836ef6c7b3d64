"""Valuation of variable annuity guarantees. The names here are the public API; the modules below are not."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gmxb.books.result import Book
    from gmxb.books.run import value_book
    from gmxb.cases.case import Case, load_case
    from gmxb.cases.valuation import Valuation, optimal_strategy, value
    from gmxb.cases.workings.boundary import surrender_boundary
    from gmxb.cases.workings.cash_flows import cash_flows
    from gmxb.cases.workings.trace import trace
    from gmxb.errors import ConvergenceError, GmxbError, InputError
    from gmxb.estimate import Estimate
    from gmxb.risk.loss import Risk, assess_risk

__version__ = "0.1.0"
__all__ = [
    "Book",
    "Case",
    "ConvergenceError",
    "Estimate",
    "GmxbError",
    "InputError",
    "Risk",
    "Valuation",
    "assess_risk",
    "cash_flows",
    "load_case",
    "optimal_strategy",
    "surrender_boundary",
    "trace",
    "value",
    "value_book",
]
# In the order in which they are searched: the quickest to load first.
_MODULES = (
    "errors",
    "estimate",
    "cases.case",
    "cases.valuation",
    "cases.workings.cash_flows",
    "cases.workings.trace",
    "cases.workings.boundary",
    "risk.loss",
    "books.run",
)


def __getattr__(name: str) -> Any:
    """Imports on first use, so that a job of the workflow loads only the code that it needs."""
    if name in __all__:
        for module in (import_module(f"gmxb.{own}") for own in _MODULES):
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module 'gmxb' has no attribute '{name}'")
