"""`Results` holds all that a study has found. Plots, pages and the paper are made from it alone.

- `points` has a row for each point, with the columns of table.csv.
- `crossings` has one for each place that `find` has got: its `zero_of`, `along` and `seeks`, and
  the `place`, `kind`, `error` and `value`. A line on which nothing was found is there too, with no
  `place`, and with the reason as its `kind`.
- `limits` has one for each sequence of `extrapolate`: its `of` and `along`, any search's `zero_of`
  and `seeks`, and the `limit`, `error` and `order`, or the `reason` why there are none.

The last two also have a `row`: the first row of `points` on that line. So `places.loc[row]` says
which line it is, and an axis of any name can stand beside their columns.
"""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import TypeAdapter

from hfbsweep.analysis.glossary import Glossary
from hfbsweep.analysis.lines import line_numbers
from hfbsweep.files import read_json
from hfbsweep.spec.columns import BINDINGS, STATUSES, Row
from hfbsweep.spec.own_columns import WHOLE_ROW, Footing, Footings
from hfbsweep.spec.study import Extrapolation, Find, Study
from hfbsweep.store.store import Store

Columns = dict[str, list[Any]]


class Results:
    def __init__(
        self, study: Study, store: Store, points: Columns, crossings: Columns, limits: Columns
    ) -> None:
        self.study, self.store = study, store
        self.points, self.crossings, self.limits = map(as_frame, (points, crossings, limits))
        # As the user gave them: `auto` where `points` has what the solver chose.
        self.places = pd.DataFrame(study.places, self.points.index, dtype=object)
        self.glossary = Glossary(study)
        self._footings = Footings(study.columns)
        self._statuses = rows_of(self.points.reindex(columns=[*STATUSES, *BINDINGS]))
        self._faults, self._lines = cache(self._faults_in), cache(self._line_numbers)

    @classmethod
    def read(cls, path: str | Path) -> "Results":
        """Open what the rule `gather` has written."""
        content = read_json(Path(path))
        study = TypeAdapter(Study).validate_python(content["study"])
        return cls(study, Store(**content["store"]), **content["tables"])

    def faults(self, column: str = "") -> pd.Series:
        """Return, for each row, the statuses by which a column has not converged, or else "".

        With no column, they are those of the whole row.
        """
        return self._faults((self._footings[column] if column else WHOLE_ROW).theories)

    def _faults_in(self, theories: frozenset[str]) -> pd.Series:
        faults = map(Footing(theories=theories).faults, self._statuses)
        return pd.Series([", ".join(sorted(own)) for own in faults])

    def trusted(self, column: str = "") -> pd.Series:
        return self.faults(column) == ""

    def unbound(self, column: str = "") -> pd.Series:
        """Say of each row whether it is unbound, which is an answer and no failure to converge."""
        return self.faults(column) == "unbound"

    def errors(self, column: str) -> pd.Series:
        """Return a column's errors, which are NaN where there is no estimate."""
        name = self.study.errors.get(column)
        return self.points[name] if name else pd.Series(float("nan"), self.points.index)

    def found_by(self, find: Find) -> pd.DataFrame:
        return self.crossings[(self.crossings[list(Find._fields)] == list(find)).all(axis=1)]

    def crossings_on(self, rows: Iterable[int], along: str) -> pd.DataFrame:
        """Return what any search along an axis has found on the lines through these rows."""
        found = self.crossings[(self.crossings.along == along) & self.crossings.place.notna()]
        return self._through(found, rows, along)

    def limits_on(self, rows: Iterable[int], request: Extrapolation) -> pd.DataFrame:
        """Return the limits that a request has got on the lines through these rows."""
        (of, along, find), limits = request, self.limits.dropna(subset="limit")
        limits = limits[(limits.of == of) & (limits.along == along)]
        if find is None:
            return self._through(limits[limits.zero_of.isna()], rows, along)
        is_own = (limits.zero_of == find.zero_of) & (limits.seeks == find.seeks)
        return self._through(limits[is_own], rows, along, of)

    def _through(self, found: pd.DataFrame, rows: Iterable[int], *along: str) -> pd.DataFrame:
        if found.empty:
            return found
        line = self._lines(*along)
        return found[found.row.map(line).isin(line[list(rows)])]

    def _line_numbers(self, *along: str) -> pd.Series:
        return pd.Series(line_numbers(self.places, [*along, "label"]))

    def details(self, row: int) -> dict[str, Any]:
        """Fetch a point's densities, levels and history from the store."""
        stored = self.store.load(self.study.entries[row].key)
        return stored.details if stored else {}


def as_frame(columns: Columns) -> pd.DataFrame:
    """Make a DataFrame in which whole numbers stay whole, also beside empty cells."""

    def dtype(values: list[Any]) -> Any:
        kinds = set(map(type, values)) - {type(None)}
        return "Int64" if kinds == {int} else float if kinds <= {int, float} else object

    return pd.DataFrame({name: pd.Series(own, dtype=dtype(own)) for name, own in columns.items()})


def rows_of(frame: pd.DataFrame) -> list[Row]:
    """Return a DataFrame's rows as mappings, with None in each empty cell."""
    cells = frame.to_numpy(object, na_value=None)
    return [dict(zip(frame.columns, row, strict=True)) for row in cells.tolist()]
