"""This module names sectors and levels, as in 1h11/2."""

from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.method.sectors import Sectors, sector_name

_LEAST_SHARE = 1e-5  # below it, canonical orbitals are too alike in occupation to tell apart


class Sector(NamedTuple):
    """A `Sector` gives the species, l and j of one sector."""

    species: str | None  # n or p; up or down
    l: int
    j: float | None  # None where both are one sector

    @property
    def name(self) -> str:
        return sector_name(self.l, round(2 * (self.j - self.l)) if self.j else 0, True)


class CanonicalLevel(NamedTuple):
    """A canonical level is an eigenvector of G. This holds its energy and its particles."""

    species: str | None
    name: str  # counted from 1 in each sector
    energy: float  # the mean of h_G
    occupation: float  # the particles in it
    capacity: float


def named_sectors(sectors: Sectors) -> list[Sector]:
    return [
        Sector(sectors.species_name(index), l, l + spin / 2 if spin else None)
        for index, (_, l, spin) in enumerate(sectors.labels)
    ]


def canonical_levels(sectors: Sectors, state: Array, field: Array) -> list[CanonicalLevel]:
    """List the canonical levels that hold particles, sorted by species and energy.

    A sector without pairing also lists its first empty level.
    """
    levels = []
    sizes = sectors.has_level(state.shape[1]).sum(axis=1)
    for index, (sector, weight, size) in enumerate(
        zip(named_sectors(sectors), sectors.weight, sizes, strict=True)
    ):
        g, h = state[index, :size, :size], field[index, :size, :size].real
        pairs = g.imag.any()
        vectors = np.linalg.eigh(-g.real if pairs else h, UPLO="U")[1]
        energies, shares = (((each @ vectors) * vectors).sum(axis=0) for each in (h, g.real))
        count = int((shares > _LEAST_SHARE).sum()) + (not pairs)
        for n in range(min(count, size)):
            held = float(weight * np.clip(shares[n], 0, 1))
            name, energy = f"{n + 1}{sector.name}", float(energies[n])
            levels.append(CanonicalLevel(sector.species, name, energy, held, float(weight)))
    return sorted(levels, key=lambda level: (level.species or "", level.energy))
