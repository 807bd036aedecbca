"""Z and N in a study become `protons` and `neutrons`, so that it is a chain like any other."""

from collections.abc import Callable
from typing import Any

from hfbcore.for_sweeps import KEY_OF_SYMBOL, fixes_both_numbers, symbols_count_nucleons
from hfbsweep.spec.keys import as_list

Values = dict[str, Any]
Rows = list[tuple[int, Values]]


def spell_out(
    given: Values, rows: Rows, parameters_of: Callable[[list[Values]], set[str]]
) -> tuple[Values, Rows]:
    """Rename Z and N. What is incomplete or given twice is left for the check of each point."""
    mappings = [given, *(row for _, row in rows)]
    names = {name for mapping in mappings for name in mapping}
    keys = {symbol: key for symbol, key in KEY_OF_SYMBOL.items() if symbol in names}
    if not keys or not all(fixes_both_numbers(given | row) for _, row in rows):
        return given, rows
    forces = (force for mapping in mappings for force in as_list(mapping.get("interaction")))
    if not symbols_count_nucleons(names, forces, parameters_of(mappings)):
        return given, rows
    keys = {symbol: key for symbol, key in keys.items() if key not in names}

    def renamed(values: Values) -> Values:
        return {keys.get(name, name): value for name, value in values.items()}

    return renamed(given), [(line, renamed(row)) for line, row in rows]
