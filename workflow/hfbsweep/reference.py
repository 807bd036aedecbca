"""The JSON schema and the reference page, written from the declarations: `make reference`."""

import json
from typing import Any, Literal, get_args, get_origin

from hfbcore.for_sweeps import (
    COLUMNS,
    CONFLICTS,
    FIELDS,
    FIRST_COLUMNS,
    NAMED_FORMULAS,
    NUCLEAR_FORCES,
    POTENTIALS,
    Column,
    columns_of,
    declared,
    level_columns,
)
from hfbsweep import paths
from hfbsweep.nuclei.columns import MEASURED_COLUMNS, NEIGHBOUR_COLUMNS
from hfbsweep.points.rows import STATE_COLUMN, VERSION_COLUMN
from hfbsweep.studies.extrapolation import EXTRAPOLATE_KEYS
from hfbsweep.studies.layout import PLOT_KEYS
from hfbsweep.studies.searches import FIND_KEYS
from hfbsweep.studies.study import STUDY_KEYS

_SCALAR = {"type": ["number", "string"]}


def _mapping(properties: dict[str, Any], *required: str) -> dict[str, Any]:
    return {
        "type": "object",
        "properties": properties,
        "required": list(required),
        "additionalProperties": False,
    }


def _one_or_list(item: dict[str, Any]) -> dict[str, Any]:
    return {"anyOf": [item, {"type": "array", "items": item, "minItems": 1}]}


def _described(meanings: dict[str, str]) -> dict[str, Any]:
    return {key: {"description": text} for key, text in meanings.items()}


def schema() -> dict[str, Any]:
    """For editors. The workflow's own check is stricter, and says more."""
    column = {"anyOf": [{"enum": list(COLUMNS)}, {"type": "string"}]}
    ends = dict.fromkeys(("from", "to", "step", "count"), _SCALAR)
    definitions = {
        "number": _one_or_list(
            {"anyOf": [_SCALAR, _mapping(ends | {"log": {"type": "boolean"}}, "from", "to")]}
        ),
        "potential": _one_or_list(
            {
                "anyOf": [
                    {"enum": [*NAMED_FORMULAS, *NUCLEAR_FORCES]},
                    _SCALAR,
                    _mapping({"table": {"type": "string"}, "times": _SCALAR}, "table"),
                ]
            }
        ),
    }
    keys: dict[str, Any] = {}
    for name, field in FIELDS.items():
        if get_origin(field.annotation) is Literal:
            kind = _one_or_list({"enum": list(get_args(field.annotation))})
        else:
            kind = {"$ref": "#/definitions/" + ("potential" if name in POTENTIALS else "number")}
        keys[name] = {"description": field.description, "allOf": [kind]}
    kinds = {
        "points": {"type": "string"},
        "find": _one_or_list(_mapping(_described(FIND_KEYS), "along")),
        "columns": {"type": "object"},
        "extrapolate": _one_or_list(_mapping(_described(EXTRAPOLATE_KEYS), "of", "along")),
        "plot": _one_or_list({"anyOf": [column, _mapping(_described(PLOT_KEYS))]}),
        "style": _one_or_list({"type": "string"}),
        "keep_states": {"type": "boolean"},
        "label": {},
    }
    keys |= {name: {"description": text, **kinds[name]} for name, text in STUDY_KEYS.items()}
    study = {
        "type": "object",
        "properties": keys,
        "additionalProperties": {"$ref": "#/definitions/number"},
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "An hfbsweep sweep file",
        "type": "object",
        "properties": {
            "studies": {"type": "object", "minProperties": 1, "additionalProperties": study},
            "paper": {"description": "changes to the paper's studies, in place of `studies`"},
        },
        "anyOf": [{"required": ["studies"]}, {"required": ["paper"]}],
        "definitions": definitions,
    }


def _table(title: str, intro: str, meanings: dict[str, str]) -> str:
    rows = [f"| `{name}` | {text} |" for name, text in meanings.items()]
    return "\n".join([f"## {title}", "", intro, "", "| name | meaning |", "|---|---|", *rows, ""])


