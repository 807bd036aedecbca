"""What Snakemake was asked for: the paper or some sweep files, and the run's options."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hfbcore.for_sweeps import InputError
from hfbsweep.paper.changes import paper_studies
from hfbsweep.running.snakemake_internals import Invocation
from hfbsweep.studies.axes import as_flag
from hfbsweep.studies.study import Study
from hfbsweep.studies.sweep_file import load_studies, merged, read_sweep_file


@dataclass
class Request:
    studies: dict[str, Study] = field(default_factory=dict)  # by their folders in reports/
    is_paper: bool = False
    fresh: bool = False
    has_bar: bool = False  # in place of Snakemake's log
    waits: bool = False  # for another run that makes the same reports
    files: dict[str, Path] = field(default_factory=dict)  # the sweep file of each study, by name
    warnings: list[str] = field(default_factory=list)


def read_request(called: Invocation, config: dict[str, Any]) -> Request:
    request = Request()
    if called.config_file_arguments and config == called.command_line_config:
        # `hfbsweep` passes only the names of its files.
        files = config.get("sweep_files", called.config_file_arguments)
        request.waits = "sweep_files" in config
        request.fresh = "sweep_files" in config and config.get("fresh") is True
        request.has_bar = "sweep_files" in config and config.get("bar") is True
        content = merged(_read_strictly(files, request), called.config_arguments)
        folder = Path.cwd()
    else:  # no file, or a module's own config
        content, last = dict(config), [Path(path).absolute() for path in called.config_files][-1:]
        folder = last[0].parent if last else Path.cwd()
        if last and isinstance(config.get("studies"), dict):
            request.files = dict.fromkeys(config["studies"], last[0])
    if not isinstance(content.get("fresh"), dict):  # a mapping is the home of an anchor
        request.fresh |= as_flag(content.pop("fresh", False), "fresh")
    request.is_paper = set(content) <= {"paper"}
    folders = {name: path.parent for name, path in request.files.items()}
    if request.is_paper:
        studies, request.files = paper_studies(content.get("paper"), folders, folder), {}
    elif "paper" in called.config_arguments:
        raise InputError("--config paper changes the paper's studies; leave out the sweep file")
    else:
        studies = load_studies(content, folder, folders)
    request.studies = {study.folder: study for study in studies}
    return request


def _read_strictly(files: list[str], request: Request) -> dict[str, Any]:
    """Again, because Snakemake lets a repeated key win in silence."""
    content: dict[str, Any] = {}
    for path in (Path(file).absolute() for file in files):
        own = read_sweep_file(path)
        content = merged(content, own)
        if "studies" not in own and isinstance(own.get("paper"), dict):
            request.files |= dict.fromkeys(own["paper"], path)
        for name in own["studies"] if isinstance(own.get("studies"), dict) else []:
            if (first := request.files.setdefault(name, path)) != path:
                request.warnings.append(
                    f"warning: {first.name} and {path.name} both have a study {name!r}, so the "
                    "second one's keys override the first's; rename one to have both"
                )
    return content
