"""Turns a user's text into a name that is safe in a target, a file name or a wildcard."""

import re
import unicodedata


def plain_name(text: str) -> str:
    """Keep a text's ASCII letters and digits, so that nothing else reaches a rule or a shell. It may be empty."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return "_".join(re.findall(r"[a-z0-9]+", letters))[:60]
