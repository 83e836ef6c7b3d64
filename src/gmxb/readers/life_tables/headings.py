"""Recognise sexes, quantities, units, years and ages in a life table's titles and headings, in several languages."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


AGE = _set("age ages alter lebensalter altersjahr x edad idade eta leeftijd alder wiek vek ika 年齢 年龄")
_ABOUT_AGES = _set(
    "in years year jahre jahren exact attained vollendetes interval group anb alb iss issue at last birthday y"
)
SEX_HEADING = _set("sex gender geschlecht sexe sexo sesso geslacht kon kjonn plec")
_SEXES = {
    "male": _set(
        "male males men man manner maenner mann mannlich maennlich homme hommes masculin hombre hombres varones homens"
        " masculino maschi uomini mannen menn mænd mezczyzni muzi miehet 男 男性 мужчины mens masc herren widowers"
        " husbands boys ♂"
    ),
    "female": _set(
        "female females women woman frauen frau weiblich femme femmes feminin mujer mujeres mulheres feminino femenino"
        " femmine donne vrouwen kvinnor kvinner kvinder kobiety zeny naiset 女 女性 женщины qy ly fem fml weib damen"
        " ladies widows wives girls ♀"
    ),
    "unisex": _set("unisex both total combined persons blend blended insgesamt zusammen ambos ensemble ogołem deux"),
}
# Inflected and compound words.
_SEX_STEMS = {
    "male": re.compile(r"mae?nn(l|er\w)|males?(li[fv]e|table|mort|annu|q)|masculin|maschil|mezcz|.*男"),
    "female": re.compile(r".*female|wom[ae]n|weibl|frauen|fem[ei]nin|femminil|kobiet|.*女"),
}
_ELSEWHERE = re.compile(r"\bfor \w+,? see\b.*|\bsee\b.*|isle of man|\bman.years?", re.IGNORECASE)
# Standard tables whose names hold the sex: British like PFA92 and S3PMA, French like TGH05, and Swiss.
_TABLE_NAME = re.compile(
    r"(?<![A-Z])(?:S[1-4][A-Z]([MF])[AL]|(?:P[CNP]?|[AIRT])([MF])[ACDLNSV]?(?:80|92|00|08|16)(?!\d)"
    r"|TG?([HF])[ _-]?0[05](?!\d)|G[KR]([MF])[ _-]?\d\d|ELT ?\d+[ _]?([MF])(?![A-Z])|^([MF])LT(?:PER|COH))"
)
_SHARE_OF_A_SEX = re.compile(r"(?<!\d)\d{1,2}\s*%\s*(fe)?male", re.IGNORECASE)
_LETTER_IN_A_TITLE = re.compile(
    rf"(?:{'|'.join(SEX_HEADING)})(?:\s*[:=]\s*|\s+(?=[mfw]\b))(\w)\b|[(\[]([mfw])[)\]]|\d \w? ?([mfw])$"
    r"|_([mfw])(?![^\W_])|(?<![^\s,-])((?-i:[MFW]))(?=$|\s*[,;(–]|\s+[-\d])",
    re.IGNORECASE,
)
_LETTER_OF_A_SECTION = re.compile(
    r"\b(appendix|annex|anhang|anlage|exhibit|section|part|scale|plan|class|product|fund|form|model)[ _]\w\b", re.I
)
_NO_LETTER = re.compile(r"\bw/o?|(?<![a-z])v\.? ?\d|\d ?[km]\b(?= (lives|policies))", re.IGNORECASE)
NOTE_HEADING = _set("note notes provenance source comment comments remark remarks quelle anmerkung")
BIRTH = _set(
    "birth born yob cohort cohorts generation generations geburtsjahr geburtsjahrgang jahrgang kohorte naissance"
    " geboortejaar birthyear"
)
NOT_AN_AGE = _set("no nr id index idx row duration policy year t")
_LETTERS = _set("m f w h k v u t")
# M is a man beside F, W or K, and a woman beside H. Beside V it may be either.
_MALE_BESIDE = {"f": ("m", "h"), "w": ("m",), "k": ("m",), "m": ("h",)}

# A standard error, a margin of error or a confidence limit: in words, and in short forms that may mean other things.
_ERROR = re.compile(
    r"\b(errors?|err|stderr|stdev|std dev|deviation|variance|varianz|confidence|confiance|credible|uncertainty|moe|rse"
    r"|sigma|[lu]c[il]|(lower|upper) (\d+ )?(limit|bound|ci|cl)|(unter|ober)e? ?grenze|erreur|ecart|percentile|quantile"
    r"|coefficient of variation|m of e)\b|fehler|abweichung|konfidenz|±|\+/-|\b(se|me|sd|var|cv|std) ?[(\[] ?[qlp]"
)
_MAYBE_AN_ERROR = _set("se me sd std var cv ci cl ki ic ll ul lb ub lo hi low high lower upper margin marge min max")
_WITH = re.compile(r"\b(with|without|incl|including|excl|excluding|before|after|and|mit|ohne|avec)\b.*")

# The first that matches wins, since the margin of error of a death probability is no probability.
_CONTENTS = {
    "other": _set(
        "margin error se sd variance interval lower upper exposure exposures expectancy expectation ex tx ax dx"
        " commutation"
    ),
    "improvement": _set("reduction lambda fx aa aax aay bb g2 mi"),
    "mx": _set("mx central hazard force mu mux μx sterberate sterberaten sterbeziffer sterbeziffern deathrate"),
    "qx": _set(
        "qx qy q dying probdeath sterbewahrscheinlichkeit sterbewahrscheinlichkeiten sterbenswahrscheinlichkeit"
        " quotient quotients sterftekans sterftekansen"
    ),
    "px": _set("px py probsurv uberlebenswahrscheinlichkeit"),
    "lx": _set("lx ly survivors surviving lives lebende uberlebende ueberlebende survivants"),
}
_IMPROVEMENT = re.compile("trend|improve|verbesserung|reduktion|projektionsfaktor")
_CENTRAL_RATES = re.compile(r"central (death|mortality)|age.specific|taux de mortalit|rates? per [\d,. ]+ population")
_DEATHS = _set("death deaths mortality mort sterblichkeit deces muerte morte")
_COUNTS = _set("number gestorbene lebenserwartung personyears lived population")
_UNITS = {
    100_000: _set("100000"),
    10_000: _set("10000"),
    1000: _set("‰ permille mille promille 1000 thousand"),
    100: _set("% percent prozent pct"),
}
_FILLER = _set("in per je pro rate rates x y and sexes year of") | _LETTERS | BIRTH
_YEAR_OF_BIRTH = re.compile(
    r"(years?|date) of birth|birth[ -]?(year|cohort)|\bborn( in\b| \d|$)|\byob|geburtsjahr|jahrgang|geboortejaar"
    r"|annee de naissance|ano de nacimiento|anno di nascita|(by|and|par) (cohort|generation)"
)
_YEAR = re.compile(r"(?<![\d.,])((?:1[789]|2[01])\d\d)(\s*[-–/]\s*(?:\d{4}|\d{2}))?(?![\d]|[.,]\d)")


def _plain(text: str) -> str:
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
    plain = _plain(text).replace("100k", "100000")
    plain = re.sub(r"\bn([qlmdpa]x)\b", r"\1", plain)
    plain = re.sub(r"(?<![a-z])([qlmdpeatfμ])\s*[ _(\[]\s*([xy])(?![a-z])", r"\1\2", plain)
    plain = re.sub(r"\b(qx|lx|mx|trend|q(?=[mfw]))([mfw]|male|fem|female)(?![a-z])", r"\1 \2", plain)
    plain = re.sub(r"\d+\s*%|(?<=\d)[.,' ](?=000)", "", plain)  # "80% of" names a loading, not a unit
    return frozenset(re.findall(r"g2(?=[xy]?\b)|[^\W\d_]+|\d+|[%‰♀♂]", plain))


def _sex_of(word: str) -> str | None:
    return next((sex for sex, stem in _SEX_STEMS.items() if word in _SEXES[sex] or stem.match(word)), None)


def sexes_in(text: str) -> set[str]:
    """Find the sexes that a text names in words. Both together, or a share of one, are unisex."""
    words = words_in(_ELSEWHERE.sub("", text))
    named = {sex for sex in map(_sex_of, words) if sex}
    if not named:
        letters = ("".join(groups) for groups in _TABLE_NAME.findall(text.upper()))
        named = {"female" if letter == "F" else "male" for letter in letters}
    if len(named) == 2 or "unisex" in words or _SHARE_OF_A_SEX.search(text) or {"男", "女"} <= set(text):
        return {"unisex"}
    return {"unisex"} if says_only_total(text) else named


def says_only_total(text: str) -> bool:
    """Tell whether a label has a word like `total` and names no sex.

    Such a word means both sexes only where nothing else names one, as it may as well sum regions or smokers.
    """
    words = words_in(text)
    is_short = len(words) <= 4 or bool(words & {"blend", "blended"})
    return is_short and bool(words & _SEXES["unisex"]) and "unisex" not in words and not any(map(_sex_of, words))


def letter_in_a_title(text: str) -> str | None:
    """Find the letter for a sex in a title like "Sex: F", "Life table (M)" or "DAV 2008 T M"."""
    letters = {"".join(groups).lower() for groups in _LETTER_IN_A_TITLE.findall(_LETTER_OF_A_SECTION.sub("", text))}
    return letters.pop() if len(letters) == 1 and not re.search(r"\b[MF] ?(?:[/&+,]|and) ?[MFW]\b", text) else None


def letter_in(text: str) -> str | None:
    """Find the letter that a label may use for a sex: M, F or W in any, and other letters in a short one."""
    words = words_in(_NO_LETTER.sub(" ", _LETTER_OF_A_SECTION.sub("", text)))
    letters = words & {"m", "f", "w"} or (words & _LETTERS if len(words) <= 4 else set())
    return min(letters) if len(letters) == 1 else None


def sexes_by_letter(letters: Iterable[str], m_is_a_man: bool) -> dict[str, str]:
    """Map the letters that one file uses to sexes. Ambiguous letters are left out."""
    found = set(letters)
    unisex = dict.fromkeys(found & {"u", "t"}, "unisex")
    found -= unisex.keys()
    if len(found) == 1:
        alone = {"f": "female", "w": "female", "h": "male"} | ({"m": "male"} if m_is_a_man else {})
        return unisex | {letter: alone[letter] for letter in found if letter in alone}
    for female, males in _MALE_BESIDE.items():
        for male in males:
            if found == {female, male}:
                return unisex | {female: "female", male: "male"}
    return unisex


def names_an_error(text: str) -> bool:
    """Tell whether a heading is that of a standard error, a margin of error or a confidence limit."""
    return bool(_ERROR.search(_WITH.sub("", _plain(text))))


def may_name_an_error(text: str) -> bool:
    """Tell whether a heading has a word like SE or upper, which may as well mean Sweden or a class of lives."""
    words = words_in(_WITH.sub("", _plain(text)))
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
    return bool(_YEAR_OF_BIRTH.search(_plain(text)))


def names_no_quantity(text: str) -> bool:
    """Tell whether a heading has nothing but a sex, a year or a unit."""
    known = _FILLER.union(*_SEXES.values(), *_UNITS.values())
    return all(word in known or _sex_of(word) for word in words_in(_YEAR.sub("", text)))


def names_the_age(text: str) -> bool:
    words = words_in(text)
    is_an_age = bool(words & (AGE - {"x"})) or words == {"x"} or words == {"y"}
    return is_an_age and content_in(text) is None and not words & {"span", "width"}


def names_only_the_age(text: str) -> bool:
    """Tell whether a text is a heading for the ages, unlike a title such as "Life table by age, males"."""
    return names_the_age(text) and words_in(text) <= AGE | _ABOUT_AGES
