"""This module reads a column's formula, in which `at` and `slope` refer to other rows."""

import re
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from hfbcore.for_sweeps import InputError, formula, quoted

_CALL = re.compile(r"(?<!\w)(at|slope)\s*\(")
_CHANGE = re.compile(r"\s*([^\W\d]\w*)\s*=\s*(\S.*?)\s*", re.DOTALL)
_DEEPEST = 8  # references within references
_EXAMPLES = {"at": "at(hf_energy, particles=particles - 2)", "slope": "slope(hfb_energy, a)"}


class Change(NamedTuple):
    """This is one `key=value` of `at`. The value is one of the axis's words, or a formula."""

    key: str
    text: str
    formula: "Formula | None"


class Reference(NamedTuple):
    """This stands for a formula in the row with these changes, or its slope along that axis."""

    of: "Formula"
    changes: tuple[Change, ...] = ()
    axis: str | None = None

    def parts(self) -> list["Formula"]:
        return [self.of, *(change.formula for change in self.changes if change.formula)]


class Formula(NamedTuple):
    text: str
    tree: formula.Tree
    own: frozenset[str]  # the columns that it takes from its own row
    references: dict[str, Reference]  # by the names that stand for them in the tree


@cache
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
    return Formula(text, tree, frozenset(formula.names(tree) - references.keys()), references)


def _arguments(text: str, function: str) -> tuple[list[str], str]:
    """Return the arguments of the call that opens just before the text, and what follows it."""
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
