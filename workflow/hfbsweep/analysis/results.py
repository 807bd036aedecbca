"""`Results` holds all that a study has found. Plots, pages and the paper are made from it alone.

Users open it from a report's folder. The workflow's jobs get it as `Gathered`, from the rule
`gather`. Beside the three tables that users see, it has the two from which the last are written:

- `searches` has a row for each place that `find` has got: its `zero_of`, `along` and `seeks`, and
  the `place`, `kind`, `error` and `value`. A line on which nothing was found is there too, with no
  `place`, and with the reason as its `kind`.
- `sequences` has one for each line of `extrapolate`: its `of`, `along` and `axis`, any search's
  `zero_of` and `seeks`, and the `limit`, `error` and `order`, or the `reason` why there are none.

Both also have a `row`: the first row of `points` on that line. So `places.loc[row]` says which line
it is, and an axis of any name can stand beside their columns.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from pydantic import TypeAdapter

from hfbcore.for_sweeps import InputError
from hfbsweep import paths
from hfbsweep.analysis.frames import Columns, as_frame, rows_of
from hfbsweep.analysis.glossary import Glossary, is_ours
from hfbsweep.analysis.lines import line_numbers
from hfbsweep.analysis.loading import load, load_csv
from hfbsweep.analysis.tabulation import Keys, of_columns, of_crossings, of_limits, pivoted
from hfbsweep.files import read_json
from hfbsweep.spec.columns import BINDINGS, STATUSES
from hfbsweep.spec.own_columns import WHOLE_ROW, Footing, Footings
from hfbsweep.spec.study import Find, Study
from hfbsweep.store.store import Store

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOTE_FORMAT = 1  # of what a report's folder keeps for plots; any other asks for a new run


class Results:
    """These are a study's results: three DataFrames, and the plots and tables made from them.

    `points` has the rows of table.csv, `crossings` those of crossings.csv, and `limits` those of
    limits.csv.

    >>> binding = hfbsweep.Results("reports/binding")
    >>> binding.plot(crossings="hf_homo", x="kappa", where={"n_b": 70})
    >>> binding.table("limits", rows="r_max", columns="kappa").to_latex()
    """

    def __init__(self, folder: str | Path) -> None:
        """Open a study's folder in reports/. It may be of any release, and lie anywhere."""
        self.points = load(folder)
        self.folder = (Path(folder).parent if Path(folder).is_file() else Path(folder)).absolute()
        self.crossings = load_csv(self.folder / "crossings.csv")
        self.limits = load_csv(self.folder / "limits.csv")
        note = read_json(self.folder / paths.STUDY_NOTE)
        self._note = note if note.get("format") == NOTE_FORMAT else {}

    def __repr__(self) -> str:
        counts = (
            f"{len(getattr(self, name))} {name}" for name in ("points", "crossings", "limits")
        )
        return f"<Results of {self.folder.name}: {', '.join(counts)}>"

    def plot(self, y: str | Sequence[str] = (), *, ax: Any = None, **keys: Any) -> "Figure":
        """Draw a plot, and return its figure.

        The arguments are the keys of `plot` in a sweep file, such as `x`, `by`, `crossings`,
        `where` and `legend`. With none, this draws the study's first plot.

        `ax` is the axes to draw into, or a list with one for each panel. Their figure and their
        style stay yours. Without it, a new figure is made in the study's style.
        """
        from hfbsweep.plots.on_request import plot_on_request  # late: it needs Matplotlib

        return plot_on_request(self, keys | ({"y": y} if len(y) else {}), ax)

    def table(
        self,
        what: str | Sequence[str],
        rows: Keys = None,
        columns: Keys = None,
        of: Keys = None,
        where: Mapping[str, Any] | None = None,
    ) -> pd.DataFrame:
        """Return values with their errors, such as 18.06173(2), as a DataFrame of texts.

        `what` is "crossings", "limits" or the name of a column or several. `rows` and `columns`
        each name an axis or several. `of` picks a search or a limit by its column, or sets several
        side by side. `where` holds axes at a value or a list. Two values for one cell are refused.
        The table's `to_latex` sets numbers as mathematics, and keeps labels as text.
        """
        names = [what] if isinstance(what, str) else list(what)
        if names == ["crossings"]:
            cells = of_crossings(self.crossings, self.points)
        elif names == ["limits"]:
            cells = of_limits(self.limits)
        else:
            cells = of_columns(names or [""], self.points, self.faults)
            of = of or (names if names[1:] else None)
        return pivoted(cells, rows, columns, of, where or {})

    # What follows serves our own plots and pages.

    @cached_property
    def study(self) -> Study:
        if not self._note:
            raise InputError(
                f"{self.folder} is a report of another release, or lacks its {paths.STUDY_NOTE}; "
                "run its sweep again to plot it. Its three tables can be used as they are"
            )
        return TypeAdapter(Study).validate_python(self._note["study"])

    @cached_property
    def searches(self) -> pd.DataFrame:
        return as_frame(self._note["searches"])

    @cached_property
    def sequences(self) -> pd.DataFrame:
        return as_frame(self._note["sequences"])

    @cached_property
    def places(self) -> pd.DataFrame:
        """Return each row's place as the user gave it: `auto` where the solver has chosen."""
        return pd.DataFrame(self.study.places, self.points.index, dtype=object)

    @cached_property
    def glossary(self) -> Glossary:
        return Glossary(self.study)

    @property
    def styles(self) -> list[str]:
        """List the study's Matplotlib styles, by name or by file."""
        study = self.study
        return [self.input_file(name) if name in study.files else name for name in study.style]

    def input_file(self, name: str) -> str:
        return str(self.folder / paths.INPUTS / name)

    def faults(self, column: str = "") -> pd.Series:
        """Return, for each row, the statuses by which a column has not converged, or else "".

        With no column, they are those of the whole row.
        """
        is_known = column and (self._note or is_ours(column))  # an old report has no formulas
        return self._faults((self._footings[column] if is_known else WHOLE_ROW).theories)

    @cached_property
    def _footings(self) -> Footings:
        return Footings(self.study.columns if self._note else {})

    @cached_property
    def _faults(self) -> Callable[[frozenset[str]], pd.Series]:
        statuses = self.points.reindex(columns=[*STATUSES, *BINDINGS])
        rows = rows_of(statuses)

        def faults_in(theories: frozenset[str]) -> pd.Series:
            faults = map(Footing(theories=theories).faults, rows)
            return pd.Series([", ".join(sorted(own)) for own in faults], statuses.index)

        return cache(faults_in)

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
        return self.searches[(self.searches[list(Find._fields)] == list(find)).all(axis=1)]

    def crossings_on(self, rows: Iterable[int], along: str) -> pd.DataFrame:
        """Return what any search along an axis has found on the lines through these rows."""
        found = self.searches[(self.searches.along == along) & self.searches.place.notna()]
        return self._through(found, rows, along)

    def limits_on(self, rows: Iterable[int], of: str, axis: str, find: Find | None) -> pd.DataFrame:
        """Return the limits of a column, or of a search, on the lines through these rows."""
        limits = self.sequences.dropna(subset="limit")
        limits = limits[(limits.of == of) & (limits.axis == axis)]
        if find is None:
            return self._through(limits[limits.zero_of.isna()], rows, axis)
        is_own = (limits.zero_of == find.zero_of) & (limits.seeks == find.seeks)
        return self._through(limits[is_own], rows, axis, of)

    def _through(self, found: pd.DataFrame, rows: Iterable[int], *along: str) -> pd.DataFrame:
        if found.empty:
            return found
        line = self.lines(along)
        return found[found.row.map(line).isin(line[list(rows)])]

    @cached_property
    def lines(self) -> Callable[[tuple[str, ...]], pd.Series]:
        """Return the function that gives each row the number of its line along some axes."""
        return cache(lambda along: pd.Series(line_numbers(self.places, [*along, "label"])))

    def details(self, row: int) -> dict[str, Any]:
        """Return a point's densities, levels and history. A report's folder has none."""
        return {}


class Gathered(Results):
    """These are results within their run, so they also reach the store."""

    def __init__(
        self, study: Study, store: Store, points: Columns, searches: Columns, sequences: Columns
    ) -> None:
        self.study, self.store, self.folder = study, store, paths.REPORTS / study.folder
        self.points = as_frame(points)
        self._note = {"searches": searches, "sequences": sequences}

    @classmethod
    def read(cls, path: str | Path) -> "Gathered":
        """Open what the rule `gather` has written."""
        content = read_json(Path(path))
        study = TypeAdapter(Study).validate_python(content["study"])
        return cls(study, Store(**content["store"]), **content["tables"])

    def __repr__(self) -> str:
        return f"<Results of {self.study.name}>"

    def input_file(self, name: str) -> str:
        return self.study.files[name]

    def details(self, row: int) -> dict[str, Any]:
        stored = self.store.load(self.study.entries[row].key)
        return stored.details if stored else {}
