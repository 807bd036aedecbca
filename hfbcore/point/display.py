"""How a column is shown to people, beside its words: its unit, and how many digits matter."""

from hfbcore.point.columns import COLUMNS, Column

_NUCLEAR_UNITS = {"energy": "MeV", "length": "fm", "response": "fm^(2K)/MeV"}
# These are energies too, but declare no dimension because they get no error.
_OTHER_ENERGIES = ("_energy_tail", "_other_energy", "_residual")
_CHECKS = ("_energy_tail", "_residual", "_virial")


def nuclear_unit(name: str, column: Column) -> str:
    """For a point in MeV and fm. An error has the unit of its value."""
    dimension = COLUMNS.get(name.removesuffix("_error"), column).dimension
    return _NUCLEAR_UNITS.get("energy" if name.endswith(_OTHER_ENERGIES) else dimension or "", "")


def is_rough(name: str) -> bool:
    """Whether only its size matters."""
    return name.endswith(_CHECKS)
