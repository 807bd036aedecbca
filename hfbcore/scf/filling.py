"""From a field to the state that it holds, with each group's particle number."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.discrete.matrices import paired, shifted
from hfbcore.discrete.sectors import Sectors
from hfbcore.scf.blocking import UnpairedGroup
from hfbcore.scf.fermi_level import PairedGroup, usable_width
from hfbcore.scf.filled import Filled
from hfbcore.scf.rule import Aufbau


@dataclass(frozen=True, eq=False)
class Filling:
    sectors: Sectors
    rule: Aufbau = field(default_factory=Aufbau)

    def each_holding(self, particles: Array) -> "Filling":
        return replace(self, sectors=self.sectors.each_holding(particles))

    def fill(
        self, field: Array, width: float = 0.0, mu: Array | None = None
    ) -> tuple[Array, Filled]:
        """The state and its levels. `mu` is a guess, for each sector."""
        if not paired(field):
            return self._fill_unpaired(field, width)
        guesses = np.zeros(len(field)) if mu is None else mu
        dense, width = not width, usable_width(width, field)  # the paper's algorithms stay plain
        parts = [
            group._fill_paired(field[members], width, guesses[members][0], dense)
            for members, group in zip(self.sectors.groups, self._groups, strict=True)
        ]
        if len(parts) == 1:
            return parts[0]
        states, filled = zip(*parts, strict=True)
        arrays = (
            np.concatenate([getattr(each, name) for each in filled])
            for name in ("vectors", "levels", "excess", "mu")
        )
        vectors, levels, excess, mu = arrays
        whole = Filled(self.sectors, self.rule, vectors, levels, excess, mu, width)
        return np.concatenate(states), whole

    def occupy(self, energies: Array, width: float = 0.0) -> tuple[Array, Array]:
        """The occupations of these levels, as [sector, level], and each sector's mu."""
        sectors, has_level = self.sectors, self.sectors.has_level(energies.shape[1])
        width = usable_width(width, energies[has_level])
        capacities = np.broadcast_to(sectors.weight[:, None], energies.shape)
        occupations, mu = np.zeros_like(energies), np.empty(len(energies))
        for members, particles in zip(sectors.groups, sectors.particles, strict=True):
            own = has_level[members]
            occupations[members][own], mu[members] = self.rule.occupy(
                energies[members][own], capacities[members][own], particles, width
            )
        return occupations, mu

    def closest(self, state: Array) -> Array:
        """The admissible state that is closest to any stack of matrices."""
        return Filling(self.sectors).fill(shifted(-state, 0.5), width=1.0)[0]

    @cached_property
    def _groups(self) -> list["Filling"]:
        if len(self.sectors.groups) == 1:
            return [self]
        return [
            Filling(self.sectors.of_group(index), self.rule.of_group(members))
            for index, members in enumerate(self.sectors.groups)
        ]

    def _fill_unpaired(self, field: Array, width: float) -> tuple[Array, Filled]:
        energies, vectors = self.sectors.eigh(field)
        occupations, mu = self.occupy(energies, width)
        levels, width = energies - mu[:, None], usable_width(width, energies)
        filled = Filled(self.sectors, self.rule, vectors, levels, occupations - 0.5, mu, width)
        used = slice(1 + np.flatnonzero(occupations.any(axis=0)).max(initial=0))
        held = vectors[:, :, used]
        return (held * occupations[:, None, used]) @ transposed(held), filled

    def _fill_paired(
        self, field: Array, width: float, mu: float, dense: bool
    ) -> tuple[Array, Filled]:
        if self.rule.shares.any() and not field.imag.any():
            return UnpairedGroup(self.sectors, self.rule, field, width).fill(mu)
        if dense or field.imag.any():
            return PairedGroup(self.sectors, self.rule, field, width, dense).fill(mu)
        # A group that does not pair, beside one that does, needs matrices of half the size.
        state, filled = self._fill_unpaired(field.real, width)
        return state.astype(complex), filled.as_quasiparticles()
