"""A `Study` is a checked and expanded part of a sweep file. It travels to the jobs as JSON."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from hfbsweep.spec.keys import PlotKeys
from hfbsweep.store.cost import Cost
from hfbsweep.store.keys import Key

MOST_POINTS = 20_000  # on a page, and in a study of the paper


class Entry(NamedTuple):
    """This is one row of a study, before it is solved."""

    key: Key
    values: dict[str, Any]  # what the solver is given
    place: dict[str, Any]  # on the axes, and its label
    cost: Cost
    is_real: bool  # a nucleus that can be compared with experiment
    extras: dict[str, float | None]  # the numbers that stand beside it in a table of points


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
    find: Find | None = None  # then `of` is its axis

    @property
    def column(self) -> str:
        """Return the column that is extrapolated, or whose crossings are."""
        return self.find.zero_of if self.find else self.of


@dataclass(frozen=True)
class Study:
    name: str
    folder: str  # in reports/
    config: dict[str, Any]  # as the user wrote it
    entries: list[Entry]
    places: dict[str, list[Any]]  # for each axis, its value in each row
    results: list[str]  # those of our columns that it can fill
    columns: dict[str, Any]  # the user's own
    errors: dict[str, str]  # the column that holds each column's error
    find: list[Find]
    extrapolate: list[Extrapolation]
    plot: list[PlotKeys]
    style: dict[str, str]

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
