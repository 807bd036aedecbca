"""This module solves points into the store, so that one point's fault costs only that point."""

import math
import multiprocessing
import sys
import time
import traceback
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from hfbcore.for_sweeps import (
    InputError,
    StorageError,
    load_solver,
    make_point,
    solve_for_the_store,
)
from hfbsweep.ending import CANNOT_WRITE, DISK_FULL, INTERRUPTED, exit_for_storage
from hfbsweep.store.keys import Key, point_key
from hfbsweep.store.records import Records, Values, table_files
from hfbsweep.store.store import Store, Stored, failure

_OUT_OF_MEMORY = 75  # an exit code of the child
_FORK = multiprocessing.get_context("fork")


def solve_point(store: Store, key: Key, values: Values, keep_state: bool = False) -> None:
    try:
        if table_files(values) and point_key(make_point(values)).name != key.name:
            raise InputError("the job's copy of a table is not the one that was read; run again")
        state_file = store.path(key).with_suffix(".npz") if keep_state else None
        store.save(key, *solve_for_the_store(values, state_file))
    except (StorageError, MemoryError):
        raise
    except Exception as error:
        traceback.print_exc()  # to the job's log
        reason = str(error) if isinstance(error, InputError) else f"the solver crashed: {error!r}"
        store.save(key, failure(values, reason), {})


@dataclass
class Solver(Records):
    """This gives the record of any point, and solves it first if the store has none."""

    kept: Collection[str] = ()  # the names of the points whose states are wanted
    solved: int = 0
    killed: int = 0  # solves that more memory may save
    after_solve: Callable[[], None] = lambda: None
    _tried: set[str] = field(default_factory=set)

    def load(self, key: Key, values: Values) -> Stored | None:
        stored = self.store.load(key)
        if (stored and stored.solved) or key.name in self._tried:
            return stored
        self._tried.add(key.name)
        self.solve([(key, values)], lambda done: None, math.inf)
        self.after_solve()
        return self.store.load(key)

    def solve(
        self, points: list[tuple[Key, Values]], report: Callable[[int], None], every: float
    ) -> None:
        """Solve in a child process, and in another if that dies. `every` is in seconds."""
        load_solver(any(values["basis"] == "auto" for _, values in points))
        done, new = _FORK.RawValue("q", 0), _FORK.RawValue("q", 0)

        def work() -> None:
            reported = time.monotonic()
            try:
                for key, values in points[done.value :]:
                    keep = key.name in self.kept
                    if not self.store.is_solved(key) or (keep and not self.store.kept_state(key)):
                        new.value += 1
                        solve_point(self.store, key, self.with_copies(values), keep)
                    done.value += 1
                    if time.monotonic() - reported > every:
                        report(done.value)
                        reported = time.monotonic()
            except StorageError as error:
                exit_for_storage(error)
            except MemoryError:
                sys.exit(_OUT_OF_MEMORY)

        while done.value < len(points):
            child = _FORK.Process(target=work)
            child.start()
            child.join()
            if child.exitcode in (CANNOT_WRITE, DISK_FULL, INTERRUPTED):
                sys.exit(child.exitcode)
            if done.value < len(points):
                key, values = points[done.value]
                self.store.save(key, failure(values, _cause_of_death(child.exitcode)), {})
                self.killed += 1
                done.value += 1
        self.solved += new.value


def _cause_of_death(exit_code: int | None) -> str:
    if exit_code == _OUT_OF_MEMORY:
        return "the solver ran out of memory; give it more, or use a smaller basis"
    return f"the solver's process died (exit code {exit_code}); it may need more memory"
