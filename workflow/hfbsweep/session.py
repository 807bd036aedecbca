"""What the Snakefile asks of Python: the plan for this run, and how its jobs are called."""

import atexit
import math
import os
import shlex
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from hfbcore.errors import InputError, StorageError
from hfbcore.version import source_digest
from hfbsweep import paths, store
from hfbsweep.cost import Cost
from hfbsweep.paper import contents
from hfbsweep.plan import Job, Plan, gathered_path, manifest_path, marker
from hfbsweep.sweep_file import load_studies, merged, read_sweep_file

_UNKNOWN_COST = Cost(60, 1, 1)


class Session:
    published = str(paths.PUBLISHED)

    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        try:
            config, folder, folders = _resolve(workflow, config)
            self.is_paper = set(config) <= {"paper"}
            if self.is_paper:
                path = Path(config.get("paper") or paths.ROOT / "config" / "paper.yaml")
                config, folder = read_sweep_file(path), path.parent
            studies = load_studies(config, folder, folders)
            self.plan = Plan(
                studies, "paper" if self.is_paper else "sweep", workflow.is_main_process
            )
            if workflow.is_main_process and not workflow.output_settings.dryrun:
                self.plan.write_manifests()
        except (InputError, StorageError) as error:
            print(f"hfbsweep: {error}", file=sys.stderr, flush=True)
            os._exit(2 if isinstance(error, InputError) else 1)  # Snakemake would add a traceback
        self.command = _command(workflow)
        if workflow.is_main_process:
            missing, total = len(self.plan.missing), len(self.plan.points)
            print(
                f"hfbsweep: {total} points: {missing} to solve, {total - missing} stored",
                file=sys.stderr,
            )
            if not workflow.output_settings.dryrun:
                # Snakemake calls no handler when it has nothing to do, nor any in a module.
                atexit.register(self._conclude, workflow, Path.cwd())

    def targets(self) -> list[str]:
        """Every file by name, so that one that was deleted is made again."""
        if self.is_paper:
            files = [f"{item}.{suffix}" for item in contents.FIGURES for suffix in ("png", "pdf")]
            files += [f"{item}.{suffix}" for item in contents.TABLES for suffix in ("csv", "tex")]
            files += ["check.csv", "index.html"]
            return [
                str(paths.RESULTS / "paper.checked"),
                *(str(paths.REPORTS / "paper" / name) for name in files),
            ]
        return [
            str(paths.REPORTS / study.folder / name)
            for study in self.plan.studies.values()
            for name in (
                "table.csv",
                "crossings.csv",
                "index.html",
                *(f"{p.name}.{s}" for p in study.plots for s in ("png", "pdf")),
            )
        ]

    def job(self, name: str) -> Job:
        if name in self.plan.jobs:
            return self.plan.jobs[name]
        # It ran earlier, or this is a cluster's node: keep the inputs that it was planned with.
        needs = (store.read_json(manifest_path(name)) or {}).get("needs", ())
        return Job({}, _UNKNOWN_COST, tuple(need for need in needs if Path(need).exists()))

    def memory_mb(self, name: str, attempt: int) -> int:
        return math.ceil((500 + 1500 * self.job(name).cost.memory_gb) * 2 ** (attempt - 1))

    def minutes(self, name: str, attempt: int) -> int:
        return math.ceil((5 + 5 * self.job(name).cost.seconds / 60) * 3 ** (attempt - 1))

    def gathered(self, *names: str) -> list[str]:
        """The files of the studies with these names."""
        ids = {study.name: study_id for study_id, study in self.plan.studies.items()}
        return [str(gathered_path(ids[name])) for name in names]

    @staticmethod
    def code(*patterns: str) -> str:
        """Snakemake does not see edits to imported code, but it does see a changed parameter."""
        return source_digest(*patterns, root=paths.PACKAGE)

    def _conclude(self, workflow: Any, folder: Path) -> None:
        if workflow.execution_settings is None:  # only linted, or drew the graph
            return
        os.chdir(folder)
        plan, counts = self.plan, Counter[str]()
        for name, job in plan.jobs.items():
            done = store.read_json(Path(marker(name))) or {}
            counts["points" if "points" in job.manifest else "zeros"] += done.get("solved", 0)
        reused = len(plan.points) - len(plan.missing)
        extra = f"; {counts['zeros']} more solves refined zeros" if counts["zeros"] else ""
        lines = [f"solved {counts['points']} points, reused {reused}{extra}"]
        for study_id, study in plan.studies.items():
            gathered = store.read_json(gathered_path(study_id)) or {}
            if gathered.get("job") == plan.gathering[study_id] and not self.is_paper:
                lines += [f"{study.name}: {note}" for note in gathered["notes"]]
                if (page := paths.REPORTS / study.folder / "index.html").exists():
                    lines.append(f"{study.name}: see {page}")
        if self.is_paper and (page := paths.REPORTS / "paper" / "index.html").exists():
            lines.append(f"see {page}")
        print("\n".join(f"hfbsweep: {line}" for line in lines), file=sys.stderr)


def _resolve(workflow: Any, config: dict[str, Any]) -> tuple[dict[str, Any], Path, dict[str, Path]]:
    """Read the sweep files again, strictly: Snakemake lets a repeated key win in silence."""
    settings = workflow.config_settings
    if not settings.configfiles or config != settings.overwrite_config:  # a module's own config
        last = [Path(path).absolute().parent for path in workflow.configfiles]
        return config, (last or [Path.cwd()])[-1], {}
    files = config.get("sweep_files") or settings.configfiles  # `hfbsweep` passes files this way
    content: dict[str, Any] = {}
    folders: dict[str, Path] = {}
    for path in map(Path, files):
        own = read_sweep_file(path)
        content = merged(content, own)
        if isinstance(own.get("studies"), dict):
            folders = dict.fromkeys(own["studies"], path.parent) | folders
    return merged(content, settings.config), Path.cwd(), folders


def _command(workflow: Any) -> str:
    """The start of every job's command, which needs no activated environment.

    -P keeps the user's own files, such as a random.py, from shadowing modules.
    """
    if paths.INSTALLED:
        return f"{shlex.quote(sys.executable)} -P -m hfbsweep.jobs"
    conda = any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)
    search = shlex.quote(os.pathsep.join([str(paths.ROOT), str(paths.PACKAGE.parent)]))
    python = "python" if conda else shlex.quote(sys.executable)
    return f"PYTHONPATH={search}${{PYTHONPATH:+:$PYTHONPATH}} {python} -P -m hfbsweep.jobs"
