"""What the rules run: `python -m hfbsweep.running.jobs KIND ARGUMENT ...`.

Each kind imports only what it needs, since start-up is most of a short job. Standard output
goes to the user's terminal and standard error to the job's log.
"""

import json
import os
import signal
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from hfbcore.for_sweeps import StorageError, is_disk_full
from hfbsweep import paths
from hfbsweep.files import write_json
from hfbsweep.running import FOLDER_VARIABLE, INTERRUPTED
from hfbsweep.running.ending import exit_for_storage
from hfbsweep.running.stamps import write_stamp

_BAR_SECONDS, _LINE_SECONDS = 0.5, 5.0  # between two reports of a batch's progress


def _read(path: str | Path) -> Any:
    return json.loads(Path(path).read_bytes())


def _manifest(name: str) -> dict[str, Any]:
    from hfbsweep.points.store import Store, solver_digest

    manifest = _read(paths.manifest(name))
    if manifest["solver"] != solver_digest():
        print("hfbsweep: hfbcore's code has changed since this job was planned; run again")
        sys.exit(1)
    return dict(manifest, store=Store(*manifest["store"]))


def solve(name: str, attempt: str) -> None:
    """A batch of points, or the searches or the limits along some lines."""
    from hfbsweep.analysis.limits import Sequence, find_limits
    from hfbsweep.analysis.zeros import Line, find_zeros
    from hfbsweep.points.keys import Key
    from hfbsweep.running.solving import Solver

    manifest = _manifest(name)
    solver = Solver(manifest["store"], manifest["copies"], kept=set(manifest.get("kept", [])))
    points = [(Key(*key), values) for key, values in manifest.get("points", [])]

    def say(words: str) -> None:
        print(f"hfbsweep: {manifest['study']}: {words}", flush=True)

    def tell(done: int) -> None:
        if manifest["has_bar"]:
            write_json(paths.progress(name), {"done": done, "solves": solver.solved})
        elif points and done < len(points):
            say(f"{done} of {len(points)} points in this batch")

    solver.solve(points, tell, _BAR_SECONDS if manifest["has_bar"] else _LINE_SECONDS)
    lines = manifest.get("lines", [])
    for done, line in enumerate(lines):
        tell(done)
        solver.after_fetch = partial(tell, done)
        if manifest["of_limits"]:
            find_limits(Sequence(**line), solver, manifest["columns"])
        else:
            find_zeros(Line(**line), solver, manifest["columns"])
    if solver.killed and int(attempt) <= manifest["retries"]:
        # Only a job that fails is tried again. The last attempt leaves `failed` rows instead.
        say(f"{solver.killed} solves were killed; the job is tried again with more memory")
        sys.exit(1)
    tell(len(points or lines))
    write_json(paths.marker(name), {"solved": solver.solved})


def gather(name: str) -> None:
    from hfbsweep.running.gather import write_gathered

    write_gathered(_manifest(name))


def tables(gathered: str) -> None:
    from hfbsweep.reporting.tables import write_tables

    write_tables(_read(gathered))


def plot(gathered: str, name: str) -> None:
    from hfbsweep.reporting.plots import write_plot

    write_plot(_read(gathered), name)


def page(gathered: str) -> None:
    from hfbsweep.reporting.study_page import write_study_page

    write_study_page(_read(gathered))


def paper(item: str, *gathered: str) -> None:
    from hfbsweep.paper import build

    build.make(item, [_read(path) for path in gathered])


def report(recipe: str, *words: str) -> None:
    """The words are the report's files, `--`, and the job that makes it. They are stamped after."""
    end = words.index("--")
    _KINDS[words[end + 1]](*words[end + 2 :])
    write_stamp(recipe, words[:end])


_KINDS: dict[str, Callable[..., None]] = {
    job.__name__: job for job in (solve, gather, report, tables, plot, page, paper)
}

if __name__ == "__main__":
    signal.signal(signal.SIGINT, lambda *_: sys.exit(INTERRUPTED))
    if cache := os.environ.get("HFBCORE_CACHE"):
        os.environ["HFBCORE_CACHE"] = os.path.abspath(cache)
    os.chdir(os.environ.get(FOLDER_VARIABLE, "."))
    os.environ.setdefault("HFBCORE_CACHE", str(paths.TENSORS.absolute()))
    try:
        _KINDS[sys.argv[1]](*sys.argv[2:])
    except OSError as error:
        if not (isinstance(error, StorageError) or is_disk_full(error)):
            raise
        exit_for_storage(error)
