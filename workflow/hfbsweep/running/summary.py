"""The last lines of a run: what it solved, what needs attention, and where to look."""

from collections import Counter
from pathlib import Path

from hfbsweep import paths
from hfbsweep.files import read_json
from hfbsweep.running.ending import ending
from hfbsweep.running.plan import Plan
from hfbsweep.running.reports import Report
from hfbsweep.studies.study import Study


class Summary:
    """It is made before any job runs. `shown_in` is the folder of the run, as the user names it."""

    def __init__(self, plan: Plan, reports: dict[str, Report], shown_in: Path) -> None:
        self._plan, self._reports, self._shown_in = plan, reports, shown_in
        self._times = {study: _time(paths.gathered(study)) for study in plan.gathering}

    def counts(self) -> str:
        plan = self._plan
        solved = sum(plan.store.is_solved(entry.key) for entry in plan.missing.values())
        more = Counter[bool]()
        for name, job in plan.jobs.items():
            if "lines" in job.work:
                more[job.work["of_limits"]] += (read_json(paths.marker(name)) or {}).get(
                    "solved", 0
                )
        left = len(plan.missing) - solved
        counts = (
            f"solved {solved} points, reused {plan.points - len(plan.missing)}"
            + (f"; {more[False]} more solves refined zeros" if more[False] else "")
            + (f"; {more[True]} more solves checked limits" if more[True] else "")
            + (f"; {left} left for the next run" if left else "")
        )
        return f"{ending.reason} ({counts})" if ending.reason else counts

    def of_the_paper(self) -> list[str]:
        page = self._reports["reports/paper/index.html"]
        is_done = all(map(self._is_gathered, self._times)) and page.is_current()
        return [f"see {self._shown_in / page.outputs[0]}"] * is_done

    def of_a_study(self, study: Study) -> list[str]:
        page = self._reports[f"reports/{study.folder}/index.html"]
        shown = self._shown_in / page.outputs[0]
        if self._is_gathered(study.folder) and page.is_current():
            notes = (read_json(paths.gathered(study.folder)) or {}).get("notes", [])
            return [f"{study.name}: {line}" for line in (*notes, f"see {shown}")]
        is_stale = Path(page.outputs[0]).exists()
        return [f"{study.name}: {shown.parent} is out of date; run again"] * is_stale

    def _is_gathered(self, study: str) -> bool:
        before = self._times.get(study)
        return before is None or _time(paths.gathered(study)) not in (0, before)


def _time(path: Path) -> int:
    return path.stat().st_mtime_ns if path.exists() else 0
