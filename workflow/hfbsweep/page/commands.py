"""This module writes a point or a study as a user would type it."""

import json
import shlex
from pathlib import Path
from typing import Any

from hfbcore.for_sweeps import FIELDS, KEYS, POTENTIALS, locate_tables, nuclear_force, read_formula
from hfbsweep.spec.study import Study
from hfbsweep.spec.sweep_file import as_yaml
from hfbsweep.store.records import Values

_USUAL = {name: field.default for name, field in FIELDS.items()} | {"accuracy": 1e-5}


def chosen_values(values: Values) -> Values:
    """Return a point less all that goes without saying."""
    nuclear, usual = "particles" not in values, _USUAL | {"basis": values["basis"]}
    if nuclear and (force := nuclear_force(values["interaction"])):
        usual |= force.keys
    for key in (key for key in POTENTIALS if isinstance(values.get(key), str)):
        usual |= read_formula(key, values[key], nuclear)[1]
    if "W0_prime" in usual:
        usual["W0_prime"] = values["W0"]
    return {key: value for key, value in values.items() if value not in (None, usual.get(key))}


def shared_values(study: Study) -> Values:
    """Return the keys and parameters that have the same value in all of a study's points."""
    return {
        key: value
        for key, value in study.entries[0].values.items()
        if value is not None and all(entry.values.get(key) == value for entry in study.entries)
    }


def command(values: Values, inputs: Path) -> str:
    """Return the command that solves a point again. Its tables lie in the folder `inputs`."""
    chosen = chosen_values(locate_tables(values, inputs))
    return shlex.join(["hfbcore", "solve", *(f"{k}={_argument(v)}" for k, v in chosen.items())])


def _argument(value: Any) -> str:
    if isinstance(value, dict):
        parts = (f"{key}: {json.dumps(text, ensure_ascii=False)}" for key, text in value.items())
        return f"{{{', '.join(parts)}}}"
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def with_defaults(study: Study) -> str:
    """Return the study as YAML, with each default written out."""
    fixed = {key: value for key, value in shared_values(study).items() if key in KEYS}
    return as_yaml(fixed | study.config)
