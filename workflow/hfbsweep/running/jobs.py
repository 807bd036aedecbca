"""This is what the rules run: `python -m hfbsweep.running.jobs KIND ARGUMENT ...`.

Each kind imports only what it needs, since start-up is most of a short job. Standard output
goes to the user's terminal and standard error to the job's log.
"""

import atexit
import gc
import os
import signal
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from pydantic import TypeAdapter

from hfbcore.for_sweeps import StorageError, is_disk_full
from hfbsweep import paths
from hfbsweep.analysis.following import code_digest, follow
from hfbsweep.ending import INTERRUPTED, exit_for_storage
from hfbsweep.files import read_json, write_json
from hfbsweep.running.manifests import FOLDER_VARIABLE, Manifest
from hfbsweep.running.solving import Solver
from hfbsweep.spec.appearance import plain_matplotlib
from hfbsweep.store.stamps import write_stamp

_BAR_SECONDS, _LINE_SECONDS = 0.5, 5.0  # between two reports of a batch's progress
_OBJECTS_PER_COLLECTION = 100_000  # pandas and Matplotlib make many objects, and little garbage


def _manifest(name: str) -> Manifest:
    content = read_json(paths.manifest(name))
    if content["code"] != code_digest():
        print("hfbsweep: hfbcore's code has changed since this job was planned; run again")
        sys.exit(1)
    return TypeAdapter(Manifest).validate_python(content)


def solve(name: str, attempt: str) -> None:
    """Solve a batch of points, or follow some lines to their crossings or limits."""
    manifest = _manifest(name)
    job = manifest.job
    solver = Solver(manifest.store, job.copies, kept=job.kept)

    def say(words: str) -> None:
        print(f"hfbsweep: {job.study}: {words}", flush=True)

    def tell(done: int) -> None:
        if manifest.has_bar:
            write_json(paths.progress(name), {"done": done, "solves": solver.solved})
        elif done < len(job.points):
            say(f"{done} of {job.steps} points in this batch")

    def work() -> None:
        pause, told = _BAR_SECONDS if manifest.has_bar else _LINE_SECONDS, time.monotonic()
        for done, entry in enumerate(job.points, 1):
            solver.solve(entry.key, entry.values)
            if time.monotonic() > told + pause:
                tell(done)
                told = time.monotonic()
        for done, line in enumerate(job.lines):
            tell(done)
            solver.after_solve = partial(tell, done)
            follow(line, solver)  # `gather` finds the result in its stamp

    solver.shielded(work)
    if solver.killed and int(attempt) <= manifest.retries:
        # Only a job that fails is tried again. The last attempt leaves `failed` rows instead.
        say(f"{solver.killed} solves were killed; the job is tried again with more memory")
        sys.exit(1)
    tell(job.steps)
    write_json(paths.marker(name), {"solved": solver.solved})


def gather(name: str) -> None:
    from hfbsweep.running.gather import write_gathered

    write_gathered(_manifest(name))


def report(kind: str, recipe: str, *files: str) -> None:
    """Make a report and stamp it. The files are its rule's inputs, `--`, and its outputs."""
    from hfbsweep.analysis.results import Gathered, Results

    folder, end = os.environ.get(FOLDER_VARIABLE), files.index("--")
    names = [os.path.relpath(name, folder) for name in files]
    inputs, outputs = names[:end], list(map(Path, names[end + 1 :]))
    studies: list[Results] = [Gathered.read(name) for name in inputs if name.endswith(".json")]
    if kind != "tables":
        plain_matplotlib()
    if kind == "tables":
        from hfbsweep.analysis.saving import write_folder

        outputs += write_folder(studies[0], outputs[0].parent)
    elif kind == "plot":
        from hfbsweep.plots.figure import write_plot
        from hfbsweep.plots.layout import plan_plots

        for plot in plan_plots(studies[0].study):  # a job draws several, and stamps each
            if own := [path for path in outputs if path.stem == plot.name]:
                write_plot(plot, studies[0], own[0].parent)
                write_stamp(str(own[0]), recipe, [*inputs, *map(str, own)])
        return
    elif kind == "page":
        from hfbsweep.page.study_page import write_study_page

        write_study_page(studies[0], outputs[0])
    else:
        from hfbsweep.paper.build import make

        make(outputs[0], studies)
    write_stamp(str(outputs[0]), recipe, [*inputs, *map(str, outputs)])


if __name__ == "__main__":
    signal.signal(signal.SIGINT, lambda *_: sys.exit(INTERRUPTED))
    if cache := os.environ.get("HFBCORE_CACHE"):
        os.environ["HFBCORE_CACHE"] = os.path.abspath(cache)
    os.chdir(os.environ.get(FOLDER_VARIABLE, "."))
    os.environ.setdefault("HFBCORE_CACHE", str(paths.TENSORS.absolute()))
    kinds: dict[str, Callable[..., None]] = {"solve": solve, "gather": gather, "report": report}
    if sys.argv[1] != "solve":
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)  # or leaving would take a last look at every module's objects
    try:
        kinds[sys.argv[1]](*sys.argv[2:])
    except OSError as error:
        if not (isinstance(error, StorageError) or is_disk_full(error)):
            raise
        exit_for_storage(error)