def _conflicts() -> str:
    head = ["## What does not go together", "", "| this | with this | is told |", "|---|---|---|"]
    return "\n".join([*head, *(f"| {' | '.join(row)} |" for row in CONFLICTS), ""])


def _meanings(columns: dict[str, Column]) -> dict[str, str]:
    marks = {name: " ±" * bool(column.dimension) for name, column in columns.items()}
    return {name: column.meaning + marks[name] for name, column in columns.items()}


def _without_suffix(group: str) -> dict[str, str]:
    return _meanings({name.rpartition("_")[0]: own for name, own in columns_of(group).items()})


def page() -> str:
    parameters = {
        name: f"{field.description}"
        + (
            " (required)"
            if field.is_required()
            else ""
            if field.default is None
            else f" (default {field.default})"
        )
        for name, field in FIELDS.items()
    }
    extra = {
        "chosen": "in tables: which of the basis's keys the solver chose",
        STATE_COLUMN: "in tables, with `keep_states`: the state, from the folder of the run",
        VERSION_COLUMN: "in tables: the release that solved the point",
    }
    return "\n".join(
        [
            "# Reference\n\n<!-- Written by `make reference` from the code. -->\n",
            _table(
                "Parameters",
                "The same names are YAML keys, command-line arguments, Python keywords and "
                "table columns. Any other name is a parameter of a formula.",
                parameters,
            ),
            _conflicts(),
            _table(
                "Study keys",
                "A study takes these beside its parameters; see [sweeps](sweeps.md).",
                STUDY_KEYS,
            ),
            _table("Search keys", "Each item of `find` has `along` and one more.", FIND_KEYS),
            _table("Extrapolation keys", "Each item of `extrapolate` has both.", EXTRAPOLATE_KEYS),
            _table(
                "Plot keys",
                "Each item of `plot` is a column's name or a mapping of these.",
                PLOT_KEYS,
            ),
            _table(
                "Columns",
                "A record holds the parameters, then these. "
                "What does not apply is empty (`null` in JSON). With `basis: auto`, a column "
                "marked ± has its [error](models.md#errors) in `<column>_error`.",
                _meanings(FIRST_COLUMNS) | extra,
            ),
            _table(
                "Columns at a temperature",
                "Every record has these, and so has the table of a study that gives `temperature`.",
                _meanings(columns_of("thermal")),
            ),
            _table(
                "Columns of odd numbers, shapes and projection",
                "Every record has these. See [odd systems](odd.md), [shapes](shapes.md) and "
                "[projection](projection.md).",
                _meanings(columns_of("odd", "shape", "projection")),
            ),
            _table(
                "Columns of levels",
                "Each of [`levels`](models.md#levels) has these, here for 1p.",
                _meanings({n: own for n in level_columns(["1p"])[::2] if (own := declared(n))}),
            ),
            _table(
                "Columns of each spin",
                "With `spin`, each name takes `_up` or `_down`, as in `hf_homo_up`.",
                _without_suffix("spin"),
            ),
            _table(
                "Columns of nuclei",
                "With protons and neutrons there are also these.",
                _meanings(columns_of("nuclei")),
            ),
            _table(
                "Columns of each species",
                "Each name takes `_n` or `_p`, as in `hfb_mu_n`. "
                "A table leaves out the columns that its nuclei cannot fill.",
                _without_suffix("species"),
            ),
            _table(
                "Columns of chains",
                "Only in the tables of a [sweep over nuclei](nuclei.md#chains).",
                {n: c.meaning for n, c in (NEIGHBOUR_COLUMNS | MEASURED_COLUMNS).items()},
            ),
        ]
    )


def files() -> dict[str, str]:
    return {
        "workflow/schemas/config.schema.json": json.dumps(schema(), indent=1) + "\n",
        "docs/reference.md": page(),
    }


if __name__ == "__main__":
    for name, content in files().items():
        (paths.ROOT / name).write_text(content)
