"""Reading text, CSV and YAML as people save them, and writing files atomically."""

import codecs
import csv
import io
import os
import re
from itertools import zip_longest
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel

from gmxb.errors import InputError

MAX_FILE_BYTES = 10_000_000
MAX_YAML_BYTES = 500_000
MAX_NESTING = 20
MAX_YAML_ITEMS = 50_000

# The values of these keys are the user's own words. All other text is read in lower case.
_VERBATIM = {
    "file",
    "folder",
    "sheet",
    "column",
    "title",
    "authors",
    "description",
    "caption",
    "known",
    "unknown",
    "method",
    "rebuild",
    "fitted",
    "cells",
    "results",
    "what_if",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}); check the path") from None
    if len(content) > limit:
        raise InputError(f"{path}: larger than the limit of {limit:,} bytes; is it the right file?")
    return content


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if content.count(0) > len(content) / 4:
        return "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """UTF-8, UTF-16 or UTF-32, else the Western Windows code page: digits are the same in all code pages."""
    content = read_bytes(path, limit)
    text = content.decode(_encoding(content), errors="replace").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path}: not a text file; save it as plain text")
    plain = text.replace("\ufeff", "").replace("\xa0", " ").replace("\u202f", " ")
    return plain.replace("\r\n", "\n").replace("\r", "\n")


def _find_header(path: Path, lines: list[str], column: str) -> tuple[int, str]:
    """The number of lines above it, and its separator."""
    heading = re.compile(rf"""(?:^|([,;\t|]))[ "]*{column}[ "]*(?:([,;\t|])|$)""", re.IGNORECASE)
    for above, line in enumerate(lines):
        if (found := heading.search(line)) and (separator := found[1] or found[2]):
            return above, separator
    raise InputError(f"{path}: has no header with the column {column}; add one, separated by commas")


def read_records(path: Path, column: str) -> tuple[str, dict[int, dict[str, str]]]:
    """A CSV file's separator, and its rows by line. The header is the first line that names this column."""
    lines = read_text(path).split("\n")
    above, separator = _find_header(path, lines, column)
    # Strict, or a quotation mark left open in a note would swallow all later rows.
    text = io.StringIO("\n".join(line.rstrip(" ") for line in lines[above:]))
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True)
    rows = {}
    try:
        for row in reader:
            rows[above + reader.line_num] = [cell.strip() for cell in row]
    except csv.Error as error:
        raise InputError(f"{path}: not a readable CSV file ({error}); check its quotation marks") from None
    header = [name.lower() for name in rows.pop(min(rows))]
    if twice := [name for name in header if name and header.count(name) > 1]:
        raise InputError(f"{path}: line {above + 1}: the column '{twice[0][:50]}' appears twice; keep one")
    records = {}
    for number, row in rows.items():
        record = dict.fromkeys(filter(None, header), "")
        for name, cell in zip_longest(header, row):
            if cell and not name:
                raise InputError(
                    f"{path}: line {number}: {cell[:50]!r} has no heading; quote any cell that holds a {separator!r}"
                )
            if cell:
                record[name] = cell
        if any(row):
            records[number] = record
    return separator, records


class _YamlReader:
    """Builds plain data with every scalar left as text, so that YAML never turns 010 into 8 or `no` into False."""

    def __init__(self, source: Path | str) -> None:
        self.source = source
        self.items = 0

    def refuse(self, node: yaml.Node, problem: str) -> InputError:
        return InputError(f"{self.source}: line {node.start_mark.line + 1}: {problem}")

    def build(self, node: yaml.Node, depth: int = 0, verbatim: bool = False) -> Any:
        self.items += 1
        if depth > MAX_NESTING or self.items > MAX_YAML_ITEMS:
            raise self.refuse(node, f"over the limit of {MAX_NESTING} levels or {MAX_YAML_ITEMS:,} items; simplify it")
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, depth + 1, verbatim) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, depth)
        if isinstance(node, yaml.ScalarNode) and not node.style and node.value.lower() in ("", "~", "null"):
            return None
        return node.value if verbatim else node.value.strip().lower()

    def mapping(self, node: yaml.MappingNode, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self.refuse(key_node, "a key must be a plain word")
            key = key_node.value.strip().lower()
            if key in own:
                raise self.refuse(key_node, f"the key '{key[:50]}' appears twice; keep one")
            value = self.build(value_node, depth + 1, key.rpartition(".")[2] in _VERBATIM)
            if key == "<<" and isinstance(value, dict):
                merged |= value
            else:
                own[key] = value
        return merged | own


def _compose(text: str, source: Path | str) -> yaml.Node | None:
    try:
        depth = 0
        for event in yaml.parse(text, yaml.BaseLoader):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_NESTING:
                raise InputError(f"{source}: nested deeper than the limit of {MAX_NESTING} levels; simplify it")
        root: yaml.Node | None = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{source}: {line}not valid YAML ({error.problem}); check indentation and brackets") from None
    except yaml.YAMLError:
        raise InputError(f"{source}: holds control characters; save it as plain text") from None
    return root


def read_yaml(path: Path) -> dict[str, Any]:
    root = _compose(read_text(path, MAX_YAML_BYTES).expandtabs(4), path)
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path}: holds no settings; write `key: value` lines")
    return _YamlReader(path).mapping(root, 0)


def read_setting(key: str, text: str, source: str) -> Any:
    """The value of `key=text` on a command line, read as it would be in a file."""
    if key in _VERBATIM:
        return text
    root = _compose(text, f"{source}: {key}")
    return None if root is None else _YamlReader(f"{source}: {key}").build(root)


def files_named_in(value: object) -> list[Path]:
    """The life tables and other files that parameters point to."""
    if isinstance(value, Path):
        return sorted(value.glob("*.csv")) if value.is_dir() else [value]
    parts = vars(value).values() if isinstance(value, BaseModel) else value.values() if isinstance(value, dict) else ()
    return [file for part in (value if isinstance(value, list | tuple) else parts) for file in files_named_in(part)]


def write_atomically(path: Path, content: str | bytes) -> None:
    """A reader, or a run after a kill, finds the old file or the whole new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.draft")
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
