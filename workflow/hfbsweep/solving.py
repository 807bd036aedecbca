"""Solving points into the store, so that one point's fault costs only that point."""

import multiprocessing
import sys
import time
import traceback
from collections.abc import Callable
from typing import Any

import hfbcore
from hfbcore.errors import InputError, StorageError
from hfbcore.point import make_point
from hfbsweep import store
from hfbsweep.details import details_of

_CANNOT_WRITE = 74
_REPORT_EVERY = 5.0  # seconds
_FORK = multiprocessing.get_context("fork")


def solve_point(key: str, values: dict[str, Any]) -> store.Stored:
    try:
        result = hfbcore.solve(values)
        return store.save(key, result.record, details_of(result))
    except StorageError:
        raise
    except Exception as error:
        traceback.print_exc()  # to the job's log
        reason = str(error) if isinstance(error, InputError) else f"the solver crashed: {error!r}"
        return store.save(key, store.failure(values, reason), {})


def solve_batch(points: list[tuple[str, dict[str, Any]]], report: Callable[[int], None]) -> int:
    """Solve in a child process, and go on in another if it dies. Returns how many were new."""
    done, new = _FORK.RawValue("q", 0), _FORK.RawValue("q", 0)

    def work() -> None:
        reported = time.monotonic()
        try:
            for key, values in points[done.value :]:
                if not store.is_solved(store.load(key)):
                    new.value += 1
                    solve_point(key, values)
                done.value += 1
                if time.monotonic() - reported > _REPORT_EVERY:
                    report(done.value)
                    reported = time.monotonic()
        except StorageError as error:
            print(f"hfbsweep: {error}", flush=True)
            sys.exit(_CANNOT_WRITE)
        except KeyboardInterrupt:
            sys.exit(130)

    while done.value < len(points):
        child = _FORK.Process(target=work)
        child.start()
        child.join()
        if child.exitcode in (_CANNOT_WRITE, 130):
            sys.exit(1)
        if done.value < len(points):
            key, values = points[done.value]
            reason = (
                f"the solver's process died (exit code {child.exitcode}); it may need more memory"
            )
            store.save(key, store.failure(values, reason), {})
            done.value += 1
    return int(new.value)


class Lookup:
    """Records for any point, from the store or else solved."""

    def __init__(self, retry: bool) -> None:
        self.retry, self.solved, self.failed = retry, 0, 0

    def __call__(self, values: dict[str, Any]) -> dict[str, Any]:
        try:
            key = store.point_key(make_point(values))
        except InputError as error:
            return store.failure(values, str(error))
        stored = store.load(key)
        if stored is None or (self.retry and not store.is_solved(stored)):
            self.solved += solve_batch([(key, values)], lambda done: None)
            stored = store.load(key)
        assert stored is not None
        self.failed += not store.is_solved(stored)
        return dict(stored["record"])
