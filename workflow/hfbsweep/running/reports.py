"""This module lists the reports of a run, each under its rule's first output, with its inputs."""

from collections.abc import Collection
from functools import cache
from typing import NamedTuple

from hfbcore.for_sweeps import source_digest
from hfbsweep import paths
from hfbsweep.files import digest
from hfbsweep.paper import contents

PAPER = paths.REPORTS / "paper"
# The code that makes each kind of report, beside that which makes `Results`.
_MADE_BY = {
    "tables": ("analysis/*.py", "spec/sweep_file.py"),
    "plot": ("analysis/*.py", "plots/*.py"),
    "page": ("analysis/*.py", "plots/*.py", "page/*.py", "page/templates/*"),
    "paper": ("analysis/*.py", "plots/*.py", "page/*.py", "page/templates/*", "paper/*.py"),
}


class Report(NamedTuple):
    kind: str
    studies: list[str]  # the folders of those whose results it reads
    links_to: Collection[str] = ()  # other reports, which are made first
    caption: str = ""  # in Snakemake's own report

    @property
    def inputs(self) -> list[str]:
        return [*(str(paths.gathered(folder)) for folder in self.studies), *self.links_to]

    @property
    def recipe(self) -> str:
        """Hash its inputs' names and its code, since Snakemake does not see imported code."""
        return digest((self.inputs, _code(self.kind)))


@cache
def _code(kind: str) -> tuple[str, str]:
    published = paths.PUBLISHED.read_text() if kind == "paper" else ""
    return source_digest(*_MADE_BY[kind], root=paths.PACKAGE), published


def _tables(folder: str) -> dict[str, Report]:
    return {f"{paths.REPORTS / folder}/table.csv": Report("tables", [folder])}


def study_reports(plots: dict[str, list[str]]) -> dict[str, Report]:
    """List the reports of some studies, given the names of the plots in each one's folder."""
    reports: dict[str, Report] = {}
    for folder, names in plots.items():
        home = paths.REPORTS / folder
        linked = _tables(folder) | {f"{home}/{n}.png": Report("plot", [folder]) for n in names}
        reports |= linked | {f"{home}/index.html": Report("page", [folder], list(linked))}
    return reports


def paper_reports(folders: list[str]) -> dict[str, Report]:
    def report(studies: Collection[str | None], **more: str | list[str]) -> Report:
        present = [folder for folder in folders if folder.removeprefix("paper/") in studies]
        return Report("paper", present, **more)  # type: ignore[arg-type]

    linked = {name: own for folder in folders for name, own in _tables(folder).items()}
    for name, item in contents.ITEMS.items():
        suffix = "png" if name in contents.FIGURES else "csv"
        linked[f"{PAPER}/{name}.{suffix}"] = report([item.study], caption=item.caption)
    caption = "Every published number beside ours, with its tolerance and status."
    linked[f"{PAPER}/check.csv"] = report(contents.CHECKED, caption=caption)
    page = f"{PAPER}/index.html"
    return linked | {
        page: Report("paper", folders, list(linked)),
        f"{paths.RESULTS}/paper.checked": report(contents.CHECKED, links_to=[page]),
    }
