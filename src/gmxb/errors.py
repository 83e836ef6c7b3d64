"""The errors that a user can act on. The command line prints them as one line."""


class GmxbError(Exception):
    """Base of every error that gmxb raises on purpose."""


class InputError(GmxbError):
    """A file or parameter is wrong; the message names it and the remedy."""


class ConvergenceError(GmxbError):
    """A numerical method did not reach an answer. This is not the same as "no fair price"."""
