"""What the rules run: `python -m hfbsweep.jobs KIND ARGUMENT ...`.

Each kind imports only what it needs, since start-up is most of a short job. Standard output
goes to the user's terminal and standard error to the job's log.
"""

import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hfbcore.errors import StorageError
from hfbcore.io.atomic import write_text
from hfbsweep import paths


def _read(path: str | Path) -> Any:
    return json.loads(Path(path).read_bytes())


def solve(name: str, marker: str) -> None:
    """A batch of points, or the searches for zeros along some lines."""
    from hfbsweep.solving import Lookup, solve_batch
    from hfbsweep.zeros import Line, find_zeros

    manifest = _read(paths.JOBS / f"{name}.json")
    if points := manifest.get("points"):

        def report(done: int) -> None:
            print(
                f"hfbsweep: {manifest['study']}: {done} of {len(points)} points in this batch",
                flush=True,
            )

        outcome = {"solved": solve_batch(points, report)}
    else:
        lookup = Lookup(retry=True)
        for line in manifest["lines"]:
            find_zeros(Line(**line), lookup, manifest["columns"])
        outcome = {"solved": lookup.solved, "failed": lookup.failed}
    write_text(Path(marker), json.dumps(outcome))


def gather(name: str, output: str) -> None:
    from hfbsweep import gather

    write_text(Path(output), json.dumps(gather.gather(name, _read(paths.JOBS / f"{name}.json"))))


def tables(gathered: str) -> None:
    from hfbsweep.tables import write_tables

    write_tables(_read(gathered))


def page(gathered: str) -> None:
    from hfbsweep.study_page import write_study_page

    write_study_page(_read(gathered))


def paper(item: str, *gathered: str) -> None:
    from hfbsweep.paper import build

    build.make(item, [_read(path) for path in gathered])


_KINDS: dict[str, Callable[..., None]] = {
    job.__name__: job for job in (solve, gather, tables, page, paper)
}

if __name__ == "__main__":
    os.environ.setdefault("HFBCORE_CACHE", str(paths.TENSORS.absolute()))
    try:
        _KINDS[sys.argv[1]](*sys.argv[2:])
    except StorageError as error:
        print(f"hfbsweep: {error}")
        sys.exit(1)
