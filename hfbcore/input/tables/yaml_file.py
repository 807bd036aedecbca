"""YAML is read strictly: repeated keys and alias bombs are refused, and scalars stay text.

YAML's own typing reads 1e-8 as text, 010 as eight and `no` as false. The parameters know
their types, so they do the converting.
"""

from pathlib import Path
from typing import Any

import yaml

from hfbcore.errors import InputError
from hfbcore.input.text import read_text

MAX_YAML_BYTES = 2**20
MAX_DEPTH = 20
MAX_VALUES = 500_000
LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def read_yaml(path: Path) -> Any:
    return parse_yaml(read_text(path, MAX_YAML_BYTES), str(path))


def parse_yaml(text: str, source: str) -> Any:
    text = text.replace("\u00a0", " ")
    try:
        _check_size(text, source)
        root = yaml.compose(text, LOADER)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{source}, line {mark.line + 1}" if mark else source
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        is_fenced = text.lstrip().startswith("```")
        remedy = "remove the ``` lines" if is_fenced else "indent with spaces, and quote formulas"
        raise InputError(f"{place}: not valid YAML ({problem}); {remedy}") from None
    return None if root is None else _convert(root, source, 0)


def _check_size(text: str, source: str) -> None:
    """Refuse a text that would be too large or too deep with its aliases expanded.

    The values are counted without expanding any alias.
    """
    anchored: dict[str | None, int] = {}
    opened: list[tuple[str | None, int]] = []
    total = 0
    for event in yaml.parse(text, LOADER):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, total))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            anchored[anchor] = total - before
        total += anchored.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if total > MAX_VALUES or len(opened) > MAX_DEPTH:
            raise _too_large(source)


def _too_large(source: str) -> InputError:
    return InputError(
        f"{source}: with its aliases expanded it passes the limit of {MAX_VALUES:,} values or "
        f"{MAX_DEPTH} levels of nesting; use ranges or a points table"
    )


def _convert(node: yaml.Node, source: str, depth: int) -> Any:
    """Turn a YAML node into dicts, lists and text, applying merges and refusing repeated keys."""
    if depth > MAX_DEPTH:
        raise _too_large(source)
    if isinstance(node, yaml.ScalarNode):
        return None if node.tag.endswith(":null") else node.value
    if isinstance(node, yaml.SequenceNode):
        return [_convert(item, source, depth + 1) for item in node.value]
    merged: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key, item in node.value:
        place = f"{source}, line {key.start_mark.line + 1}"
        if not isinstance(key, yaml.ScalarNode):
            raise InputError(f"{place}: a key must be a plain name")
        value = _convert(item, f"{source}: {key.value}" if depth == 1 else source, depth + 1)
        if key.tag.endswith(":merge"):
            for mapping in value if isinstance(value, list) else [value]:
                if not isinstance(mapping, dict):
                    raise InputError(f"{place}: '<<' takes the alias of a mapping")
                merged = mapping | merged
        elif key.value in own:
            raise InputError(f"{place}: duplicate key '{key.value}'; keep one, or use a list")
        else:
            own[key.value] = value
    return merged | own
