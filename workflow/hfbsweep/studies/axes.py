"""The values that a key takes: a list or a range."""

import math
from decimal import Decimal
from typing import Any

from hfbcore.for_sweeps import InputError, as_number, quoted, suggestion, to_number

MAX_POINTS = 1_000_000
RANGE_KEYS = ("from", "to", "step", "count", "log")
_WHOLE = ("n_b", "elements", "order", "l_max", "max_iterations", "start_n_v", "shells")


def too_many(count: float) -> InputError:
    return InputError(
        f"{count:,.0f} points are above the limit of {MAX_POINTS:,}; coarsen the grid, or split it"
    )


def only_keys(mapping: Any, known: tuple[str, ...], place: str) -> dict[str, Any]:
    if not isinstance(mapping, dict):
        raise InputError(f"{place} should be a mapping with the keys {', '.join(known)}")
    for key in mapping:
        if key not in known:
            hint = suggestion(str(key), known) or f"; the keys are {', '.join(known)}"
            raise InputError(f"{place}: unknown key {quoted(key)}{hint}")
    return mapping


def as_flag(value: Any, place: str) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "yes", "on", "false", "no", "off"):
        raise InputError(f"{place} should be true or false, not {quoted(value)}")
    return word in ("true", "yes", "on")


def as_list(value: Any) -> list[Any]:
    return [] if value is None else value if isinstance(value, list) else [value]


def is_axis(value: Any) -> bool:
    return isinstance(value, list) or (isinstance(value, dict) and "table" not in value)


def count_values(key: str, value: Any) -> int:
    """Without making them, so that a grid that is too large is refused at once."""
    return sum(
        _Range(key, item).count if isinstance(item, dict) and is_axis(item) else 1
        for item in as_list(value)
    )


def axis_values(key: str, value: Any) -> list[Any]:
    """A list may mix values and ranges. A value that comes twice is kept once."""
    if value == []:
        raise InputError(f"{key} is an empty list; give it a value, or remove it")
    values = {}
    for item in as_list(value):
        if isinstance(item, list):
            raise InputError(f"{key} has a list inside its list; use one level")
        for each in _Range(key, item).values() if is_axis(item) else [item]:
            number = None if key == "label" else to_number(str(each))
            values[repr(each) if number is None else number] = each
    return list(values.values())


class _Range:
    def __init__(self, key: str, given: dict[str, Any]) -> None:
        if any(suggestion(str(name), ["table", "times"]) for name in given):
            only_keys(given, ("table", "times"), key)
        only_keys(given, RANGE_KEYS, key)
        if not {"from", "to"} <= set(given) or ("step" in given) == ("count" in given):
            raise InputError(f"{key}: a range takes from, to, and either step or count")
        numbers = {}
        for name in given.keys() - {"log"}:
            try:
                numbers[name] = Decimal(repr(as_number(given[name])))
            except ValueError as error:
                raise InputError(f"{key}: {name} {error}, not {quoted(given[name])}") from None
        self.key, self.first, self.last, self.step = (
            key,
            numbers["from"],
            numbers["to"],
            numbers.get("step"),
        )
        self.log = as_flag(given.get("log", False), f"{key}: log")
        if self.log and (self.step is not None or self.first * self.last <= 0):
            raise InputError(f"{key}: a log range takes count, and ends of one sign that are not 0")
        if self.step is None:
            self.count = int(numbers["count"])
            if self.count != numbers["count"] or self.count < 1 + (self.first != self.last):
                raise InputError(f"{key}: count should be a whole number of at least 2")
        elif self.step == 0:
            raise InputError(f"{key}: step is 0; give the distance between values")
        elif (self.last - self.first) * self.step < 0:
            raise InputError(
                f"{key}: step has the wrong sign for that from and to; write {-self.step}"
            )
        else:
            self.count = math.floor((self.last - self.first) / self.step + Decimal("1e-9")) + 1

    def values(self) -> list[float]:
        if self.step is not None:  # in decimal, so that 0.1 + 0.2 is 0.3
            return [float(self.first + index * self.step) for index in range(self.count)]
        first, last, steps = float(self.first), float(self.last), max(self.count - 1, 1)
        if self.log:
            values = [first * (last / first) ** (i / steps) for i in range(self.count)]
        else:
            values = [
                float((self.first * (steps - i) + self.last * i) / steps) for i in range(self.count)
            ]
        inside = [round(v) if self.key in _WHOLE else float(f"{v:.12g}") for v in values[1:-1]]
        return [first, *inside, last][: self.count]
