"""A column's formula, in which `at(...)` and `slope(...)` refer to other rows of the study."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from hfbcore.for_sweeps import InputError, formula, quoted

_CALL = re.compile(r"(?<!\w)(at|slope)\s*\(")
_CHANGE = re.compile(r"\s*([^\W\d]\w*)\s*=\s*(\S.*?)\s*", re.DOTALL)
_DEEPEST = 8  # references within references
_EXAMPLES = {"at": "at(hf_energy, particles=particles - 2)", "slope": "slope(hfb_energy, a)"}


class Change(NamedTuple):
    """One `key=value` of `at`. The value is one of the axis's words, or else a formula."""

    key: str
    text: str
    formula: "Formula | None"


class Reference(NamedTuple):
    """A formula in the row that has these changes, or its slope along that axis."""

    of: "Formula"
    changes: tuple[Change, ...] = ()
    axis: str | None = None


class Formula(NamedTuple):
    tree: formula.Tree
    own: frozenset[str]  # the columns that it takes from its own row
    references: dict[str, Reference]  # by the names that stand for them in the tree

    def all_references(self) -> Iterator[Reference]:
        for reference in self.references.values():
            yield reference
            for part in (reference.of, *(change.formula for change in reference.changes)):
                yield from part.all_references() if part else ()

    def names(self) -> set[str]:
        """The columns whose values enter it, from any row."""
        return set(self.own).union(*(each.of.names() for each in self.references.values()))


@lru_cache(maxsize=1024)
def read_formula(text: str, depth: int = 0) -> Formula:
    if depth > _DEEPEST:
        raise InputError(f"at and slope nest deeper than the limit of {_DEEPEST}")
    references: dict[str, Reference] = {}
    stem = "row"
    while stem in text:
        stem += "_"
    rest = text
    while call := _CALL.search(rest):
        arguments, after = _arguments(rest[call.end() :], call[1])
        name = f"{stem}{len(references)}"
        references[name] = _reference(call[1], arguments, depth + 1)
        rest = f"{rest[: call.start()]} {name} {after}"
    try:
        tree = formula.parse(rest)
    except InputError:
        if references:
            raise InputError(f"cannot read {quoted(text)} around its at or slope") from None
        raise
    return Formula(tree, frozenset(formula.names(tree) - references.keys()), references)


def _arguments(text: str, function: str) -> tuple[list[str], str]:
    """Those of the call that was opened just before the text, and what follows the call."""
    arguments, start, depth = [], 0, 0
    for mark in re.finditer(r"""'[^']*'|"[^"]*"|[(),]""", text):
        if depth == 0 and mark[0] in ",)":
            arguments.append(text[start : mark.start()])
            start = mark.end()
            if mark[0] == ")":
                return arguments, text[start:]
        depth += (mark[0] == "(") - (mark[0] == ")")
    raise InputError(
        f"the bracket of {function}( is not closed; inside {{...}}, put the formula in quotes, "
        f'as in "{_EXAMPLES[function]}"'
    )


def _reference(function: str, arguments: list[str], depth: int) -> Reference:
    first, *others = arguments
    if function == "slope" and len(others) == 1 and others[0].strip().isidentifier():
        return Reference(read_formula(first, depth), axis=others[0].strip())
    matches = [match for text in others if (match := _CHANGE.fullmatch(text))]
    if function == "at" and others and len({match[1] for match in matches}) == len(others):
        changes = tuple(_change(match[1], match[2], depth) for match in matches)
        return Reference(read_formula(first, depth), changes)
    raise InputError(f"write {function} as in {_EXAMPLES[function]}")


def _change(key: str, text: str, depth: int) -> Change:
    if text[0] == text[-1] and text[0] in "'\"":
        return Change(key, text[1:-1], None)
    with suppress(InputError):  # the name of a force, such as SkM*, is no formula
        return Change(key, text, read_formula(text, depth))
    return Change(key, text, None)
