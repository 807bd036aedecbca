"""This module writes a run's last lines: what it solved, what to heed, and where to look."""

import os
from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from hfbsweep import paths
from hfbsweep.ending import ending
from hfbsweep.files import read_json
from hfbsweep.running.plan import Plan
from hfbsweep.running.reports import PAPER, Report
from hfbsweep.spec.draft import Draft
from hfbsweep.spec.study import Find
from hfbsweep.store.stamps import read_stamp

_MOST_NAMED = 3  # files of a mixed folder


def counts(plan: Plan) -> str:
    solved = sum(plan.store.is_solved(entry.key) for entry in plan.missing.values())
    more = Counter[str]()
    for name, job in plan.jobs.items():
        if job.lines:
            purpose = (
                "refined zeros" if isinstance(job.lines[0].request, Find) else "checked limits"
            )
            more[purpose] += read_json(paths.marker(name)).get("solved", 0)
    words = [f"solved {solved} points, reused {len(plan.points) - len(plan.missing)}"]
    words += [f"{count} more solves {purpose}" for purpose, count in more.items() if count]
    if solved < len(plan.missing):
        words.append(f"{len(plan.missing) - solved} left for the next run")
    return f"{ending.reason} ({'; '.join(words)})" if ending.reason else "; ".join(words)


class Summary:
    """This judges the reports as they are now. `shown_in` is the run's folder, as shown."""

    def __init__(self, plan: Plan, reports: dict[str, Report], shown_in: Path) -> None:
        self._stamped, self._reports, self._shown_in = cache(plan.stamped), reports, shown_in

    def is_current(self, name: str) -> bool:
        report = self._reports[name]
        return all(map(self._stamped, report.studies)) and bool(read_stamp(name, report.recipe))

    def of_a_study(self, draft: Draft) -> Iterator[str]:
        page = f"{paths.REPORTS / draft.folder}/index.html"
        if self.is_current(page):
            yield from self._notes(draft)
            yield f"{draft.name}: see {self._shown_in / page}"
        elif os.path.exists(page):
            folder = (self._shown_in / page).parent
            yield f"{draft.name}: {folder} is out of date; run again, with no target"

    def of_the_paper(self, drafts: list[Draft]) -> Iterator[str]:
        """Yield the notes of each changed study. The paper's own points fail only as it says."""
        for draft in drafts:
            if not draft.is_published:
                yield from self._notes(draft)
        there = [
            name for name in self._reports if name.startswith(f"{PAPER}/") and os.path.exists(name)
        ]
        if stale := [os.path.relpath(name, PAPER) for name in there if not self.is_current(name)]:
            names = ", ".join(stale[:_MOST_NAMED]) + (" and more" if stale[_MOST_NAMED:] else "")
            yield (
                f"warning: {self._shown_in / PAPER} is mixed, since these are of another grid or "
                f"out of date: {names}; run with no target to make them all"
            )
        elif f"{PAPER}/index.html" in there:
            yield f"see {self._shown_in / PAPER}/index.html"

    def _notes(self, draft: Draft) -> list[str]:
        noted = self._stamped(draft.folder)
        return [f"{draft.name}: {note}" for note in noted["notes"]] if noted else []
