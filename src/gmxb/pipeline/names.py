"""A user's own words as part of a target, a file name or a wildcard."""

import re
import unicodedata


def plain_name(text: str) -> str:
    """Only ASCII letters and digits ever reach a rule or a shell. Empty if the text has none."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return "_".join(re.findall(r"[a-z0-9]+", letters))[:60]
