"""This module gives the energies, occupations and orbitals of the levels that a user has named.

A level is an eigenvalue of h_G.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hfbcore.arrays import Array
from hfbcore.errors import InputError, quoted
from hfbcore.input.levels import NamedLevel, read_levels
from hfbcore.method.scf.iterate import Iterate
from hfbcore.results.state import State

_FIRST_LOBE = 1e-2  # of the largest r R(r); less may be the mesh's error, of either sign


def named_vectors(at: Iterate, levels: list[NamedLevel]) -> Iterator[tuple[str, int, float, Array]]:
    """Yield the name, sector, energy and eigenvector of each level that the basis has."""
    sectors = at.space.sectors
    energies, vectors = sectors.eigh(at.field.real)
    for name, sector, below in levels:
        if sector in sectors.labels and below < at.space.size:
            index = sectors.labels.index(sector)
            yield name, index, float(energies[index, below]), vectors[index, :, below]


def values_of_levels(at: Iterate, levels: list[NamedLevel]) -> Iterator[tuple[str, float]]:
    for name, index, energy, vector in named_vectors(at, levels):
        share = np.clip(vector @ at.state[index].real @ vector, 0, 1)
        yield f"level_{name}", energy
        yield f"occupation_{name}", float(at.space.sectors.weight[index] * share.round(14))


def orbital_at(state: State, field: Array, name: str, numbering: str | None, r: Any) -> Array:
    """Return the radial function R(r) of a named level, with its first lobe positive."""
    sectors, basis, radii = state._sectors, state._basis, np.abs(np.asarray(r, float))
    level, *others = read_levels(str(name), sectors, numbering, "orbital")
    if others:
        raise InputError(f"{quoted(name)} is several levels; give one, as in n:1s or up:1s")
    index = sectors.labels.index(level.sector)
    if level.below >= sectors.has_level(field.shape[1])[index].sum():
        raise InputError(f"the solve has not kept {name}; add it to levels, in a basis that has it")
    own = state._orbitals[index] @ sectors.eigh(field.real)[1][index, :, level.below]
    u = basis.quadrature[0] * (basis.at_nodes @ own)
    sign = np.sign(u[np.abs(u) > _FIRST_LOBE * np.abs(u).max()][0])
    return (sign * (basis.at(radii.ravel()) @ own)).reshape(radii.shape)
