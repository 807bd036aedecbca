"""This module interpolates a potential that is given as a table of r and value."""

import hashlib
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from hfbcore.arrays import Array
from hfbcore.errors import InputError
from hfbcore.input.formulas import intervals
from hfbcore.input.formulas.expression import check_shape, core_of
from hfbcore.input.tables.potential_table import read_potential
from hfbcore.method.radial import SHORTEST, RadialFunction

_CUT_OFF = 1e-12  # a last row that holds less of the table's weight leaves no step
_RINGS = 0.05  # of the table's range: a spline that strays so far is given up altogether
_MONOTONE_SLOPE = 3  # times a secant: a steeper cubic overshoots
_SHORT_GAP = 3  # rows' worth, below the first row: as far as a cubic can be trusted
_CORE_POWERS = (0.75, 1.25)  # of first rows that mark a 1/r core
_CORE_ROWS = 9


class _Named(RadialFunction):
    """A function of this class holds arrays, so it is compared and hashed by its `repr`."""

    def __hash__(self) -> int:
        return hash(repr(self))

    def __eq__(self, other: object) -> bool:
        return repr(self) == repr(other)


class Tabulated(_Named):
    """A table is interpolated by a cubic spline, and is 0 beyond its last row.

    The spline is continued to r = 0 in a way that adds no well of its own.
    """

    def __init__(self, r: Array, values: Array, product: str = "") -> None:
        self.r, self.values = r, values
        self.product = product  # the header, if it calls the values r V(r) or the like
        self.digest = hashlib.sha256(np.stack([r, values + 0.0]).tobytes()).hexdigest()[:32]

    def __repr__(self) -> str:
        return f"Tabulated({self.digest})"

    def __call__(self, r: Array) -> Array:
        spline, power = self._spline
        return np.where(r <= self.r[-1], spline(np.minimum(r, self.r[-1])) / r**power, 0.0)

    def kinks(self, reach: float) -> list[float]:
        return [float(self.r[-1])] if self.r[-1] < reach and self.is_cut_off(_CUT_OFF) else []

    def bounds(self, low: Array, high: Array) -> tuple[Array, Array]:
        r, values = self._extremes
        first, last = np.searchsorted(r, low), np.searchsorted(r, high)
        pairs, ends = np.stack([first, last], axis=1).ravel(), (self(low), self(high))
        least, most = (
            pick(pick(*ends), np.where(last > first, pick.reduceat(values, pairs)[::2], ends[0]))
            for pick in (np.minimum, np.maximum)
        )
        return least, most

    def landmarks(self, reach: float) -> Array:
        return self._extremes[0][self._extremes[0] <= reach]

    @property
    def shortest_length(self) -> float:
        return float(self.r[1])

    @cached_property
    def _extremes(self) -> tuple[Array, Array]:
        """Return the radii of the rows and of the spline's turning points, and the values there.

        One more value, 0, stands for all that lies beyond the table.
        """
        turning = self._spline[0].derivative().roots(extrapolate=False)
        r = np.union1d(self.r, turning[np.isfinite(turning)])
        return r[r > 0], np.r_[self(r[r > 0]), 0]

    @cached_property
    def _spline(self) -> tuple[Any, int]:
        """Return the spline of r^power times the value, and that power."""
        from scipy.interpolate import CubicHermiteSpline

        r, values = self.r, self.values
        near = r[0] <= _SHORT_GAP * (r[1] - r[0])
        power = int(r[0] > 0 and _has_coulomb_core(r, values, near))
        splined = r**power * values
        slopes = _slopes(r, splined)
        spline = CubicHermiteSpline(r, splined, slopes)
        if r[0] == 0:
            return spline, power
        below = np.linspace(0, r[0], _CORE_ROWS)
        tangent = splined[0] + slopes[0] * (below - r[0])
        floor = np.minimum(tangent, splined[0]) - abs(splined[1] - splined[0])
        if not near or (not power and (spline(below) < floor).any()):
            slope = slopes[0] if power else min(slopes[0], 0)  # a wall goes on, a well does not
            spline.extend(np.array([[0], [0], [slope], [splined[0] - slope * r[0]]]), np.zeros(1))
        return spline, power


