"""Split a life table's titles and headings into words."""

import re
import unicodedata
from functools import lru_cache


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


def plain_text(text: str) -> str:
    """Write a text in lower case, without accents and with spaces between its words. m.e. becomes me."""
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\bq)(?=[MFW]\b)", " ", plain).casefold().replace("_", " ")
    plain = re.sub(r"(?<![a-z])(m[. ]+e|s[. ]+[ed]|c[. ]+[iv]|m\.o\.e)(?![a-z])\.?", _without_points, plain)
    return re.sub(r"(?<![a-z])(?!q\.|l\.[xy])(?:[a-z]\.){2,}", _without_points, plain)


def _without_points(abbreviation: re.Match[str]) -> str:
    return re.sub("[. ]", "", abbreviation[0]) + " "


@lru_cache(maxsize=4096)
def words_in(text: str) -> frozenset[str]:
    """Split a text into words in lower case and without accents. q(x) is one word, and trendM two."""
    plain = plain_text(text).replace("100k", "100000")
    plain = re.sub(r"\bn([qlmdpa]x)\b", r"\1", plain)
    plain = re.sub(r"(?<![a-z])([qlmdpeatfμ])\s*[ _(\[]\s*([xy])(?![a-z])", r"\1\2", plain)
    plain = re.sub(r"\b(qx|lx|mx|trend|q(?=[mfw]))([mfw]|male|fem|female)(?![a-z])", r"\1 \2", plain)
    plain = re.sub(r"\d+\s*%|(?<=\d)[.,' ](?=000)", "", plain)  # "80% of" names a loading, not a unit
    return frozenset(re.findall(r"g2(?=[xy]?\b)|[^\W\d_]+|\d+|[%‰♀♂]", plain))
