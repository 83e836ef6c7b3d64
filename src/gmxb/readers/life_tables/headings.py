"""Recognise quantities, units, years and ages in a life table's titles and headings, in several languages."""

import re

from gmxb.readers.life_tables.sexes import is_about_sexes
from gmxb.readers.life_tables.words import plain_text, word_set, words_in

AGE = word_set("age ages alter lebensalter altersjahr x edad idade eta leeftijd alder wiek vek ika 年齢 年龄")
_ABOUT_AGES = word_set(
    "in years year jahre jahren exact attained vollendetes interval group anb alb iss issue at last birthday y"
)
NOTE_HEADING = word_set("note notes provenance source comment comments remark remarks quelle anmerkung")
BIRTH = word_set(
    "birth born yob cohort cohorts generation generations geburtsjahr geburtsjahrgang jahrgang kohorte naissance"
    " geboortejaar birthyear"
)
DURATION_HEADING = word_set("duration durations dur dauer")
NOT_AN_AGE = word_set("no nr id index idx row duration policy year t")

# A standard error, a margin of error or a confidence limit: in words, and in short forms that may mean other things.
_ERROR = re.compile(
    r"\b(errors?|err|stderr|stdd?ev|conf int|std dev|(?<!adverse )deviation|variance|varianz"
    r"|confidence|confiance|credible|uncertainty|moe|rse"
    r"|sigma|[lu]c[il]|(lower|upper) (\d+ )?(limit|bound|ci|cl)|(unter|ober)e? ?grenze|erreur|ecart"
    r"|coefficient of variation|m of e)\b|fehler|abweichung|konfidenz|±|\+/-|\b(se|me|sd|var|cv|std) ?[(\[] ?[qlp]"
)
_MAYBE_AN_ERROR = word_set(
    "se sem me sd std var cv ci cl ki ic ll ul lb ub lo hi lwr upr low high lower upper margin marge min max"
    " percentile quantile"
)
_WITH = re.compile(r"\b(with|without|incl|including|excl|excluding|before|after|and|mit|ohne|avec)\b.*")

# The first that matches wins, since the margin of error of a death probability is no probability.
_CONTENTS = {
    "other": word_set(
        "margin error se sd variance interval lower upper exposure exposures expectancy expectation ex tx ax dx"
        " commutation"
    ),
    "improvement": word_set("reduction lambda fx aa aax aay bb g2 mi"),
    "mx": word_set("mx central hazard force mu mux μx sterberate sterberaten sterbeziffer sterbeziffern deathrate"),
    "qx": word_set(
        "qx qy q dying probdeath sterbewahrscheinlichkeit sterbewahrscheinlichkeiten sterbenswahrscheinlichkeit"
        " quotient quotients sterftekans sterftekansen"
    ),
    "px": word_set("px py probsurv uberlebenswahrscheinlichkeit"),
    "lx": word_set("lx ly survivors surviving lives lebende uberlebende ueberlebende survivants"),
}
_IMPROVEMENT = re.compile("trend|improve(?!d)|verbesserung|reduktion|projektionsfaktor")
_CENTRAL_RATES = re.compile(r"central (death|mortality)|age.specific|taux de mortalit|rates? per [\d,. ]+ population")
_SHARES = word_set("share shares proportion fraction weight weights weighting anteil")
_DEATHS = word_set("death deaths mortality mort sterblichkeit deces muerte morte")
_COUNTS = word_set("number gestorbene lebenserwartung personyears lived population")
_UNITS = {
    100_000: word_set("100000"),
    10_000: word_set("10000"),
    1000: word_set("‰ permille mille promille 1000 thousand"),
    100: word_set("% percent prozent pct"),
}
_FILLER = word_set("in per je pro rate rates x y and sexes year of") | BIRTH
_YEAR_OF_BIRTH = re.compile(
    r"(years?|date) of birth|birth[ -]?(year|cohort)|\byob|geburtsjahr|jahrgang|geboortejaar"
    r"|\bborn( in)?( \d| (the |each |that )?year|\W*$)"
    r"|annee de naissance|ano de nacimiento|anno di nascita|(by|and|par) (cohort|generation)"
)
_YEAR = re.compile(r"(?<![\d.,])((?:1[789]|2[01])\d\d)(\s*[-–/]\s*(?:\d{4}|\d{2}))?(?![\d]|[.,]\d)")