class Multiplied(_Named):
    """This is a table times a function of r, such as a charge Z(r) times 1 / r."""

    def __init__(self, table: Tabulated, factor: RadialFunction) -> None:
        self.table, self.factor, self.r = table, factor, table.r
        self.values = self(np.maximum(table.r, SHORTEST))

    def __repr__(self) -> str:
        return f"Multiplied({self.table}, {self.factor})"

    def __call__(self, r: Array) -> Array:
        return self.table(r) * self.factor(np.minimum(r, self.r[-1]))

    def kinks(self, reach: float) -> list[float]:
        end = [float(self.r[-1])] if self.r[-1] < reach and self.is_cut_off(_CUT_OFF) else []
        return self.factor.kinks(min(reach, self.r[-1])) + end

    def bounds(self, low: Array, high: Array) -> tuple[Array, Array]:
        within = np.minimum(low, self.r[-1]), np.minimum(high, self.r[-1])
        return intervals.product(self.table.bounds(low, high), self.factor.bounds(*within))

    def landmarks(self, reach: float) -> Array:
        own = self.factor.landmarks(min(reach, self.r[-1]))
        return np.union1d(self.table.landmarks(reach), own)

    @property
    def shortest_length(self) -> float:
        return min(self.table.shortest_length, self.factor.shortest_length)

    @property
    def core(self) -> tuple[float, float]:
        return core_of(self)

    def check(self, reach: float, is_positive: bool, may_be_hard: bool) -> None:
        check_shape(self, reach, is_positive, may_be_hard)


def _has_coulomb_core(r: Array, values: Array, near: bool) -> bool:
    """Say whether the table goes on to a 1/r core below its first row.

    A spline of r times the value must predict the first row better than one of the value does, and
    the first rows must grow towards the origin as such a core does.
    """
    from scipy.interpolate import CubicSpline

    def miss(power: int) -> float:
        guess = (
            CubicSpline(r[1:_CORE_ROWS], (r**power * values)[1:_CORE_ROWS])(r[0]) / r[0] ** power
        )
        return abs(guess - values[0])

    if values[0] * values[1] <= 0 or miss(1) >= miss(0) / 2:
        return False
    power = np.log(values[0] / values[1]) / np.log(r[1] / r[0])
    return bool(power > 0 if near else _CORE_POWERS[0] < power < _CORE_POWERS[1])


def _slopes(r: Array, values: Array) -> Array:
    """Return the slope of the interpolation at each row.

    It is that of a smooth spline, but that of a monotone one where the smooth one would ring, as at
    a step.
    """
    from scipy.interpolate import CubicSpline, PchipInterpolator

    smooth = CubicSpline(r, values)
    monotone = PchipInterpolator(r, values)
    middles = (r[1:] + r[:-1]) / 2
    if np.abs(smooth(middles) - monotone(middles)).max() > _RINGS * np.ptp(values):
        return monotone(r, 1)
    slopes, secants = smooth(r, 1), np.pad(np.diff(values) / np.diff(r), 2, "edge")
    # Of two secants on a side the larger counts, since one vanishes at any true extremum.
    sides = np.maximum(np.abs(secants[:-1]), np.abs(secants[1:]))
    steep = np.abs(slopes) > _MONOTONE_SLOPE * np.minimum(sides[:-2], sides[2:])
    backwards = (secants[1:-2] * secants[2:-1] > 0) & (slopes * secants[1:-2] < 0)
    backwards[[0, -1]] = False  # a table may well end at an extremum
    return np.where(steep | backwards, monotone(r, 1), slopes)


def read_table(path: Path) -> Tabulated:
    try:
        status = path.stat()
    except (OSError, ValueError):
        raise InputError(f"there is no table file {path}; check the path") from None
    return _read_table(path, (status.st_ino, status.st_ctime_ns, status.st_size))


@lru_cache(maxsize=64)
def _read_table(path: Path, _version: tuple[int, ...]) -> Tabulated:
    values, product = read_potential(path)
    radii = sorted(values)
    return Tabulated(np.array(radii), np.array([values[r] for r in radii]), product)
