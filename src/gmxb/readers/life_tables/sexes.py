"""Recognise the sexes in a life table's titles and headings: by words in several languages, letters and names."""

import re
from collections.abc import Iterable

from gmxb.readers.life_tables.words import word_set, words_in

SEX_HEADING = word_set("sex gender geschlecht sexe sexo sesso geslacht kon kjonn plec")
_SEXES = {
    "male": word_set(
        "male males men man manner maenner mann mannlich maennlich homme hommes masculin hombre hombres varones homens"
        " masculino maschi uomini mannen menn mænd mezczyzni muzi miehet 男 男性 мужчины mens masc herren widowers"
        " husbands boys mns msm ♂"
    ),
    "female": word_set(
        "female females women woman frauen frau weiblich femme femmes feminin mujer mujeres mulheres feminino femenino"
        " femmine donne vrouwen kvinnor kvinner kvinder kobiety zeny naiset 女 女性 женщины qy ly fem fml weib damen"
        " ladies widows wives girls vrouw rentnerinnen fns fsm ♀"
    ),
    "unisex": word_set(
        "unisex both total combined persons blend blended insgesamt zusammen ambos ensemble ogołem deux"
    ),
}
# Inflected and compound words.
_SEX_STEMS = {
    "male": re.compile(r"mae?nn(l|er\w)|males?(li[fv]e|table|mort|annu|q)|masculin|maschil|mezcz|.*男"),
    "female": re.compile(r".*female|wom[ae]n|weibl|frauen|fem[ei]nin|femminil|kobiet|.*女"),
}
_ELSEWHERE = re.compile(
    r"\bfor \w+,? see\b.*|\bsee\b.*|isle of man|\bman.years?"
    r"|\(\w+: see\b.*|\b(incl|excl)\w*\.? widow\w*",
    re.IGNORECASE,
)
# Standard tables whose names hold the sex: British like PFA92 and S3PMA, French like TGH05, and Swiss.
_TABLE_NAME = re.compile(
    r"(?<![A-Z])(?:S[1-4][A-Z]([MF])[AL]|(?:P[CNP]?|[AIRT])([MF])[ACDLNSV]?(?:80|92|00|08|16)(?!\d)"
    r"|TG?([HF])[ _-]?0[05](?!\d)|G[KR]([MF])[ _-]?\d\d|DAV ?\d{4} ?[RT]([MFW])(?![A-Z])"
    r"|ELT ?\d+[ _]?([MF])(?![A-Z])|^([MF])LT(?:PER|COH))"
)
_SHARE_OF_A_SEX = re.compile(r"(?<!\d)\d{1,2}\s*%\s*(fe)?male", re.IGNORECASE)
_LETTER_IN_A_TITLE = re.compile(
    rf"(?:{'|'.join(SEX_HEADING)})(?:\s*[:=]\s*|\s+(?=[mfw]\b))(\w)\b|[(\[]([mfw])[)\]]|\d \w? ?([mfw])$"
    r"|_([mfw])(?![^\W_])|[,:] ([mfw])$|(?<!\S)((?-i:[MF])) (?:lives|annuitants|pensioners|(?:non-?)?smokers)"
    r"|(?<![^\s,-])((?-i:[MFW]))(?=$|\s*[,;(–]|\s+[-\d])",
    re.IGNORECASE,
)
_LETTER_OF_A_SECTION = re.compile(
    r"\b(appendix|annex|anhang|anlage|exhibit|section|part|scale|plan|class|product|fund|form|model)[ _]\w\b", re.I
)
_NO_LETTER = re.compile(
    r"\bw/o?|(?<![a-z])w(?=[ _-](margin|load|improv|select))|(?<![a-z])v\.? ?\d|\d ?[km]\b(?= (lives|policies))",
    re.IGNORECASE,
)
_LETTERS = word_set("m f w h k v u t")
# M is a man beside F, W or K, and a woman beside H. Beside V it may be either.
_MALE_BESIDE = {"f": ("m", "h"), "w": ("m",), "k": ("m",), "m": ("h",)}


def _sex_of(word: str) -> str | None:
    return next((sex for sex, stem in _SEX_STEMS.items() if word in _SEXES[sex] or stem.match(word)), None)


def sexes_in(text: str) -> set[str]:
    """Find the sexes that a text names in words. Both together, or a share of one, are unisex."""
    words = words_in(_ELSEWHERE.sub("", text))
    named = {sex for sex in map(_sex_of, words) if sex}
    if not named:
        letters = ("".join(groups) for groups in _TABLE_NAME.findall(text.upper()))
        named = {"female" if letter in "FW" else "male" for letter in letters}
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


def is_about_sexes(word: str) -> bool:
    """Tell whether a word or a letter may stand for one sex or for both."""
    return word in _LETTERS or word in _SEXES["unisex"] or _sex_of(word) is not None
