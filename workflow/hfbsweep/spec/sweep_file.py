"""This module reads a sweep file, and makes a draft of each study in it."""

import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from hfbcore.for_sweeps import (
    KEYS,
    LOADER,
    MAX_YAML_BYTES,
    InputError,
    parse_yaml,
    quoted,
    read_text,
    suggestion,
)
from hfbsweep.spec.draft import Draft, folder_name
from hfbsweep.spec.grid import RANGE_KEYS, check_count
from hfbsweep.spec.keys import STUDY_KEYS

_RESERVED_FOLDERS = ("paper", "readme.md")


def read_sweep_file(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_YAML_BYTES)
    config = parse_yaml(text, str(path))
    if not isinstance(config, dict) or not config:
        raise InputError(f"{path} should start with `studies:`, followed by named studies")
    for key, line in unused_mappings(text).items():
        if "studies" in config and key not in ("studies", "<<"):
            raise InputError(
                f"{path}, line {line}: nothing uses the top-level {quoted(key)}; "
                + _intent(key, config[key])
            )
    return config


def as_yaml(content: dict[str, Any]) -> str:
    """Write a mapping as a user would, so that `read_sweep_file` gives it back."""
    layout: Any = {"sort_keys": False, "allow_unicode": True, "default_flow_style": None}
    return str(yaml.dump(content, Dumper=_Plain, width=100, **layout))


class _Plain(yaml.SafeDumper):
    """This writes the text 8 as 8, not '8': the reader keeps every scalar but null as text."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        start: [each for each in own if each[0].endswith((":null", ":merge"))]
        for start, own in yaml.SafeDumper.yaml_implicit_resolvers.items()
    }

    def represent_data(self, data: Any) -> yaml.Node:
        return super().represent_data(str(data) if isinstance(data, int | float) else data)

    def ignore_aliases(self, data: Any) -> bool:
        return True


def _intent(key: str, value: Any) -> str:
    """Return the remedy for a top-level key that nothing uses, by what it was likely meant for."""
    if key == "paper":
        return "to change the paper's studies, put it in a file without `studies:`"
    if key in (*STUDY_KEYS, *KEYS) or not isinstance(value, dict) or set(value) <= {*RANGE_KEYS}:
        return "indent it under its study"
    if suggestion(key, ["studies"]):
        return "keep all studies under one `studies:`"
    return "indent it under `studies:` to run it, or give it an anchor and use that, or remove it"


def merged(base: Mapping[str, Any], override: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in override.items():
        nested = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if nested else value
    return result


def read_drafts(
    config: Mapping[str, Any],
    folder: Path,
    folders: Mapping[str, Path] | None = None,
    changes: Mapping[str, Collection[str]] | None = None,
    within: str = "",
) -> list[Draft]:
    """Return the studies of a sweep file.

    Files that a study names are found from its entry in `folders`, or else from `folder`.
    `changes` has the keys that a user has laid over each study, and `within` starts their folders.
    """
    for key, value in config.items():
        # Beside the studies, a mapping may stand as the home of a YAML anchor.
        hint = suggestion(str(key), ["studies"])
        if key != "studies" and (hint or not isinstance(value, dict) or "studies" not in config):
            raise InputError(
                f"unknown top-level key {quoted(key)}"
                + (hint or "; parameters go under `studies:` and a name")
            )
    studies = config.get("studies")
    if not isinstance(studies, dict) or not studies:
        raise InputError("studies should map at least one name to its parameters")
    drafts, taken = [], set(_RESERVED_FOLDERS)
    for name, study in studies.items():
        with naming(name):
            target = folder_name(str(name)).casefold()
            if target in taken or not 0 < len(target.encode()) <= 200:
                raise InputError(
                    "its folder in reports/ is taken, or its name is empty or too long; rename it"
                )
            _check_encoding(str(name))
            taken.add(target)
            if name in (*STUDY_KEYS, *KEYS) and not (
                isinstance(study, dict) and study.keys() & {"interaction", "points"}
            ):
                raise InputError("this is a key of a study; indent it under that study's name")
            home = (folders or {}).get(name, folder)
            drafts.append(Draft(str(name), study, home, (changes or {}).get(name, ()), within))
    check_count(sum(draft.count for draft in drafts))
    return drafts


def _check_encoding(name: str) -> None:
    try:
        name.encode(sys.getfilesystemencoding())
    except UnicodeEncodeError:
        raise InputError(
            "this locale cannot spell its folder in reports/; set PYTHONUTF8=1, or rename it"
        ) from None


@contextmanager
def naming(study: object) -> Iterator[None]:
    """Put the study's name before any mistake that is found within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"study {quoted(study)}: {error}") from None


def unused_mappings(text: str) -> dict[str, int]:
    """Return the line of each top-level mapping or list that no alias uses, whole or in part."""
    text = text.replace("\u00a0", " ")
    events: list[Any] = list(yaml.parse(text, LOADER))
    root: Any = yaml.compose(text, LOADER)
    aliases = {event.anchor for event in events if isinstance(event, yaml.AliasEvent)}
    used = [
        event.start_mark.index
        for event in events
        if not isinstance(event, yaml.AliasEvent) and getattr(event, "anchor", None) in aliases
    ]
    return {
        key.value: key.start_mark.line + 1
        for key, node in root.value
        if isinstance(node, yaml.CollectionNode)
        and not any(node.start_mark.index <= index < node.end_mark.index for index in used)
    }
