"""A potential given as a table of r and value."""

import hashlib
import re
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from hfbcore.arrays import Array
from hfbcore.errors import InputError, quoted
from hfbcore.io.rows import Row, read_rows
from hfbcore.io.text import to_number
from hfbcore.model.shapes import Shape

MIN_ROWS = 4
_INFINITE = re.compile(r"[+-]?(inf|infinity|nan)|#DIV/0!", re.IGNORECASE)


class Tabulated(Shape):
    """A cubic spline, continued down to r = 0, and zero beyond the last row."""

    def __init__(self, r: Array, values: Array) -> None:
        self.r, self.values = r, values
        self.digest = hashlib.sha256(np.stack([r, values + 0.0]).tobytes()).hexdigest()[:32]

    def __repr__(self) -> str:
        return f"Tabulated({self.digest})"

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return repr(self) == repr(other)

    def __call__(self, r: Array) -> Array:
        spline, power = self._spline
        return np.where(r <= self.r[-1], spline(np.minimum(r, self.r[-1])) / r**power, 0.0)

    def kinks(self, reach: float) -> list[float]:
        return [float(self.r[-1])] if self.r[-1] < reach and self.is_cut_off(1e-12) else []

    def is_cut_off(self, fraction: float) -> bool:
        """Whether the last row still holds this fraction of the largest r * value."""
        weighted = np.abs(self.r * self.values)
        return bool(weighted[-1] > fraction * weighted.max())

    @cached_property
    def _spline(self) -> tuple[Any, int]:
        """Spline r * value if that predicts the first row better: the mark of a 1/r core."""
        from scipy.interpolate import CubicSpline, PchipInterpolator

        r, values = self.r, self.values

        def miss(power: int) -> float:
            guess = CubicSpline(r[1:9], (r**power * values)[1:9])(r[0]) / r[0] ** power
            return abs(guess - values[0])

        power = int(r[0] > 0 and miss(1) < 0.5 * miss(0))
        splined, middles = r**power * values, (r[1:] + r[:-1]) / 2
        smooth, monotone = CubicSpline(r, splined), PchipInterpolator(r, splined)
        # At a step, a smooth spline rings far outside the table's values.
        rings = np.abs(smooth(middles) - monotone(middles)).max() > 0.05 * np.ptp(splined)
        return monotone if rings else smooth, power


def read_table(path: Path) -> Tabulated:
    try:
        status = path.stat()
    except (OSError, ValueError):
        raise InputError(f"there is no table file {path}; check the path") from None
    return _read_table(path, (status.st_ino, status.st_ctime_ns, status.st_size))


@lru_cache(maxsize=64)
def _read_table(path: Path, _version: tuple[int, ...]) -> Tabulated:
    found: dict[float, tuple[float, int]] = {}
    rows = read_rows(path)
    start = next((index for index, row in enumerate(rows) if not _is_heading(row)), len(rows))
    if (
        start
        and len(rows[start - 1].cells) == 2
        and to_number(rows[start - 1].cells[1]) is not None
    ):
        start -= 1  # a first row whose r is damaged, more likely than a title
    for row in rows[start:]:
        place = f"{path}, line {row.line}"
        numbers = [to_number(cell) for cell in row.cells]
        if len(numbers) == 2 and numbers[0] == 0 and _INFINITE.fullmatch(row.cells[1]):
            continue  # a singular core, tabulated from r = 0
        if len(numbers) != 2 or numbers[0] is None or numbers[1] is None:
            raise InputError(
                f"{place}: expected two numbers, r and the value, but read {quoted(row.cells)}; "
                "keep just those two columns, write decimal points, and start comments with #"
            )
        r, value = numbers[0], numbers[1]
        if r < 0 or not np.isfinite([r, value]).all():
            raise InputError(f"{place}: r (the first column) must be >= 0, and both must be finite")
        if found.setdefault(r, (value, row.line))[0] != value:
            raise InputError(
                f"{place}: r = {r:g} has another value on line {found[r][1]}; keep one"
            )
    if len(found) < MIN_ROWS:
        raise InputError(f"{path}: a table needs at least {MIN_ROWS} rows of r and value")
    radii = sorted(found)
    return Tabulated(np.array(radii), np.array([found[r][0] for r in radii]))


def _is_heading(row: Row) -> bool:
    """It starts with a word, or goes on in words."""
    numbers = [to_number(cell) is not None for cell in row.cells]
    return not numbers[0] or (len(numbers) > 2 and not numbers[1])
