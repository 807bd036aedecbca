"""The keys of a study are declared here, once, for the checks, the schema and the reference.

The sentence under a key is its entry in docs/reference.md; run `make reference` after a change.
A new plot key is a field of `PlotKeys`, which the drawing code in plots/ finds in `plot.keys`.
"""

import re
from collections.abc import Collection
from contextlib import suppress
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    field_validator,
    model_validator,
)

from hfbcore.for_sweeps import InputError, as_number, quoted, suggestion

TABLE_NAMES = ("table", "crossings", "limits")  # a plot's CSV must not replace these
LONGEST_NAME = 100  # bytes
_INCHES = 1, 40
# Our words for pydantic's kinds of error.
_SHOULD_BE = {
    "bool": "true or false",
    "string": "text; put it in single quotes",
    "dict": "a mapping",
}


def as_list(value: Any) -> list[Any]:
    return [] if value is None else value if isinstance(value, list) else [value]


def only_keys(mapping: Any, known: Collection[str]) -> dict[str, Any]:
    """Return a mapping, once it is seen to have no other keys than these."""
    if not isinstance(mapping, dict):
        raise InputError(f"it should be a mapping with the keys {', '.join(known)}")
    for key in mapping:
        if key not in known:
            hint = suggestion(str(key), known) or f"; the keys are {', '.join(known)}"
            raise InputError(f"unknown key {quoted(key)}{hint}")
    return mapping


def _one_or_list(kind: Any) -> BeforeValidator:
    return BeforeValidator(as_list, json_schema_input_type=kind | list[kind])


def _two_numbers(value: Any) -> list[float | None]:
    with suppress(ValueError):
        first, second = as_list(value)
        return [None if end in (None, "", "auto") else as_number(end) for end in (first, second)]
    raise ValueError("should be two numbers, as in [3.4, 5]")


def _printable(text: str) -> str:
    if re.search(r"[\x00-\x09\x0b-\x1f]", text):
        raise ValueError(
            "holds a control character: between double quotes, YAML reads the start of \\alpha or "
            "\\rho as one; use single quotes"
        )
    return text


Number = Annotated[float, BeforeValidator(as_number, json_schema_input_type=float | str)]
Names = Annotated[list[str], _one_or_list(str)]
Label = Annotated[str, AfterValidator(_printable)]
Pair = Annotated[list[float | None], BeforeValidator(_two_numbers, json_schema_input_type=list)]


