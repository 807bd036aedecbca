"""One bar shows a run's points and searches. Without a terminal, a line does now and then."""

import os
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from hfbsweep import paths
from hfbsweep.files import read_json
from hfbsweep.running.manifests import Job

BAR_VARIABLE = "HFBSWEEP_BAR"  # set if the output is passed on to a terminal or a notebook
_POLL_SECONDS = 0.5
_LINE_SECONDS, _LINE_SHARE = 20.0, 0.1  # between two plain lines: both must pass
_BAR = "hfbsweep: {percentage:3.0f}%|{bar:10}| {desc}"


@dataclass
class _Tally:
    """This counts the points, or the searches. The seconds are estimates."""

    steps: int = 0
    done: int = 0
    solves: int = 0
    seconds: float = 0.0
    seconds_done: float = 0.0


class Progress:
    """This reads what the jobs write, so it follows a cluster's too."""

    def __init__(self, jobs: dict[str, Job]) -> None:
        self._jobs = {name: job for name, job in jobs.items() if job.cost.seconds}
        self._open = dict(self._jobs)
        self._reports: dict[str, dict[str, int]] = {}
        self._began, self._stopped = time.monotonic(), threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._folder = Path.cwd()
        if self._open:
            self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        if self._thread.is_alive():
            self._thread.join()

    def _watch(self) -> None:
        last = self._began, 0.0
        is_hidden = False if BAR_VARIABLE in os.environ else None  # which asks the stream itself
        with tqdm(total=1, bar_format=_BAR, disable=is_hidden, leave=False) as bar:
            while not self._stopped.wait(_POLL_SECONDS):
                share, words = self.state()
                if not bar.disable:
                    bar.n = share
                    bar.set_description_str(words)
                elif time.monotonic() > last[0] + _LINE_SECONDS and share > last[1] + _LINE_SHARE:
                    print(f"hfbsweep: {words}", file=sys.stderr, flush=True)
                    last = time.monotonic(), share

    def state(self) -> tuple[float, str]:
        """Return the share of the estimated work that is done, and the words beside the bar."""
        for name, job in list(self._open.items()):
            if report := read_json(self._folder / paths.progress(name)):
                self._reports[name] = report
                if report["done"] == job.steps:
                    del self._open[name]
        points, searches = self._tally("points"), self._tally("lines")
        words = f"{points.done} of {points.steps} points"
        if not self._open:
            return 1.0, f"{words}; drawing the reports"
        # How many zeros a search will meet is not known, so only the points get a time.
        if points.done == points.steps:
            words = f"{searches.done} of {searches.steps} searches; {searches.solves} solves so far"
        elif points.done:
            elapsed = time.monotonic() - self._began
            left = elapsed * (points.seconds - points.seconds_done) / points.seconds_done
            words += f"; about {tqdm.format_interval(left)} left"
            if searches.done < searches.steps:
                words += ", plus searches"
        done = points.seconds_done + searches.seconds_done
        return min(done / (points.seconds + searches.seconds), 1.0), words

    def _tally(self, kind: str) -> _Tally:
        tally = _Tally()
        for name, job in self._jobs.items():
            if getattr(job, kind):
                report = self._reports.get(name, {"done": 0, "solves": 0})
                tally.steps += job.steps
                tally.done += report["done"]
                tally.solves += report["solves"]
                tally.seconds += job.cost.seconds
                tally.seconds_done += job.cost.seconds * report["done"] / job.steps
        return tally