def names_an_error(text: str) -> bool:
    """Tell whether a heading is that of a standard error, a margin of error or a confidence limit."""
    return bool(_ERROR.search(_WITH.sub("", plain_text(text))))


def may_name_an_error(text: str) -> bool:
    """Tell whether a heading has a word like SE or upper, which may as well mean Sweden or a class of lives."""
    words = words_in(_WITH.sub("", plain_text(text)))
    return bool(words & _MAYBE_AN_ERROR or re.search(r"(?<![\d.,])(2|97)[.,]5 ?%", text))


def content_in(text: str) -> str | None:
    """Name the quantity in a heading: qx, lx, Lx, mx, px, improvement or other, or None if it does not say."""
    words = words_in(text)
    if re.search(r"(?<![A-Za-z])n?L\s*[_(]?x(?![a-z])", text) and "lx" in words:
        return "Lx"
    if any(map(_IMPROVEMENT.search, words)) or ("scale" in words and words & {"projection", "g", "h", "mp"}):
        return "improvement"
    if names_an_error(text):
        return "other"
    if words & {"qx", "qy", "q"} and not words & {
        "mx",
        "number",
    }:  # whatever else it says, as in "qx, central estimate"
        return "qx"
    if words & {"mortality", "sterblichkeit"}:  # as in "mortality of insured lives" and "mortality, central estimate"
        words -= {"margin", "lives", "exposure", "ex", "population", "" if words & {"rate", "rates"} else "central"}
        words -= set() if "life" in words else {"expectation", "expectancy"}
    words -= {"central"} if words & {"estimate", "scenario", "projection", "assumption"} else set()
    if _CENTRAL_RATES.search(text.lower()) and not words & _CONTENTS["qx"]:
        return "mx"
    if "number" in words and words & {"dying", "deaths"}:
        return "other"
    named = next((content for content, names in _CONTENTS.items() if words & names), None)
    if named == "lx" and "probability" in words:
        return "px"
    if named or not words & _DEATHS:
        return named or ("other" if words & _COUNTS else "px" if {"survival", "probability"} <= words else None)
    if words & {"death", "deaths"} and not any(word.startswith("probabili") for word in words):
        return "mx" if words & {"rate", "rates"} else "qx" if unit_in(text) else "other"
    return "qx"


def names_a_share(text: str) -> bool:
    """Tell whether a heading is like "male share", which blends the sexes and says nothing of the other columns."""
    return bool(words_in(text) & _SHARES) and content_in(text) is None


def names_only_qx(text: str) -> bool:
    """Tell whether a heading is qx, with at most a sex and a unit."""
    symbols = words_in(text) & {"qx", "qy", "q"}
    return bool(symbols) and not year_in(text) and names_no_quantity(" ".join(words_in(text) - symbols))


def spells_out_qx(text: str) -> bool:
    """Tell whether a text says qx or probability, unlike "mortality rate", which may also be a central rate."""
    return any(word in _CONTENTS["qx"] or word.startswith("probabili") for word in words_in(text))


def unit_in(text: str) -> int | None:
    """Find the unit that a text names, as 1000 for per mille."""
    return next((size for size, names in _UNITS.items() if words_in(text) & names), None)


def year_in(text: str) -> str | None:
    """Find a year or period like 2020 or 2018-2020, if the text names just one."""
    found = {re.sub(r"\s*[-–/]\s*", "-", match[0]) for match in _YEAR.finditer(text)}
    return found.pop() if len(found) == 1 else None


def names_the_year_of_birth(text: str) -> bool:
    """Tell whether a text says so outright, unlike "expectancy at birth" or "of 100,000 born alive"."""
    return bool(_YEAR_OF_BIRTH.search(plain_text(text)))


def names_no_quantity(text: str) -> bool:
    """Tell whether a heading has nothing but a sex, a year or a unit."""
    known = _FILLER.union(*_UNITS.values())
    return all(word in known or is_about_sexes(word) for word in words_in(_YEAR.sub("", text)))


def names_the_age(text: str) -> bool:
    words = words_in(text)
    is_an_age = bool(words & (AGE - {"x"})) or words == {"x"} or words == {"y"}
    return is_an_age and content_in(text) is None and not words & {"span", "width"}


def names_only_the_age(text: str) -> bool:
    """Tell whether a text is a heading for the ages, unlike a title such as "Life table by age, males"."""
    return names_the_age(text) and words_in(text) <= AGE | _ABOUT_AGES
