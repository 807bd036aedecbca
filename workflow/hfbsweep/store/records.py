"""A job asks for records by a point's values, and this module finds them in the store."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from hfbcore.for_sweeps import InputError, make_point
from hfbsweep.store.keys import Key, point_key
from hfbsweep.store.store import Store, Stored, failure

Values = dict[str, Any]


def table_files(values: Values) -> list[str]:
    """List the files of a point's tabulated potentials."""
    return [
        value["table"] for value in values.values() if isinstance(value, dict) and "table" in value
    ]


@dataclass
class Records:
    """This hands out records, and notes their files so that what is made of them can be stamped."""

    store: Store
    copies: dict[str, str] = field(
        default_factory=dict
    )  # of the study's files, by their short names
    files: list[str] = field(default_factory=list)
    unsolved: int = 0  # records that were asked for, and are missing or failed

    def __call__(self, values: Values, needs: tuple[str, ...] = ()) -> dict[str, Any]:
        values = self.with_copies(values)
        try:
            key = point_key(make_point(values))._replace(needs=needs)
        except InputError as error:
            return failure(values, str(error))
        return self.fetch(self._inherited_with_hfb(key, values) or key, values).record

    def _inherited_with_hfb(self, key: Key, values: Values) -> Key | None:
        """Return the key of an earlier release's HFB record, if it can answer for HF alone.

        Those releases solved HFB at each step of a search, even for a column of HF.
        """
        if self.store.earlier and values.get("theory") == "hf" and not self.store.is_solved(key):
            with suppress(InputError):
                twin = point_key(make_point(values | {"theory": "hfb"}))._replace(needs=key.needs)
                return twin if self.store.inherits(twin) else None
        return None

    def fetch(self, key: Key, values: Values) -> Stored:
        stored = self.load(key, values)
        stored = stored or Stored(None, failure(values, "its record is missing; run again"), {})
        # A record of this code, once it is there, takes the place of an earlier release's.
        self.files += map(str, {self.store.path(key), stored.path or self.store.path(key)})
        self.unsolved += not stored.solved
        return stored

    def load(self, key: Key, values: Values) -> Stored | None:
        """Read the store. A job's own kind of records may solve the point, or wait for it."""
        return self.store.load(key)

    def with_copies(self, values: Values) -> Values:
        return {
            key: value | {"table": self.copies.get(value["table"], value["table"])}
            if isinstance(value, dict)
            else value
            for key, value in values.items()
        }
