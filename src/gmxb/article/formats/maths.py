"""Converts LaTeX formulas to MathML, which browsers set by themselves and pdf.typ turns into Typst's."""

import html
import re
import unicodedata
from contextlib import suppress
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from gmxb.article.formats.document import Node
from gmxb.errors import InputError

# What pdf.typ can set.
_TAGS = {"mi", "mn", "mo", "mtext", "mspace", "mrow", "mstyle", "mfrac", "msqrt", "mroot", "mtable", "mtr", "mtd"}
_SCRIPTS = {"msub": 2, "msup": 2, "msubsup": 3, "munder": 2, "mover": 2, "munderover": 3, "mfrac": 2, "mroot": 2}
_ATTRIBUTES = ("stretchy", "width", "columnalign", "linethickness")
# The library takes others for plain text, or numbers their lines.
_ENVIRONMENTS = {"aligned": "split", "align": "split", "align*": "split"} | {
    name: name for name in ("split", "cases", "array", "matrix", "pmatrix", "bmatrix")
}
_ENVIRONMENT = re.compile(r"(\\(?:begin|end))\{([^}]*)\}")
_FONTS = {"double-struck": "DOUBLE-STRUCK", "bold": "BOLD", "bold-italic": "BOLD ITALIC", "script": "SCRIPT"}
_THIN_SPACE = "0.167em"


def _refusal(formula: str, place: str) -> InputError:
    return InputError(f"the formula ${formula}$ cannot be set at {place}; write it another way")


def _in_font(character: str, font: str) -> str:
    """Give a character in a mathematical font. Browsers know such fonts only as separate characters."""
    name = re.sub("^(LATIN|GREEK) | LETTER", "", unicodedata.name(character, ""))
    for prefix in ("MATHEMATICAL ", ""):
        with suppress(KeyError):
            return unicodedata.lookup(f"{prefix}{font} {name}")
    return character


def _node(element: Element, formula: str) -> Node:
    text, children = html.unescape(element.text or ""), [_node(child, formula) for child in element]
    is_known = element.tag in _TAGS | _SCRIPTS.keys() and not (element.tag == "mi" and text.startswith(("\\", "&")))
    if not is_known or len(children) != _SCRIPTS.get(element.tag, len(children)):
        raise _refusal(formula, text or element.tag)
    if "linebreak" in element.attrib:
        raise _refusal(formula, r"\\ outside \begin{aligned}")
    attributes = {name: element.attrib[name] for name in _ATTRIBUTES if name in element.attrib}
    if not re.fullmatch(r"-?[\d.]+em", attributes.get("width", _THIN_SPACE)):
        attributes["width"] = f"-{_THIN_SPACE}" if "negative" in attributes["width"] else _THIN_SPACE
    font = element.get("mathvariant", "normal" if text.isupper() and "Γ" <= text <= "Ω" else "")
    if font == "normal":
        attributes["mathvariant"] = font
    elif font in _FONTS:
        text = "".join(_in_font(character, _FONTS[font]) for character in text)
    return Node(element.tag, text, children, attributes)


def _as_the_library_needs_it(formula: str) -> str:
    def environment(found: re.Match[str]) -> str:
        if found[2] not in _ENVIRONMENTS:
            raise _refusal(formula, found[0])
        return f"{found[1]}{{{_ENVIRONMENTS[found[2]]}}}"

    with_percent_signs = re.sub(r"(?<!\\)%", r"\\%", formula)  # a filled-in percentage starts no comment
    upright = re.sub(r"\\(?:mathrm|operatorname)\{(\w)\}", r"\\text{\1}", with_percent_signs)
    return _ENVIRONMENT.sub(environment, upright)


def formula_node(formula: str, *, is_displayed: bool) -> Node:
    display, formula = "block" if is_displayed else "inline", " ".join(formula.split())
    source = _as_the_library_needs_it(formula)
    try:
        root = convert_to_element(source, display=display)
    except Exception as error:  # the library's errors have no common base
        raise InputError(f"the formula ${formula}$ is not valid LaTeX ({type(error).__name__}); correct it") from None
    children = [_node(child, formula) for child in root]
    return Node("math", children=children, attributes={"display": display, "alttext": formula})