class Keys(BaseModel):
    """This is the base of every mapping in a sweep file. It takes no keys but its own."""

    model_config = ConfigDict(
        extra="forbid", coerce_numbers_to_str=True, use_attribute_docstrings=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known(cls, given: Any) -> Any:
        return only_keys(given, [field.alias or name for name, field in cls.model_fields.items()])


Model = TypeVar("Model", bound=BaseModel)


def checked(model: type[Model], given: Any) -> Model:
    """Validate part of a sweep file, and turn the first mistake into one line with its place."""
    try:
        return model.model_validate(given)
    except ValidationError as errors:
        error = errors.errors()[0]
    place = ": ".join(part for part in error["loc"] if isinstance(part, str))
    context = error.get("ctx", {})
    if isinstance(cause := context.get("error"), InputError):
        raise InputError(f"{place}: {cause}" if place else str(cause))
    if error["type"] == "missing":
        raise InputError(f"{place} is missing; add it")
    if wanted := context.get("expected", "").replace("'", "") or _SHOULD_BE.get(
        error["type"].partition("_")[0]
    ):
        cause = f"should be {wanted}"
    raise InputError(f"{place} {quoted(error['input'])} {cause or error['msg'].lower()}")


class FindKeys(Keys):
    zero_of: str | None = None
    """a column whose zeros are wanted"""
    edge_of: Literal["hf_status", "hfb_status"] | None = None
    """`hf_status` or `hfb_status`, for the places where it changes"""
    minimum_of: str | None = None
    """a column whose minima are wanted"""
    maximum_of: str | None = None
    """a column whose maxima are wanted"""
    along: str
    """the axis of real numbers to search along"""

    @model_validator(mode="after")
    def _one_column(self) -> Self:
        if len(self.model_fields_set) != 2:
            raise InputError(
                "give one of zero_of, edge_of, minimum_of and maximum_of; for more, write a list"
            )
        return self


class ExtrapolateKeys(Keys):
    of: Names
    """one or a list: a column, or the axis of a `find` for what that has found"""
    along: Literal["n_b", "l_max"]
    """`n_b` or `l_max`"""


class ReferenceKeys(Keys):
    value: Number
    label: str = "reference"
    where: dict[str, Any] = {}


class PlotKeys(Keys):
    y: Names = []
    """a column, or a list of columns to draw together"""
    crossings: Names = []
    """in place of `y`: a column of `find`, for its zeros, edges or extrema; or a list of them"""
    x: str | None = None
    """an axis or any column; if left out, the axis of `find`, or the longest"""
    by: str | None = None
    """an axis whose values each get a curve"""
    map: str | None = None
    """an axis to put upright, with y as colour"""
    panels: Names = []
    """one axis or a list, whose values each get a panel"""
    where: dict[str, Any] = {}
    """the values at which to hold axes, as in `{particles: 4}`"""
    reference: Annotated[list[ReferenceKeys], _one_or_list(ReferenceKeys)] = []
    """one or a list of `{value, label, where}`: a line at that y, or on a map at that x;
    a point, if `where` names x"""
    log: bool = False
    """true for a logarithmic y; curves that reach 0 or below get a symmetric log scale"""
    log_x: bool | None = None
    """true or false; if left out, x is logarithmic where its values are spaced so"""
    xlabel: Label | None = None
    """text, with TeX between dollar signs"""
    ylabel: Label | None = None
    """the same"""
    title: Label | None = None
    """the same; on a single panel it replaces the settings that `where` puts there"""
    legend: Label | None = None
    """the same; the legend's text for the one curve, or before each curve's own"""
    xlim: Pair | None = None
    """`[low, high]`; `auto` leaves one of them to the data"""
    ylim: Pair | None = None
    """the same"""
    size: Pair | None = None
    """`[width, height]` of the whole figure, in inches"""
    name: str | None = None
    """of the plot's files, in the study's folder"""

    @field_validator("name")
    @classmethod
    def _file_name(cls, given: str | None) -> str | None:
        if given is None:
            return None
        name = re.sub(r"\.(png|pdf|csv)$", "", given)
        if not re.fullmatch(r"\w([\w .,+=()-]*[\w)])?", name) or len(name.encode()) > LONGEST_NAME:
            raise ValueError(
                f"is not a plain file name; use up to {LONGEST_NAME} letters, digits, - and _, "
                "with no folder"
            )
        if name.casefold() in TABLE_NAMES:
            raise ValueError(f"would replace {name}.csv; choose another")
        return name

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if bool(self.y) == bool(self.crossings):
            raise InputError("give y or crossings, not both" if self.y else "give y, a column")
        if self.map and self.crossings[1:]:
            raise InputError("a map shows one search; for several, write by in place of map")
        for key, flag in (("xlim", "log_x"), ("ylim", "log")):
            ends = [end for end in getattr(self, key) or [] if end is not None]
            if len(set(ends)) < len(ends):
                raise InputError(f"{key} should be two different numbers")
            if getattr(self, flag) and min(ends, default=1) <= 0:
                raise InputError(f"with {flag}, {key} should be above 0")
        if not all(side and _INCHES[0] <= side <= _INCHES[1] for side in self.size or []):
            raise InputError("size is in inches, and each side should be {} to {}".format(*_INCHES))
        return self


def _as_plots(given: Any) -> list[Any]:
    """Take a column's name, or a list of names within the list, for a plot of those."""
    return [item if isinstance(item, dict) else {"y": item} for item in as_list(given)]


class StudyKeys(Keys):
    points: str | None = None
    """a CSV, TSV or .xlsx file with a row for each point; lists and ranges multiply it"""
    find: Annotated[list[FindKeys], _one_or_list(FindKeys)] = []
    """one search or a list, such as `{zero_of: COLUMN, along: AXIS}`"""
    columns: dict[str, Any] = {}
    """new columns, each a formula over the others or a mapping of labels to formulas"""
    extrapolate: Annotated[list[ExtrapolateKeys], _one_or_list(ExtrapolateKeys)] = []
    """one or a list of `{of: COLUMNS, along: n_b}`; the limits go to limits.csv"""
    plot: Annotated[
        list[PlotKeys], BeforeValidator(_as_plots, str | PlotKeys | list[Names | PlotKeys])
    ] = []
    """one plot or a list, in place of the default ones"""
    style: Names = []
    """the name or file of a Matplotlib style for the study's plots, or a list of them"""
    keep_states: bool = False
    """true to keep each point's state; the column `state_file` names its file"""
    label: Any = None
    """free text that names a point in tables and plots, usually a column of `points`"""


STUDY_KEYS = tuple(StudyKeys.model_fields)
