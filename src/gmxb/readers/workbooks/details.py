"""Hold what a sheet says about its cells besides their values: number formats, errors and formulas."""

import posixpath
import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}


class Formula(NamedTuple):
    """A formula's text, where the file gives it, and what the file says of its saved value."""

    text: str
    has_a_value: bool
    is_to_be_recalculated: bool


@dataclass
class Details:
    """One sheet's details, each by column and then by row, counted from 0. `height` and `width` span its values."""

    formats: defaultdict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    errors: defaultdict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    formulas: defaultdict[int, dict[int, Formula]] = field(default_factory=lambda: defaultdict(dict))
    is_half_calculated: bool = False
    height: int = 0
    width: int = 0


def format_that_matters(code: str) -> str:
    """Reduce a number format to % for a percentage, to its zeros if it pads as in 007, and else to nothing."""
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code):
        return "%"
    return code if len(code) > 1 and set(code) == {"0"} else ""


def linked_parts(archive: ZipFile, part: str) -> dict[str, str]:
    """Map the links of an xlsx or xlsb file's part to the names of other parts, by their id and by their type."""
    folder, name = posixpath.split(part)
    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    found = {}
    for link in ElementTree.fromstring(archive.read(names[posixpath.join(folder, "_rels", f"{name}.rels").lower()])):
        target = posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/").lower()
        if target in names:
            found[link.attrib["Id"]] = found[link.attrib["Type"].rpartition("/")[2]] = names[target]
    return found
