"""The one door through which hfbsweep reaches hfbcore. It is no public interface."""

# ruff: noqa: F401, I001
# fmt: off
from importlib import import_module
from pathlib import Path
from typing import Any

import hfbcore
from hfbcore.arrays import Array
from hfbcore.atomic import atomic_file
from hfbcore.digits import rounded_up, with_error
from hfbcore.errors import (
    InputError, StorageError, is_disk_full, printed_warnings, quoted, suggestion,
)
from hfbcore.input.columns import (
    BASIC_COLUMNS, COLUMNS, Column, Dimension, ERROR_COLUMNS, IMPLIED_KEYS, SPECIES, columns_of,
    declared, is_rough, level_columns, nuclear_unit, theory_of,
)
from hfbcore.input.combinations import CONFLICTS
from hfbcore.input.filling import read_filling
from hfbcore.input.forces import (
    NAMED_FORMULAS, POTENTIALS, build_potential, formula_of, read_formula,
)
from hfbcore.input.formulas import formula
from hfbcore.input.formulas.expression import Expression
from hfbcore.input.formulas.formula import evaluate
from hfbcore.input.keys import BASIS_KEYS, FIELDS, KEYS, Point
from hfbcore.input.levels import read_levels
from hfbcore.input.limits import MAX_L, oscillator_elements
from hfbcore.input.nuclear_forces import NUCLEAR_FORCES, SkyrmeForce, nuclear_force
from hfbcore.input.nucleus import MAGIC_NUMBERS, NUMBER_KEYS
from hfbcore.input.parameters import formula_names
from hfbcore.input.symbols import (
    KEY_OF_SYMBOL, SYMBOLS, fixes_both_numbers, is_nuclear, symbol_hint, symbols_count_nucleons,
)
from hfbcore.input.tables.cells import (
    COMMENT, FOOTER, Row, bare, check_decimal_marks, check_row, is_number, warn,
    warn_of_swallowed_rows, with_point,
)
from hfbcore.input.tables.rows import MAX_BYTES, SAMPLE_ROWS, read_rows, text_rows
from hfbcore.input.tables.tabulated import Multiplied, Tabulated, read_table
from hfbcore.input.tables.workbook import MAX_UNPACKED_BYTES, is_workbook
from hfbcore.input.tables.yaml_file import LOADER, MAX_YAML_BYTES, parse_yaml
from hfbcore.input.text import read_bytes, read_text, to_fraction, to_number, to_text
from hfbcore.input.values import as_number, is_left_out, joined, locate_tables
from hfbcore.method.potential import Potential
from hfbcore.method.radial import Coulomb, Gaussian, RadialFunction, Yukawa
from hfbcore.method.tries import LEAST_GROWTH
from hfbcore.points import make_point
from hfbcore.results.shells import Sector
from hfbcore.version import VERSION, source_digest
# fmt: on


def load_solver() -> None:
    """Import the solver once before a job forks, so that no child process has to."""
    import_module("hfbcore.driver")


def solve_for_the_store(
    values: dict[str, Any], state_file: Path | None = None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Solve a point, save its state if a file is given, and return its record and its details."""
    from hfbcore.results.details import details_of  # late: it would load SciPy into every job

    result = hfbcore.solve(values)
    if state_file:
        result.state.save(state_file)
    return result.record, details_of(result)
