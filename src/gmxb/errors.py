"""Define the errors that a user can act on. The command line prints each problem as one line."""

from collections.abc import Callable, Iterable


class GmxbError(Exception):
    """The base of every error that gmxb raises on purpose.

    Parameters
    ----------
    *problems : str
        One message for each thing that is wrong.

    Attributes
    ----------
    problems : list of str
        The messages, each as one line.

    Examples
    --------
    >>> import gmxb
    >>> try:
    ...     gmxb.value("no_such_case.yaml")
    ... except gmxb.GmxbError as error:
    ...     print(type(error).__name__)
    InputError
    """

    def __init__(self, *problems: object) -> None:
        super().__init__(*problems)
        self.problems = [" ".join(str(problem).splitlines()) for problem in problems]

    def __str__(self) -> str:
        return "\n".join(map(str, self.args))


class InputError(GmxbError):
    """A file or a parameter is wrong.

    Attributes
    ----------
    problems : list of str
        One line for each mistake, with the file, the key and the remedy.

    Examples
    --------
    >>> import gmxb
    >>> case = {
    ...     "contract": {"kind": "gmxb", "term": 3, "premium": 100, "guarantee_fee": "4%",
    ...                  "accumulation": {"base": "money_back"}},
    ...     "market": {"model": "black_scholes", "rate": "4%", "volatility": "15%"},
    ...     "behaviour": {"kind": "no_surrender"},
    ... }
    >>> try:
    ...     gmxb.value(case | {"sead": 2})
    ... except gmxb.InputError as error:
    ...     print(error.problems)
    ["case: unknown key 'sead'; did you mean 'seed'?"]
    """


class ConvergenceError(GmxbError):
    """A numerical method did not reach an answer.

    This is not the same as "no fair price exists", which is a `Valuation` with the status "none".

    Attributes
    ----------
    problems : list of str
        One line for each failure, with what to check.

    Examples
    --------
    Go on with a sweep if a method fails at one point:

    >>> import gmxb
    >>> case = {
    ...     "contract": {"kind": "gmxb", "term": 3, "premium": 100, "guarantee_fee": "4%",
    ...                  "accumulation": {"base": "money_back"}},
    ...     "market": {"model": "black_scholes", "rate": "4%", "volatility": "15%"},
    ...     "behaviour": {"kind": "no_surrender"},
    ... }
    >>> try:
    ...     result = gmxb.value(case).result
    ... except gmxb.ConvergenceError:
    ...     result = float("nan")
    >>> round(result, 1)
    -2.1
    """


class SeveralProblems(ValueError):
    """A validator's error with more than one message."""

    def __init__(self, problems: list[str]) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


def run_all(checks: Iterable[Callable[[], object]]) -> None:
    """Run every check, and raise all their problems at once."""
    problems: list[str] = []
    for check in checks:
        try:
            check()
        except ValueError as error:
            problems += error.problems if isinstance(error, SeveralProblems) else [str(error)]
    if problems:
        raise SeveralProblems(list(dict.fromkeys(problems)))
