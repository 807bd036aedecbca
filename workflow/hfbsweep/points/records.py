"""Records by a point's values, as a job sees them."""

from dataclasses import dataclass, field
from typing import Any

from hfbcore.for_sweeps import InputError, Tabulated, make_point
from hfbsweep import paths
from hfbsweep.files import write_text
from hfbsweep.points.keys import Key, point_key
from hfbsweep.points.store import Store, Stored, failure

Values = dict[str, Any]


def table_files(values: Values) -> list[str]:
    """List the files of a point's tabulated potentials."""
    return [
        value["table"] for value in values.values() if isinstance(value, dict) and "table" in value
    ]


def keep_copy(table: Tabulated) -> str:
    """Write a table's numbers under the name of their hash, and return that file.

    Jobs read only such copies, so the user's file may be saved anew while they wait.
    """
    path = paths.JOBS / f"{table.digest}.csv"
    rows = zip(table.r.tolist(), table.values.tolist(), strict=True)
    write_text(path, "r,value\n" + "".join(f"{r!r},{value!r}\n" for r, value in rows))
    return str(path)


@dataclass
class Records:
    """Remembers what it has handed out, so that whatever is made from that can be stamped."""

    store: Store
    copies: dict[str, str] = field(default_factory=dict)
    seen: dict[str, str] = field(default_factory=dict)
    unsolved: int = 0

    def __call__(self, values: Values) -> dict[str, Any]:
        values = self.with_copies(values)
        try:
            key = point_key(make_point(values))
        except InputError as error:
            return failure(values, str(error))
        return self.fetch(key, values).record

    def fetch(self, key: Key, values: Values) -> Stored:
        stored = self.store.load(key)
        stored = stored or Stored("", failure(values, "its record is missing; run again"), {})
        self.seen[key.name] = stored.fingerprint
        self.unsolved += not stored.solved
        return stored

    def with_copies(self, values: Values) -> Values:
        return {
            key: value | {"table": self.copies.get(value["table"], value["table"])}
            if isinstance(value, dict)
            else value
            for key, value in values.items()
        }
