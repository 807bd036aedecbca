"""A `Study` is a checked and expanded part of a sweep file. It travels to the jobs as JSON."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from hfbcore.for_sweeps import NUMBER_KEYS
from hfbsweep.spec.keys import PlotKeys
from hfbsweep.spec.ties import Ties, followers, tied_values
from hfbsweep.store.cost import Cost
from hfbsweep.store.keys import Key

MOST_POINTS = 20_000  # on a page, and in a study of the paper


class Entry(NamedTuple):
    """This is one row of a study, before it is solved."""

    key: Key
    values: dict[str, Any]  # what the solver is given, but with the short names of tables
    place: dict[str, Any]  # on the axes, and its label
    cost: Cost
    is_real: bool  # a nucleus that can be compared with experiment
    extras: dict[str, float | None]  # the numbers that stand beside it in a table of points
    ties: Ties
    helpers: dict[str, float]  # the parameters that only those use

    @property
    def settings(self) -> dict[str, Any]:
        return self.values | self.helpers

    def moved(self, changes: dict[str, Any]) -> "Entry":
        """Return the entry with these changes to its values, which its tied keys follow."""
        ties = {key: text for key, text in self.ties.items() if key not in changes}
        following = {key: ties[key] for key in followers(ties, changes)}
        changes = changes | tied_values(following, self.settings | changes)
        return self._replace(
            values=self.values | {k: v for k, v in changes.items() if k not in self.helpers},
            helpers={key: changes.get(key, value) for key, value in self.helpers.items()},
            ties=ties,
        )

    def in_a_chain(self, along: str | None = None) -> dict[str, Any]:
        """Return its settings, less a searched axis and all that is tied up with Z and N.

        Neighbours in a chain then differ in those two numbers alone.
        """
        counting = [n for n in self.helpers if {*followers(self.ties, [n])} & {*NUMBER_KEYS}]
        tied = {*counting, *followers(self.ties, [*NUMBER_KEYS, along])} - {*NUMBER_KEYS}
        return self.settings | dict.fromkeys([*tied, along] if along else tied)


class Find(NamedTuple):
    """This is one request of `find`."""

    zero_of: str  # the column, also for an edge or an extremum
    along: str
    seeks: str = "zero"  # or minimum, or maximum

    @property
    def column(self) -> str:
        return self.zero_of

    @property
    def adjective(self) -> str:
        """Return the word for the value that it finds on its axis."""
        return "critical" if self.seeks == "zero" else "optimal"


class Extrapolation(NamedTuple):
    """This is one request of `extrapolate`, for a column or for the place of a search."""

    of: str
    along: str
    axis: str  # the same, or the helper that moves it if it is tied
    find: Find | None = None  # then `of` is its axis

    @property
    def column(self) -> str:
        """Return the column that is extrapolated, or whose crossings are."""
        return self.find.zero_of if self.find else self.of


@dataclass(frozen=True)
class Study:
    name: str
    folder: str  # in reports/
    config: dict[str, Any]  # as the user wrote it, but with the files of its report
    entries: list[Entry]
    places: dict[str, list[Any]]  # for each axis, its value in each row
    ties: Ties
    results: list[str]  # those of our columns that it can fill
    columns: dict[str, Any]  # the user's own
    errors: dict[str, str]  # the column that holds each column's error
    find: list[Find]
    extrapolate: list[Extrapolation]
    plot: list[PlotKeys]
    style: list[str]  # by name, or among the files
    files: dict[str, str]  # the copy of each file that it names, by its short name

    @property
    def axes(self) -> list[str]:
        return list(self.places)

    @property
    def extras(self) -> list[str]:
        """List the columns that come from its table of points."""
        return list(self.entries[0].extras)

    @property
    def is_real(self) -> bool:
        return "measured_energy" in self.results

    @property
    def pairs(self) -> bool:
        """Say whether any of its points is solved in HFB."""
        return "hfb" in self.places.get("theory", [self.entries[0].values["theory"]])
