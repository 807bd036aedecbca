"""A study's own `columns` are formulas or named cases. This module says what each rests on.

A column is as good as those that it rests on: it has an error if they have one, and it has
converged if their theories have.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from hfbcore.for_sweeps import declared
from hfbsweep.spec.chains import CHAIN_COLUMNS, DIFFERENCES
from hfbsweep.spec.columns import BINDINGS, Row, is_number, our_column
from hfbsweep.spec.formulas import Formula, read_formula

EXACT = re.compile(r"(hfb?_)?particles(_[np])?|measured_\w+")  # as far as the solver goes


class Footing(NamedTuple):
    """This is what a column rests on."""

    names: frozenset[str] = frozenset()  # results and settings, from any row
    theories: frozenset[str] = frozenset()  # that must have converged in its own row, or BINDINGS
    moved: frozenset[str] = frozenset()  # the keys in which other rows that it reads may differ
    has_slope: bool = False  # the error of a difference quotient is the grid's, and is not known

    def __or__(self, other: "Footing") -> "Footing":
        return Footing(*(mine | theirs for mine, theirs in zip(self, other, strict=True)))  # type: ignore[operator]

    def faults(self, row: Row) -> set[str]:
        """Return the statuses by which this column has not converged in a row."""
        statuses = {theory: row.get(f"{theory}_status") for theory in ("hf", "hfb")}
        statuses["last"] = statuses["hfb"] or statuses["hf"]
        for theory, binding in zip(("hf", "hfb"), BINDINGS, strict=True):
            # A negative binding is as good as a positive one, although its state is unbound.
            is_compact = statuses[theory] == "unbound" and row.get(binding) is not None
            statuses[binding] = "converged" if is_compact else statuses[theory]
        return {statuses[theory] or "converged" for theory in self.theories} - {"converged"}


WHOLE_ROW = Footing(theories=frozenset({"hf", "hfb"}))


class Footings(dict[str, Footing]):
    """This maps the name of any column of a study to its footing."""

    def __init__(self, columns: Mapping[str, Any]) -> None:
        for name, rule in columns.items():  # each refers only to those before it
            footing = Footing()
            for formula in formulas_of(rule):
                footing |= self.of_formula(formula)
            self[name] = footing

    def __missing__(self, name: str) -> Footing:
        difference = DIFFERENCES.get(name.removesuffix("_error").removeprefix("measured_"))
        moved = {difference.key, "nucleus", "A"} if difference else set()
        footing = self[name] = Footing(
            frozenset({name}), frozenset(_theories(name)), frozenset(moved)
        )
        return footing

    def of_formula(self, formula: Formula) -> Footing:
        footing = Footing()
        for name in formula.own:
            footing |= self[name]
        for reference in formula.references.values():
            moved = {reference.axis, *(change.key for change in reference.changes)} - {None}
            footing |= Footing(moved=frozenset(map(str, moved)), has_slope=bool(reference.axis))
            for part in map(self.of_formula, reference.parts()):
                # `at` takes only converged numbers from the other row, and none from this one.
                footing |= part if reference.axis else part._replace(theories=frozenset())
        return footing


def _theories(name: str) -> Collection[str]:
    if name in CHAIN_COLUMNS:
        return () if name.startswith("measured_") else ("last",)
    if not declared(name) or name.startswith("two_body_"):  # no state stands behind it
        return ()
    if (binding := name.removesuffix("_error")) in BINDINGS:
        return (binding,)
    if name.startswith(("hf_", "hfb_")):
        return name.split("_")[:1]
    return ("hfb",) if name.startswith("pairing_norm") else WHOLE_ROW.theories


def is_of_hf_alone(names: Collection[str]) -> bool:
    """Say whether `theory: hf` gives all these results, which spares the dearer HFB."""
    theories = {theory for name in names for theory in _theories(name)}
    has_pairs = any(name.startswith("two_body_") for name in names)
    return bool(theories) and theories <= {"hf", "hf_binding"} and not has_pairs


def formulas_of(rule: Any) -> list[Formula]:
    texts = rule.values() if isinstance(rule, dict) else [rule]
    return [read_formula(str(text)) for text in texts]


def within(formula: Formula) -> Iterator[Formula]:
    """Yield a formula, and those whose values its `at` and `slope` take."""
    yield formula
    for reference in formula.references.values():
        yield from within(reference.of)


def has_error(name: str) -> bool:
    """Say whether `basis: auto` gives this result an error."""
    column = our_column(name)
    return bool(column and column.dimension and column.theory != "measured")


def error_columns(columns: Mapping[str, Any]) -> dict[str, str]:
    """Return the name of the error column of each own column that gets one with `basis: auto`."""
    footings = Footings(columns)
    return {
        name: f"{name}_error"
        for name, rule in columns.items()
        if any(map(has_error, footings[name].names))
        and not (isinstance(rule, dict) or footings[name].has_slope)
    }


def word_among(text: str, values: Collection[Any]) -> Any:
    """Return the value that is no number and is written so, in any case and spacing, or None."""
    words = {"".join(str(v).lower().split()): v for v in values if not is_number(v)}
    return words.get("".join(text.lower().split()))
