"""Value variable annuity guarantees.

Start with `value`, which takes the path of a case file or a dict; `help(gmxb.value)` has an example.
The names in `dir(gmxb)`, `gmxb.extend` and `gmxb.workflow` are the public API. The other modules may change.
"""

# Under private names, so that an editor does not suggest them.
import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:  # editors read these imports, and so do the stamps: see support/syntax.py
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

__version__ = "0.3.0"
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
_MODULE_OF = {
    "Book": "books.result",
    "Case": "cases.case",
    "ConvergenceError": "errors",
    "Estimate": "estimate",
    "GmxbError": "errors",
    "InputError": "errors",
    "Risk": "risk.loss",
    "Valuation": "cases.valuation",
    "assess_risk": "risk.loss",
    "cash_flows": "cases.workings.cash_flows",
    "load_case": "cases.case",
    "optimal_strategy": "cases.valuation",
    "surrender_boundary": "cases.workings.boundary",
    "trace": "cases.workings.trace",
    "value": "cases.valuation",
    "value_book": "books.run",
}


def __getattr__(name: str) -> _typing.Any:
    """Import a public name on first use, so that a job of the workflow loads only the code that it needs."""
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'gmxb' has no attribute '{name}'")
    return getattr(_importlib.import_module(f"gmxb.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    """List the public names, whether or not they are loaded yet."""
    return [*__all__, "__version__"]
