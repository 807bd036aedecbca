"""The reports of a run: what each is made of, and from which sweep file it comes."""

import os
import shutil
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import NamedTuple

from hfbcore.for_sweeps import source_digest
from hfbsweep import paths
from hfbsweep.files import read_json, write_json
from hfbsweep.paper import contents
from hfbsweep.running.stamps import is_current
from hfbsweep.studies.appearance import TABLE_NAMES
from hfbsweep.studies.study import Study


class Report(NamedTuple):
    """One job: its files as its rule has them, and its arguments to `hfbsweep.running.jobs`."""

    outputs: list[str]
    inputs: list[str]
    job: list[str]
    code: str  # a hash, because Snakemake does not see edits to imported code
    caption: str = ""  # in Snakemake's own report

    @property
    def files(self) -> list[str]:
        return self.outputs + self.inputs

    def is_current(self) -> bool:
        return is_current(self.code, self.files)


@cache
def _code(*patterns: str) -> str:
    return source_digest(*patterns, root=paths.PACKAGE)


def _files(folder: str, stem: str, *suffixes: str) -> list[str]:
    return [str(paths.REPORTS / folder / f"{stem}.{suffix}") for suffix in suffixes]


def _tables(study: Study) -> Report:
    outputs = [file for name in TABLE_NAMES for file in _files(study.folder, name, "csv")]
    gathered = str(paths.gathered(study.folder))
    return Report(outputs, [gathered], ["tables", gathered], _code("reporting/tables.py"))


def _by_first_output(reports: list[Report]) -> dict[str, Report]:
    return {report.outputs[0]: report for report in reports}


def study_reports(studies: dict[str, Study]) -> dict[str, Report]:
    reports = []
    for folder, study in studies.items():
        gathered, linked = str(paths.gathered(folder)), [_tables(study)]
        for plot in study.plots:
            files = _files(folder, plot.name, "png", "pdf", "csv")
            linked.append(
                Report(files, [gathered], ["plot", gathered, plot.name], _code("reporting/*.py"))
            )
        inputs = [gathered, *(file for report in linked for file in report.outputs)]
        code = _code("reporting/*.py", "reporting/templates/*")
        reports += [
            *linked,
            Report(_files(folder, "index", "html"), inputs, ["page", gathered], code),
        ]
    return _by_first_output(reports)


def paper_reports(studies: dict[str, Study]) -> dict[str, Report]:
    code = _code("paper/*.py", "reporting/*.py", "reporting/templates/*")

    def report(
        item: str, outputs: list[str], needs: Collection[str | None], caption: str = ""
    ) -> Report:
        gathered = [str(paths.gathered(s.folder)) for s in studies.values() if s.name in needs]
        inputs = [*gathered, str(paths.PUBLISHED)]
        return Report(outputs, inputs, ["paper", item, *gathered], code, caption)

    linked = list(map(_tables, studies.values()))
    for name, item in contents.ITEMS.items():
        suffixes = ("png", "pdf", "csv") if name in contents.FIGURES else ("csv", "tex")
        linked.append(report(name, _files("paper", name, *suffixes), [item.study], item.caption))
    caption = "Every published number beside ours, with its tolerance and status."
    linked.append(report("check", _files("paper", "check", "csv"), contents.CHECKED, caption))
    page = report("page", _files("paper", "index", "html"), [s.name for s in studies.values()])
    page.inputs.extend(file for each in linked for file in each.outputs)
    verdict = report("verdict", [str(paths.RESULTS / "paper.checked")], contents.CHECKED)
    verdict.inputs.extend(page.outputs)
    return _by_first_output([*linked, page, verdict])


class Owner(NamedTuple):
    """The sweep file behind a study's folder in reports/."""

    study: Study
    file: Path

    @property
    def name(self) -> str:
        return os.path.relpath(self.file)

    @property
    def _note(self) -> Path:
        return paths.REPORTS / self.study.folder / paths.SOURCE_NOTE

    def warning(self) -> str | None:
        """If the folder holds the report of another file's study."""
        last = (read_json(self._note) or {}).get("file", self.name)
        if last == self.name:
            return None
        return (
            f"warning: {self._note.parent} holds the study of the same name in {last}, which "
            f"{self.name} replaces; a copy stays in {paths.REPLACED / self.study.folder}. "
            "Rename one study to have both"
        )

    def claim(self) -> None:
        if self.warning():
            shutil.rmtree(copy := paths.REPLACED / self.study.folder, ignore_errors=True)
            shutil.copytree(self._note.parent, copy)
        # reports/ may be a link, and then the way back to results/ is not ../..
        run = os.path.relpath(Path.cwd(), self._note.parent.resolve())
        write_json(self._note, {"file": self.name, "run": run})
