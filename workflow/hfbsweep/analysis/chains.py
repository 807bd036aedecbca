"""This module works out the columns that a nucleus gets from its neighbours and from experiment."""

from collections.abc import Callable

from hfbsweep.analysis.crossing import Measured
from hfbsweep.analysis.measured import measured_energy
from hfbsweep.spec.chains import DIFFERENCES, Difference, Values
from hfbsweep.spec.study import Entry

Energy = Callable[[Values], Measured]  # of a nucleus; its value is None where there is none
_NONE = Measured(None, None)


def chain_value(name: str, entry: Entry, ours: Energy) -> Measured:
    """Return a column of a nucleus and its error, given the study's energies."""
    nucleus = entry.values
    if "particles" in nucleus:
        return _NONE
    if name in DIFFERENCES:
        return _difference(DIFFERENCES[name], nucleus, ours)
    if not entry.is_real:
        return _NONE
    if difference := DIFFERENCES.get(name.removeprefix("measured_")):
        return _difference(difference, nucleus, _measured)
    if (measured := _measured(nucleus)).value is None:
        return _NONE
    if name == "measured_energy":
        return measured
    if name == "measured_energy_per_nucleon":
        return Measured(measured.value / (nucleus["protons"] + nucleus["neutrons"]), 0.0)
    energy, error = ours(nucleus)
    return _NONE if energy is None else Measured(energy - measured.value, error)


def _difference(difference: Difference, nucleus: Values, energy: Energy) -> Measured:
    number = nucleus[difference.key]
    energies = list(map(energy, difference.neighbours(nucleus)))
    if any(each.value is None for each in energies) or (difference.alternates and number % 1):
        return _NONE
    terms = list(zip(difference.weights.values(), energies, strict=True))
    total = sum(weight * each.value for weight, each in terms)
    error = sum(abs(weight) * (each.error or 0) for weight, each in terms)
    is_known = all(each.error is not None for each in energies)
    return Measured(
        -total if difference.alternates and number % 2 else total, error if is_known else None
    )


def _measured(nucleus: Values) -> Measured:
    """Return the measured energy. An odd nucleus has none to compare with, unless it is blocked."""
    may_block = nucleus["theory"] == "hfb" and nucleus.get("multipole") is None
    is_blocked = may_block and nucleus.get("blocking") != "none"
    if not is_blocked and (nucleus["protons"] % 2 or nucleus["neutrons"] % 2):
        return _NONE
    return Measured(measured_energy(nucleus["protons"], nucleus["neutrons"]), 0.0)
