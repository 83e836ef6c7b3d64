"""Read YAML files and command-line settings into plain dicts, lists and text."""

from pathlib import Path
from typing import Any

import yaml

from gmxb.errors import InputError
from gmxb.readers.text_files import read_text
from gmxb.support.letter_case import TAG_OF_SECTION, is_extension_text

MAX_YAML_BYTES = 500_000
MAX_NESTING = 20
MAX_YAML_ITEMS = 50_000

# The values of these keys keep their letter case, as an extension's text does. All other text is read in lower case.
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

    def build(self, node: yaml.Node, keys: tuple[str, ...] = (), depth: int = 0, kind_name: str | None = None) -> Any:
        """Build the value under `keys`. `kind_name` is the kind that the enclosing section of a case names, if any."""
        self.items += 1
        if depth > MAX_NESTING or self.items > MAX_YAML_ITEMS:
            raise self.refuse(node, f"over the limit of {MAX_NESTING} levels or {MAX_YAML_ITEMS:,} items; simplify it")
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, keys, depth + 1, kind_name) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, keys, depth, kind_name)
        if isinstance(node, yaml.ScalarNode) and not node.style and node.value.lower() in ("", "~", "null"):
            return None
        return node.value if _is_verbatim(keys) or is_extension_text(keys, kind_name) else node.value.strip().lower()

    def mapping(
        self, node: yaml.MappingNode, keys: tuple[str, ...] = (), depth: int = 0, kind_name: str | None = None
    ) -> dict[str, Any]:
        if keys and keys[-1] in TAG_OF_SECTION:
            kind_name = _word_under(TAG_OF_SECTION[keys[-1]], node)
        merged: dict[str, Any] = {}
        written: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self.refuse(key_node, "a key must be a plain word")
            key = key_node.value.strip().lower()
            if key in written:
                raise self.refuse(key_node, f"the key '{key[:50]}' appears twice; keep one")
            inner_keys = keys if key == "<<" else (*keys, *key.split("."))
            value = self.build(value_node, inner_keys, depth + 1, kind_name)
            if key == "<<" and isinstance(value, dict):
                merged |= value
            else:
                written[key] = value
        return merged | written


def _is_verbatim(keys: tuple[str, ...]) -> bool:
    """Tell whether the last key is one of `_VERBATIM`, or gives its value for one sex."""
    return next((key for key in reversed(keys) if key not in ("male", "female")), "") in _VERBATIM


def _word_under(key: str, node: yaml.MappingNode) -> str | None:
    """Return the single word that a mapping has under a key, in lower case."""
    for key_node, value_node in node.value:
        are_words = isinstance(key_node, yaml.ScalarNode) and isinstance(value_node, yaml.ScalarNode)
        if are_words and key_node.value.strip().lower() == key:
            return str(value_node.value).strip().lower()
    return None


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
    """Read a file of `key: value` settings. Keys and most text come in lower case, and numbers as text."""
    root = _compose(read_text(path, MAX_YAML_BYTES).expandtabs(4), path)
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path}: holds no settings; write `key: value` lines")
    return _YamlReader(path).mapping(root)


def read_setting(key: str, text: str, source: str, under: str = "") -> Any:
    """Read the value of `key=text` on a command line as it would be read in a file, below the dotted key `under`."""
    if key in _VERBATIM:
        return text
    root = _compose(text, f"{source}: {key}")
    keys = tuple(filter(None, f"{under}.{key}".split(".")))
    return None if root is None else _YamlReader(f"{source}: {key}").build(root, keys)
