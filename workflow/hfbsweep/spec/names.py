"""This module checks the names that `columns`, `find`, `extrapolate` and `plot` use.

The check runs twice. Before the grid is expanded, it takes every column that any point might fill,
and so finds a typo at once. Afterwards it takes only those that the study has.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from hfbcore.for_sweeps import NUMBER_KEYS, InputError, columns_of, declared, quoted, suggestion
from hfbsweep.spec.chains import CHAIN_COLUMNS
from hfbsweep.spec.columns import STATUSES, TEXT_COLUMNS, check_free, is_number
from hfbsweep.spec.formulas import Formula, Reference
from hfbsweep.spec.grid import WHOLE_KEYS
from hfbsweep.spec.keys import FindKeys, PlotKeys, StudyKeys
from hfbsweep.spec.own_columns import Footings, formulas_of, within, word_among
from hfbsweep.spec.study import Extrapolation, Find
from hfbsweep.spec.ties import Ties, followers

_OF_CROSSINGS = ("zero_of", "along", "kind", "error")  # in crossings.csv, beside the axes


def columns_named(keys: StudyKeys) -> list[str]:
    """List the solver's columns that those four keys name, also within a formula."""
    names = [*keys.columns, *(name for each in keys.extrapolate for name in each.of)]
    names += [str(name) for find in keys.find for name in find.model_dump().values()]
    names += [name for plot in keys.plot for name in (*plot.y, plot.x or "")]
    footings = Footings(keys.columns)
    return sorted(filter(declared, {own for name in names for own in footings[name].names}))


