"""`make reference` writes the JSON schema and the reference page from the declarations."""

import json
from typing import Any, Literal, get_origin

from pydantic import BaseModel, ConfigDict, Field, create_model

from hfbcore.for_sweeps import (
    CONFLICTS,
    FIELDS,
    NAMED_FORMULAS,
    NUCLEAR_FORCES,
    POTENTIALS,
    Column,
    columns_of,
    declared,
    level_columns,
)
from hfbsweep import paths
from hfbsweep.spec.chains import CHAIN_COLUMNS
from hfbsweep.spec.columns import TABLE_COLUMNS
from hfbsweep.spec.grid import Range, TableKeys
from hfbsweep.spec.keys import ExtrapolateKeys, FindKeys, PlotKeys, StudyKeys


def schema() -> dict[str, Any]:
    """Return the schema for editors. The workflow's own check is stricter, and says more."""
    names: Any = Literal[*NAMED_FORMULAS, *NUCLEAR_FORCES]
    keys: dict[str, Any] = {}
    for name, field in FIELDS.items():
        kind: Any = names | str | float | TableKeys if name in POTENTIALS else str | float | Range
        kind = field.annotation if get_origin(field.annotation) is Literal else kind
        keys[name] = kind | list[kind], Field(None, description=field.description)

    class Open(StudyKeys):
        model_config = ConfigDict(extra="allow")  # any other name is a parameter of a formula

    study: Any = create_model("Study", __base__=Open, **keys)
    changes = Field(None, description="changes to the paper's studies, in place of `studies`")
    sweep = create_model("Sweep", studies=(dict[str, study], {}), paper=(Any, changes))
    return sweep.model_json_schema() | {"title": "An hfbsweep sweep file"}


def _table(title: str, intro: str, meanings: dict[str, str]) -> str:
    rows = [f"| `{name}` | {text} |" for name, text in meanings.items()]
    return "\n".join([f"## {title}", "", intro, "", "| name | meaning |", "|---|---|", *rows, ""])


def _conflicts() -> str:
    head = ["## What does not go together", "", "| this | with this | is told |", "|---|---|---|"]
    return "\n".join([*head, *(f"| {' | '.join(row)} |" for row in CONFLICTS), ""])


def _keys(model: type[BaseModel]) -> dict[str, str]:
    return {n: " ".join(str(field.description).split()) for n, field in model.model_fields.items()}


def _parameters() -> dict[str, str]:
    meanings = {name: str(field.description) for name, field in FIELDS.items()}
    for name, field in FIELDS.items():
        if field.default is not None:
            meanings[name] += (
                " (required)" if field.is_required() else f" (default {field.default})"
            )
    return meanings


def _meanings(columns: dict[str, Column]) -> dict[str, str]:
    return {n: f"{c.meaning} ±" if c.dimension else c.meaning for n, c in columns.items()}


def _without_suffix(group: str) -> dict[str, str]:
    return _meanings({name.rpartition("_")[0]: own for name, own in columns_of(group).items()})


def _tables_of_keys() -> list[str]:
    return [
        _table(
            "Parameters",
            "The same names are YAML keys, command-line arguments, Python keywords and "
            "table columns. Any other name is a parameter of a formula.",
            _parameters(),
        ),
        _conflicts(),
        _table(
            "Study keys",
            "A study takes these beside its parameters; see [sweeps](sweeps.md).",
            _keys(StudyKeys),
        ),
        _table("Search keys", "Each item of `find` has `along` and one more.", _keys(FindKeys)),
        _table(
            "Extrapolation keys", "Each item of `extrapolate` has both.", _keys(ExtrapolateKeys)
        ),
        _table(
            "Plot keys",
            "Each item of `plot` is a column's name or a mapping of these.",
            _keys(PlotKeys),
        ),
    ]


def _tables_of_columns() -> list[str]:
    of_tables = {name: f"in tables: {column.meaning}" for name, column in TABLE_COLUMNS.items()}
    sections = {
        "Columns": (
            "A record holds the parameters, then these. "
            "What does not apply is empty (`null` in JSON). With `basis: auto`, a column "
            "marked ± has its [error](models.md#errors) in `<column>_error`.",
            _meanings(columns_of("basic")) | of_tables,
        ),
        "Columns at a temperature": (
            "Every record has these, and so has the table of a study that gives `temperature`.",
            _meanings(columns_of("thermal")),
        ),
        "Columns of odd numbers, shapes and projection": (
            "Every record has these. See [odd systems](odd.md), [shapes](shapes.md) and "
            "[projection](projection.md).",
            _meanings(columns_of("odd", "shape", "projection")),
        ),
        "Columns of binding": (
            "A point in open space has these; see [bound or not](method.md#bound-or-not).",
            _meanings(columns_of("binding")),
        ),
        "Columns of levels": (
            "Each of [`levels`](models.md#levels) has these, here for 1p.",
            _meanings({n: own for n in level_columns(["1p"])[::2] if (own := declared(n))}),
        ),
        "Columns of each spin": (
            "With `spin`, each name takes `_up` or `_down`, as in `hf_homo_up`.",
            _without_suffix("spin"),
        ),
        "Columns of nuclei": (
            "With protons and neutrons there are also these.",
            _meanings(columns_of("nuclei")),
        ),
        "Columns of each species": (
            "Each name takes `_n` or `_p`, as in `hfb_mu_n`. "
            "A table leaves out the columns that its nuclei cannot fill.",
            _without_suffix("species"),
        ),
        "Columns of chains": (
            "Only in the tables of a [sweep over nuclei](nuclei.md#chains).",
            {name: column.meaning for name, column in CHAIN_COLUMNS.items()},
        ),
    }
    return [_table(title, *section) for title, section in sections.items()]


def files() -> dict[str, str]:
    head = "# Reference\n\n<!-- Written by `make reference` from the code. -->\n"
    return {
        "workflow/schemas/config.schema.json": json.dumps(schema(), indent=1) + "\n",
        "docs/reference.md": "\n".join([head, *_tables_of_keys(), *_tables_of_columns()]),
    }


if __name__ == "__main__":
    for name, content in files().items():
        (paths.ROOT / name).write_text(content)
