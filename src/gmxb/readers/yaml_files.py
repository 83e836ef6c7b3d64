"""Reading YAML as people write it."""

from pathlib import Path
from typing import Any

import yaml

from gmxb.errors import InputError
from gmxb.readers.text_files import read_text

MAX_YAML_BYTES = 500_000
MAX_NESTING = 20
MAX_YAML_ITEMS = 50_000

# The values of these keys are the user's own words. All other text is read in lower case.
_VERBATIM = {
    "byline",
    "cited_as",
    "entry",
    "file",
    "folder",
    "sheet",
    "column",
    "policies",
    "fund",
    "discount",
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
            return self.mapping(node, depth, verbatim)
        if isinstance(node, yaml.ScalarNode) and not node.style and node.value.lower() in ("", "~", "null"):
            return None
        return node.value if verbatim else node.value.strip().lower()

    def mapping(self, node: yaml.MappingNode, depth: int, verbatim: bool = False) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self.refuse(key_node, "a key must be a plain word")
            key = key_node.value.strip().lower()
            if key in own:
                raise self.refuse(key_node, f"the key '{key[:50]}' appears twice; keep one")
            is_verbatim = key.rpartition(".")[2] in _VERBATIM or (verbatim and key in ("male", "female"))
            value = self.build(value_node, depth + 1, is_verbatim)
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