@dataclass
class Names:
    """This holds what a study has to offer to those keys."""

    keys: StudyKeys
    results: set[str]  # with the numbers from a table of points
    settings: dict[str, list[Any]]  # the values of each key and parameter
    axes: list[str]
    pairs: bool
    ties: Ties
    helpers: Collection[str] = ()

    def check(self) -> tuple[list[Find], list[Extrapolation]]:
        """Check all four keys, and return the searches and the limits that they ask for."""
        numeric = {*self.results, *self.settings} - TEXT_COLUMNS
        for name, rule in self.keys.columns.items():
            try:
                self._check_column(name, rule, numeric)
            except InputError as error:
                raise InputError(f"columns: {name}: {error}") from None
            if not isinstance(rule, dict):
                numeric.add(name)
        finds = list(dict.fromkeys(self._find(keys, numeric) for keys in self.keys.find))
        for plot in self.keys.plot:
            self.check_plot(plot, finds)
        return finds, list(self._extrapolations(numeric - self.settings.keys(), finds))

    def _check_known(self, name: str, known: Collection[str], refusal: str, hint: str = "") -> None:
        """Refuse a name that is not known, or is of a theory that the study does not solve."""
        subject = refusal.partition("{")[0] + name
        if not self.pairs and declared(name) and name.startswith(("hfb_", "pairing_", "two_body_")):
            raise InputError(f"{subject} needs theory hfb")
        if name in columns_of("binding") and name not in self.results:
            raise InputError(
                f"{subject} needs open space; leave out r_max, a temperature and the keys of a "
                "fixed basis, such as n_b. In a box, take hf_homo or hfb_mu"
            )
        if name not in known:
            raise InputError(refusal.format(quoted(name)) + (hint or suggestion(name, known)))

    def _check_column(self, name: str, rule: Any, numeric: set[str]) -> None:
        pending = [part for formula in formulas_of(rule) for part in within(formula)]
        for formula in pending:
            for word in sorted(formula.own):
                self._check_known(word, numeric, "{} is not a numeric column")
            for reference in formula.references.values():
                pending += (part for new in self._new_values(reference) for part in within(new))
        check_free(name, "column")
        if name in self.settings or not name.isidentifier():
            raise InputError("the name is a parameter's, or is not plain; rename the column")

    def _new_values(self, reference: Reference) -> Iterator[Formula]:
        """Yield the formulas among the changes of `at`, once its keys and words are checked."""
        if reference.axis:
            self._check_axis(reference.axis, int | float, "slope: {} is not an axis of numbers")
        for key, text, formula in reference.changes:
            self._check_known(key, self.settings, "at: {} is not a key of this study")
            values = self.settings[key]
            if values and word_among(text, values) is None:
                if formula is None or not any(map(is_number, values)):
                    taken = ", ".join(map(str, dict.fromkeys(values)))
                    raise InputError(f"at: {key} is never {quoted(text)}; it takes {taken}")
                yield formula

    def _check_axis(self, name: str, kind: Any, refusal: str) -> None:
        """Refuse all but an axis with several values of that kind, or whose values are unknown."""
        axes = [
            key
            for key in self.axes
            if not self.settings[key] or sum(isinstance(x, kind) for x in self.settings[key]) > 1
        ]
        choice = f"choose from {', '.join(axes)}" if axes else "give such a key a list or a range"
        tie = ", since it is tied" if name in self.ties else ""
        self._check_known(name, axes, refusal, f"{tie}; {choice}")

    def _find(self, keys: FindKeys, numeric: set[str]) -> Find:
        [key] = keys.model_fields_set - {"along"}
        column, along, seeks = str(getattr(keys, key)), keys.along, key.removesuffix("_of")
        is_extremum = seeks in ("minimum", "maximum")
        self._check_known(
            column,
            numeric if is_extremum else {*numeric, *STATUSES},
            f"find: {key} {{}} is not a numeric column",
            "" if column.isidentifier() else "; define it under columns",
        )
        self._check_axis(along, float, "find: along {} is not an axis of real numbers")
        moved = [along, *followers(self.ties, [along])]
        for key in (key for key in moved if key in WHOLE_KEYS and key in self.ties):
            raise InputError(
                f"find: {key} is tied to {along} and must be whole, so it cannot follow a search; "
                f"give {key} numbers of its own"
            )
        is_of_a_chain = Footings(self.keys.columns)[column].names & {*CHAIN_COLUMNS}
        if is_of_a_chain and {*moved} & {*NUMBER_KEYS}:
            raise InputError(
                f"find: {column} has no value between the nuclei of a chain; "
                "for a drip line write edge_of: hfb_status"
            )
        for axis in self.axes:
            if axis in _OF_CROSSINGS or (axis == "value" and is_extremum):
                raise InputError(
                    f"find: the name '{axis}' is taken in crossings.csv; rename the parameter"
                )
        return Find(column, along, seeks if is_extremum else "zero")

    def _extrapolations(self, results: set[str], finds: list[Find]) -> Iterator[Extrapolation]:
        """Yield a request for each column, and for each search along a named axis."""
        known = {*results, *(find.along for find in finds)}
        for keys in self.keys.extrapolate:
            along, axis = keys.along, self._axis_of_the_basis(keys.along)
            for name in dict.fromkeys(keys.of or [""]):
                refusal = "extrapolate: of {} is neither a numeric result nor the axis of a find"
                self._check_known(name, known, refusal)
                searches = [Extrapolation(name, along, axis, f) for f in finds if f.along == name]
                yield from searches or [Extrapolation(name, along, axis)]

    def _axis_of_the_basis(self, along: str) -> str:
        """Return the axis on which the size of the basis changes, and nothing else does."""

        def changed_by(axis: str) -> set[str]:
            return {axis, *followers(self.ties, [axis])}.difference(self.helpers)

        axes = [axis for axis in self.axes if changed_by(axis) == {along}]
        if len(axes) == 1:
            return axes[0]
        if along in self.ties:
            raise InputError(
                f"extrapolate: {along} is tied, so one axis must change it and nothing else; write "
                f"it as in round(per_fm*r_max), and give per_fm a list of four values"
            )
        if along in self.axes:
            tied = ", ".join(sorted(changed_by(along) - {along}))
            raise InputError(f"extrapolate: {tied} is tied to {along}, but must stay; untie it")
        raise InputError(
            f"extrapolate: {quoted(along)} is not an axis; give it a list of four values"
        )

    def check_plot(self, plot: PlotKeys, finds: list[Find]) -> None:
        for name in plot.crossings:
            searched = list(dict.fromkeys(find.zero_of for find in finds))
            choice = f"; choose from {', '.join(searched)}" if searched else "; add a find for it"
            refusal = "plot: crossings {} is not a column of find"
            self._check_known(name, searched, refusal, choice)
        known = {*self.results, *self.settings, *self.keys.columns, "chosen", "label"}
        for name in plot.y:
            hint = self._critical_hint(name, plot, finds)
            self._check_known(name, known, "plot: y {} is not a column", hint)
        for key in ("x", "by", "map"):
            if name := getattr(plot, key):
                kind = "an axis or a column" if key == "x" else "an axis"
                self._check_known(name, known, f"plot: {key} {{}} is not {kind}")

    def _critical_hint(self, name: str, plot: PlotKeys, finds: list[Find]) -> str:
        """Say what to write for a name like a_c, which stands for what a search has found."""
        stem = re.sub(r"(?i)^crit\w*?_|_?(c|crit\w*|zero|opt\w*|star)$", "", name)
        stem = "temperature" if stem == "T" else stem
        for axis in (key for key in self.axes if key.casefold() == stem.casefold()):
            column = next((find.zero_of for find in finds if find.along == axis), "")
            keys = f"{{crossings: {column or 'COLUMN'}, x: {plot.x or 'AXIS'}}}"
            if column:
                return f"; to draw the values of {axis} that find has got, write {keys}"
            return f"; add find: {{zero_of: COLUMN, along: {axis}}}, and draw that by {keys}"
        return ""
