"""This module solves points into the store, so that one point's fault costs only that point."""

import multiprocessing
import sys
import traceback
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection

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
_Point = tuple[Key, Values]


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
    """This gives the record of any point, and solves it first if the store has none.

    It solves only within `shielded`.
    """

    kept: Collection[str] = ()  # the names of the points whose states are wanted
    killed: int = 0  # solves that more memory may save
    after_solve: Callable[[], None] = lambda: None
    _tried: set[str] = field(default_factory=set)
    _announce: Callable[[_Point], None] = field(init=False)

    @property
    def solved(self) -> int:
        return len(self._tried)

    def load(self, key: Key, values: Values) -> Stored | None:
        if (stored := self.store.load(key)) and stored.solved:
            return stored
        self.solve(key, values)
        return self.store.load(key)

    def solve(self, key: Key, values: Values) -> None:
        """Solve a point, unless the store has it or this job has already tried."""
        if key.name not in self._tried and not self._has(key):
            self._tried.add(key.name)
            self._announce((key, values))
            solve_point(self.store, key, self.with_copies(values), key.name in self.kept)
            self.after_solve()

    def shielded(self, work: Callable[[], None]) -> None:
        """Do some work in a child process, which names each point before it solves it.

        If the child dies, that point has failed, and another child begins again. It passes quickly
        over all that was solved.
        """
        load_solver()
        while True:
            reader, writer = _FORK.Pipe(duplex=False)
            child = _FORK.Process(target=self._work, args=(work, reader, writer))
            child.start()
            writer.close()
            last, has_finished = self._listen(reader)
            child.join()
            if has_finished:
                return
            if last is None or child.exitcode in (CANNOT_WRITE, DISK_FULL, INTERRUPTED):
                sys.exit(child.exitcode or 1)
            key, values = last
            if not self._has(key):
                self.store.save(key, failure(values, _cause_of_death(child.exitcode)), {})
                self.killed += 1

    def _work(self, work: Callable[[], None], reader: Connection, parent: Connection) -> None:
        reader.close()  # so that a child whose job was killed ends at its next point
        self._announce = parent.send
        try:
            work()
        except StorageError as error:
            exit_for_storage(error)
        except MemoryError:
            sys.exit(_OUT_OF_MEMORY)
        parent.send(None)

    def _listen(self, child: Connection) -> tuple[_Point | None, bool]:
        """Return the last point that a child has named, and whether it has finished its work."""
        last = None
        with child, suppress(EOFError):
            while (point := child.recv()) is not None:
                last = point
                self._tried.add(point[0].name)
            return last, True
        return last, False

    def _has(self, key: Key) -> bool:
        is_lacking = key.name in self.kept and not self.store.kept_state(key)
        return self.store.is_solved(key) and not is_lacking


def _cause_of_death(exit_code: int | None) -> str:
    if exit_code == _OUT_OF_MEMORY:
        return "the solver ran out of memory; give it more, or use a smaller basis"
    return f"the solver's process died (exit code {exit_code}); it may need more memory"
