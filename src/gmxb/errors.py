"""The errors that a user can act on. The command line prints each problem as one line."""

from collections.abc import Callable, Iterable


class GmxbError(Exception):
    """Base of every error that gmxb raises on purpose."""

    def __init__(self, *problems: object) -> None:
        super().__init__(*problems)
        self.problems = [" ".join(str(problem).splitlines()) for problem in problems]

    def __str__(self) -> str:
        return "\n".join(map(str, self.args))


class InputError(GmxbError):
    """A file or parameter is wrong; the message names it and the remedy, with a line for each of its `problems`."""


class ConvergenceError(GmxbError):
    """A numerical method did not reach an answer. This is not the same as "no fair price"."""


class SeveralProblems(ValueError):
    """For a validator that has more than one thing to say."""

    def __init__(self, problems: list[str]) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


def run_all(checks: Iterable[Callable[[], object]]) -> None:
    """Raises what all of them raise, at once."""
    problems: list[str] = []
    for check in checks:
        try:
            check()
        except ValueError as error:
            problems += error.problems if isinstance(error, SeveralProblems) else [str(error)]
    if problems:
        raise SeveralProblems(list(dict.fromkeys(problems)))
