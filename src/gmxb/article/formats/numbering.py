"""Puts the exhibits in their places, numbers them with the sections and equations, and fills in references to them."""

import difflib
import itertools
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from gmxb.article.formats.document import Block, Cell, Node, Picture, TableBlock
from gmxb.errors import InputError

_NUMBERED_LEVELS = 2


def _unknown(label: str, known: list[str]) -> InputError:
    close = difflib.get_close_matches(label, known, n=1, cutoff=0.75)
    remedy = f"did you mean '{close[0]}'?" if close else "correct it"
    return InputError(f"#{label} is no label of anything that the article shows; {remedy}")


def _placed(blocks: list[Block], exhibits: Mapping[str, TableBlock | Picture]) -> Iterator[Block]:
    """Put each exhibit where it is first asked for."""
    shown = set()
    for block in blocks:
        if not (isinstance(block, Picture) and block.files[0].startswith("#")):
            yield block
        elif (label := block.files[0][1:]) not in exhibits:
            raise _unknown(label, list(exhibits))
        elif label not in shown:
            shown.add(label)
            yield replace(exhibits[label], label=label, caption=block.caption or exhibits[label].caption)


def _letters() -> Iterator[str]:
    for length in itertools.count(1):
        yield from map("".join, itertools.product("ABCDEFGHIJKLMNOPQRSTUVWXYZ", repeat=length))


class _Counters:
    """Numbers sections, tables, figures and equations.

    Within an appendix, everything counts from 1 again behind its letter. `names` has each label in words.
    """

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.letters, self.appendix, self.section = _letters(), "", ""
        self.names: dict[str, str] = {}

    def _next(self, kind: str) -> str:
        self.counts[kind] += 1
        return str(self.counts[kind])

    def _name(self, label: str, name: str) -> None:
        if label in self.names:
            raise InputError(f"#{label} labels two things in the article; rename one")
        self.names[label] = name

    def _heading(self, heading: Node) -> Node:
        level, kind = int(heading.attributes["level"]), heading.attributes.get("class", "")
        label = heading.attributes.get("id") or f"section-{len(self.names) + 1}"
        if level == 1 and kind == "appendix":
            self.counts.clear()
            number = self.section = self.appendix = next(self.letters)
        elif kind or level > _NUMBERED_LEVELS:
            number = ""
        elif level == 1:
            number = self.section = self._next("section")
        else:
            number = f"{self.section}.{self._next(f'within {self.section}')}"
        self._name(label, f"{'Appendix' if self.appendix else 'Section'} {number}" if number else heading.plain)
        return replace(heading, attributes=heading.attributes | {"id": label, "number": number})

    def numbered(self, block: Block) -> Block:
        if isinstance(block, Node):
            if block.tag == "equation" and "id" in block.attributes:
                number = f"({self.appendix}{self._next('equation')})"
                self._name(block.attributes["id"], number)
                return replace(block, attributes=block.attributes | {"number": number})
            return self._heading(block) if block.tag == "heading" else block
        if not block.caption:
            return block
        kind = "Table" if isinstance(block, TableBlock) else "Figure"
        number = f"{kind} {self.appendix}{self._next(kind)}"
        label = block.label or number.lower().replace(" ", "-")
        self._name(label, number)
        return replace(block, label=label, number=number)


def _linked(node: Node, names: Mapping[str, str]) -> Node:
    address = node.attributes.get("href", "")
    if address.startswith("#"):
        if address[1:] not in names:
            raise _unknown(address[1:], list(names))
        if not node.children:
            return replace(node, children=[Node("text", names[address[1:]])])
    return replace(node, children=[_linked(child, names) for child in node.children])


def _with_links(block: Block, names: Mapping[str, str]) -> Block:
    def linked(rows: list[list[Cell]]) -> list[list[Cell]]:
        return [
            [replace(cell, content=[_linked(node, names) for node in cell.content]) for cell in row] for row in rows
        ]

    if isinstance(block, TableBlock):  # only an author's own has links
        return block if block.file else replace(block, header=linked(block.header), rows=linked(block.rows))
    return _linked(block, names) if isinstance(block, Node) else block


def arranged(
    blocks: list[Block], exhibits: Mapping[str, TableBlock | Picture], works: Mapping[str, str]
) -> list[Block]:
    """Place and number the exhibits, and fill in references.

    `works` has the words by which each label in the list of references is cited.
    """
    counters = _Counters()
    numbered = [counters.numbered(block) for block in _placed(blocks, exhibits)]
    names = {label: name.replace(" ", "\xa0", 1) for label, name in counters.names.items()} | dict(works)
    return [_with_links(block, names) for block in numbered]
