"""An axis is a list of values and ranges. This module counts its values, and makes them."""

import math
from decimal import Decimal
from typing import Any, Self

from pydantic import Field, model_validator

from hfbcore.for_sweeps import InputError, suggestion, to_number
from hfbsweep.spec.keys import Keys, Number, as_list, checked

MAX_POINTS = 1_000_000
RANGE_KEYS = ("from", "to", "step", "count", "log")
WHOLE_KEYS = (
    "n_b", "elements", "order", "l_max", "max_iterations", "start_n_v", "shells", "multipole",
)  # fmt: skip


class TableKeys(Keys):
    """This is a potential from a file, which is the one mapping that is no axis."""

    table: str
    times: str | float | None = None


class Range(Keys):
    first: Number = Field(alias="from")
    to: Number
    step: Number | None = None
    count: Number | None = None
    log: bool = False

    @model_validator(mode="after")
    def _can_be_made(self) -> Self:
        if (self.step is None) == (self.count is None):
            raise InputError("a range takes from, to, and either step or count")
        if self.log and (self.step is not None or self.first * self.to <= 0):
            raise InputError("a log range takes count, and ends of one sign that are not 0")
        if self.count is not None and (self.count % 1 or self.count < 1 + (self.first != self.to)):
            raise InputError("count should be a whole number of at least 2")
        if self.step == 0:
            raise InputError("step is 0; give the distance between values")
        if self.step and (self.to - self.first) * self.step < 0:
            raise InputError(f"step has the wrong sign for that from and to; write {-self.step:g}")
        return self

    def size(self) -> int:
        if self.step is None:
            return int(self.count or 0)
        first, last, step = _in_decimal(self.first, self.to, self.step)
        return math.floor((last - first) / step + Decimal("1e-9")) + 1

    def values(self, are_whole: bool) -> list[float]:
        first, last, step = _in_decimal(self.first, self.to, self.step or 0)
        if step:
            return [float(first + index * step) for index in range(self.size())]
        steps = max(self.size() - 1, 1)
        if self.log:
            values = [self.first * (self.to / self.first) ** (i / steps) for i in range(1, steps)]
        else:
            values = [float((first * (steps - i) + last * i) / steps) for i in range(1, steps)]
        inside = [round(value) if are_whole else float(f"{value:.12g}") for value in values]
        return [self.first, *inside, self.to][: self.size()]


def _in_decimal(*numbers: float) -> list[Decimal]:
    """Return the numbers as they were written, so that 0.1 + 0.2 is 0.3."""
    return [Decimal(repr(number)) for number in numbers]


def is_axis(value: Any) -> bool:
    return isinstance(value, list) or (isinstance(value, dict) and "table" not in value)


def check_count(count: float, limit: int | None = None) -> None:
    if count > (limit := limit or MAX_POINTS):
        raise InputError(
            f"{count:,.0f} points are above the limit of {limit:,}; coarsen the grid, or split it"
        )


def count_values(key: str, given: Any) -> int:
    """Count an axis's values without making them, so that too large a grid is refused at once."""
    return sum(item.size() if isinstance(item, Range) else 1 for item in _items(key, given))


def axis_values(key: str, given: Any) -> list[Any]:
    """Return the values of an axis. One that comes twice is kept once."""
    values = {}
    for item in _items(key, given):
        for each in item.values(key in WHOLE_KEYS) if isinstance(item, Range) else [item]:
            number = None if key == "label" else to_number(str(each))
            values[repr(each) if number is None else number] = each
    return list(values.values())


def _items(key: str, given: Any) -> list[Any]:
    if given == []:
        raise InputError(f"{key} is an empty list; give it a value, or remove it")
    if any(isinstance(item, list) for item in as_list(given)):
        raise InputError(f"{key} has a list inside its list; use one level")
    try:
        return [_range(item) if is_axis(item) else item for item in as_list(given)]
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _range(given: dict[str, Any]) -> Range:
    if any(suggestion(str(name), TableKeys.model_fields) for name in given):
        checked(TableKeys, given)  # it was meant for a table, and this names the typo
    return checked(Range, given)
