"""One progress bar over all the points of a run; without a terminal, a line now and then."""

import sys
import threading
import time
from contextlib import suppress

from tqdm import tqdm

from hfbsweep import paths
from hfbsweep.running.plan import Job

_POLL_SECONDS = 0.5
_LINE_SECONDS, _LINE_SHARE = 20.0, 0.1  # between two plain lines: both must pass
_BAR = "hfbsweep: {percentage:3.0f}%|{bar:30}| {desc}"


class Progress:
    """Reads what the jobs write, so it follows a cluster's too."""

    def __init__(self, jobs: dict[str, Job]) -> None:
        self._open = {name: job for name, job in jobs.items() if job.cost.seconds}
        self._points = sum(len(job.work.get("points", ())) for job in self._open.values())
        self._seconds = sum(job.cost.seconds for job in self._open.values())
        self._finished = 0, 0.0  # the points and the estimated seconds of the jobs that are done
        self._began, self._stopped = time.monotonic(), threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        for name in self._open:
            paths.progress(name).unlink(missing_ok=True)
        if self._open:
            self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        if self._thread.is_alive():
            self._thread.join()

    def _watch(self) -> None:
        last = self._began, 0.0
        with tqdm(total=1, bar_format=_BAR, disable=None, leave=False) as bar:
            while not self._stopped.wait(_POLL_SECONDS):
                share, words = self._state()
                if not bar.disable:
                    bar.n = share
                    bar.set_description_str(words)
                elif time.monotonic() > last[0] + _LINE_SECONDS and share > last[1] + _LINE_SHARE:
                    print(f"hfbsweep: {words}", file=sys.stderr, flush=True)
                    last = time.monotonic(), share

    def _state(self) -> tuple[float, str]:
        points, seconds = self._finished
        for name, job in list(self._open.items()):
            with suppress(OSError, ValueError):
                done, own = int(paths.progress(name).read_text()), job.work.get("points", ())
                steps = len(own or job.work["lines"])
                gain = done * bool(own), job.cost.seconds * done / steps
                points, seconds = points + gain[0], seconds + gain[1]
                if done == steps:
                    self._finished = self._finished[0] + gain[0], self._finished[1] + gain[1]
                    del self._open[name]
        share, words = min(seconds / self._seconds, 1.0), f"{points} of {self._points} points"
        if not self._open:
            return 1.0, f"{words}; drawing the reports"
        if points == self._points:
            words += ", searching for zeros"
        if share:
            left = (time.monotonic() - self._began) * (1 - share) / share
            words += f"; about {tqdm.format_interval(left)} left"
        return share, words
