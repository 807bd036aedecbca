"""This feature adds protons and neutrons, with Gogny's and Skyrme's forces.

docs/nuclei.md has the formulas.
"""

from collections.abc import Iterator
from typing import cast

from hfbcore.errors import InputError
from hfbcore.features.nuclei.model import NuclearModel, nuclear_model
from hfbcore.features.nuclei.results import nuclear_columns, nuclear_warnings
from hfbcore.input.feature import Feature
from hfbcore.input.keys import Point
from hfbcore.input.nuclear_forces import nuclear_force

_MOST_ALPHA = 3


def _traits(point: Point) -> Iterator[str]:
    own = cast(NuclearModel, point.model).nucleons
    traits = {
        "neutrons": point.neutrons,
        "protons": point.protons,
        "MeV and fm": point.in_nuclear_units,
        "Skyrme": point.is_skyrme,
        "Skyrme's J^2 terms": any(own.skyrme.current),
        "Slater's Coulomb exchange": own.repulsion.terms and not own.exact_coulomb,
        "a density-dependent term": own.density_strength,
        "a nonrelativistic nuclear term": (
            own.feel_spin or own.has_zero_range or own.center_of_mass != "none"
        ),
    }
    return (name for name, holds in traits.items() if holds)


def _check(point: Point) -> None:
    for name in getattr(nuclear_force(point.interaction), "parameters", ()):
        if name.startswith("mu") and point.parameters[name] <= 0:
            raise InputError(f"{name} is a Gaussian's range, and should be above 0")
    if point.is_skyrme and not 0 <= point.parameters["alpha"] <= _MOST_ALPHA:
        raise InputError(
            f"alpha is the power of the density, and should be from 0 to {_MOST_ALPHA}"
        )
    if point.center_of_mass != "none" and point.particles <= 1:
        raise InputError(
            "center_of_mass leaves one nucleon, or less, no kinetic energy; set it to none"
        )


FEATURE = Feature(
    nuclear_model, _traits, _check, columns=nuclear_columns, warnings=nuclear_warnings
)
