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


class SeveralSlips(ValueError):
    """For a validator that has more than one thing to say."""

    def __init__(self, slips: list[str]) -> None:
        super().__init__("\n".join(slips))
        self.slips = slips


def run_all(checks: Iterable[Callable[[], object]]) -> None:
    """Raises what all of them raise, at once."""
    slips: list[str] = []
    for check in checks:
        try:
            check()
        except ValueError as error:
            slips += error.slips if isinstance(error, SeveralSlips) else [str(error)]
    if slips:
        raise SeveralSlips(list(dict.fromkeys(slips)))
