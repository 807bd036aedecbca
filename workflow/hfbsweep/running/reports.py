"""The reports of a run: what each is made of, and from which sweep file it comes."""

import os
import shutil
from pathlib import Path
from typing import NamedTuple

from hfbcore.version import source_digest
from hfbsweep import paths
from hfbsweep.paper import contents
from hfbsweep.running.files import read_json, write_json
from hfbsweep.running.stamps import is_current
from hfbsweep.studies.study import Study

_PAGE_CODE = ("reporting/*page*.py", "reporting/templates/*")


class Report(NamedTuple):
    """The files of one job, as its rule has them."""

    outputs: list[str]
    inputs: list[str]
    code: str  # a hash, because Snakemake does not see edits to imported code

    def is_current(self) -> bool:
        return is_current(self.code, self.outputs + self.inputs)


def _code(*patterns: str) -> str:
    return source_digest(*patterns, root=paths.PACKAGE)


def study_reports(studies: dict[str, Study]) -> dict[str, Report]:
    tables = _code("reporting/tables.py")
    plots = _code("reporting/*.py", "nuclei/landmarks.py", *_PAGE_CODE)
    reports = {}
    for study_id, study in studies.items():
        folder, inputs = paths.REPORTS / study.folder, [str(paths.gathered(study_id))]
        pictures = [f"{plot.name}.{suffix}" for suffix in ("png", "pdf") for plot in study.plots]
        for kind, names, code in (
            ("tables", ["table.csv", "crossings.csv"], tables),
            ("plots", [*pictures, "index.html"], plots),
        ):
            reports[f"{kind}_{study_id}"] = Report([str(folder / n) for n in names], inputs, code)
    return reports


def paper_reports(studies: dict[str, Study]) -> dict[str, Report]:
    ids = {study.name: study_id for study_id, study in studies.items()}

    def files(*names: str) -> list[str]:
        return [str(paths.REPORTS / "paper" / name) for name in names]

    def gathered(names: tuple[str, ...]) -> list[str]:
        return [str(paths.gathered(ids[name])) for name in names]

    drawing = _code("paper/figures.py", "paper/data.py", "reporting/style.py")
    checking = _code("paper/[bcdt]*.py", "reporting/tables.py", *_PAGE_CODE)
    published = str(paths.PUBLISHED)
    checked = [*gathered(contents.CHECKED), published]
    reports = {
        item: Report(
            files(f"{item}.png", f"{item}.pdf"), gathered(contents.studies_for(item)), drawing
        )
        for item in contents.FIGURES
    }
    for item in contents.TABLES:
        inputs = [*gathered(contents.studies_for(item)), published]
        reports[item] = Report(files(f"{item}.csv", f"{item}.tex"), inputs, checking)
    pictures = files(*(f"{item}.png" for item in contents.FIGURES))
    shown = files("index.html", "check.csv", *(f"{item}.csv" for item in contents.TABLES))
    return reports | {
        "check": Report(files("check.csv"), checked, checking),
        "page": Report(files("index.html"), checked + pictures, checking),
        "verdict": Report([str(paths.RESULTS / "paper.checked")], checked + shown, checking),
    }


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
