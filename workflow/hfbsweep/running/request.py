"""This module reads what Snakemake was asked for: the paper or some sweep files, and options."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from hfbcore.for_sweeps import InputError
from hfbsweep.paper.changes import paper_drafts
from hfbsweep.snakemake_internals import Invocation
from hfbsweep.spec.draft import Draft
from hfbsweep.spec.keys import checked
from hfbsweep.spec.sweep_file import merged, read_drafts, read_sweep_file


class _Options(BaseModel):
    fresh: bool


@dataclass
class Request:
    drafts: list[Draft] = field(default_factory=list)
    is_paper: bool = False
    fresh: bool = False
    has_bar: bool = False  # in place of Snakemake's log
    waits: bool = False  # for another run that makes the same reports
    files: dict[str, Path] = field(default_factory=dict)  # the sweep file of each study, by name
    warnings: list[str] = field(default_factory=list)


def read_request(called: Invocation, config: dict[str, Any]) -> Request:
    request, folder = Request(), Path.cwd()
    if called.config_file_arguments and config == called.command_line_config:
        if "sweep_files" in config:  # `hfbsweep` has read them
            request = Request(fresh=config["fresh"] is True, has_bar=config["bar"], waits=True)
            files = dict(config["sweep_files"])
        else:  # Snakemake's own reading lets a repeated key win in silence
            files = {
                name: read_sweep_file(Path(name).absolute())
                for name in called.config_file_arguments
            }
        content = merged(_joined(files, request), called.config_arguments)
    else:  # no file, or a module's own config
        content = dict(config)
        if called.config_files:
            last = Path(called.config_files[-1]).absolute()
            folder, request.files = last.parent, dict.fromkeys(_studies(config), last)
    if not isinstance(content.get("fresh"), dict):  # a mapping is the home of an anchor
        request.fresh |= checked(_Options, {"fresh": content.pop("fresh", False)}).fresh
    request.is_paper = set(content) <= {"paper"}
    folders = {name: path.parent for name, path in request.files.items()}
    if request.is_paper:
        request.drafts, request.files = paper_drafts(content.get("paper"), folders, folder), {}
    elif "paper" in called.config_arguments:
        raise InputError("--config paper changes the paper's studies; leave out the sweep file")
    else:
        request.drafts = read_drafts(content, folder, folders)
    return request


def _studies(content: dict[str, Any], key: str = "studies") -> list[str]:
    return list(content[key]) if isinstance(content.get(key), dict) else []


def _joined(files: dict[Any, dict[str, Any]], request: Request) -> dict[str, Any]:
    """Merge the contents of several sweep files, and note from which each study comes."""
    content: dict[str, Any] = {}
    for name, own in files.items():
        content, path = merged(content, own), Path(name).absolute()
        if "studies" not in own:
            request.files |= dict.fromkeys(_studies(own, "paper"), path)
        for study in _studies(own):
            if (first := request.files.setdefault(study, path)) != path:
                request.warnings.append(
                    f"warning: {first.name} and {path.name} both have a study {study!r}, so the "
                    "second one's keys override the first's; rename one to have both"
                )
    return content
