"""Filling takes a field to the state that it holds. This is the right-hand side of (57),

    state = 1_(-inf, 0)(F - mu N),

with the mu that gives each group of sectors its particle number. Without pairing the levels of h_G
are filled from below. With pairing, `chemical_potential` searches for mu.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.method.matrices import paired, shifted
from hfbcore.method.rule import Aufbau
from hfbcore.method.scf.chemical_potential import PairedGroup, usable_shift
from hfbcore.method.scf.spectrum import Spectrum
from hfbcore.method.sectors import Sectors


@dataclass(frozen=True, eq=False)
class Filling:
    """A `Filling` maps a field to its state, for these sectors and this rule."""

    sectors: Sectors
    rule: Aufbau = field(default_factory=Aufbau)

    def each_holding(self, particles: Array) -> "Filling":
        """Return the filling in which each sector has a fixed particle number."""
        return replace(self, sectors=self.sectors.each_holding(particles))

    def fill(
        self,
        field: Array,
        level_shift: float = 0.0,
        mu: Array | None = None,
        perturbative: bool = False,
    ) -> tuple[Array, Spectrum]:
        """Return the state that a field holds, and its spectrum.

        `mu` is a guess, for each sector. `perturbative` allows the quicker ways of `bogoliubov`,
        which the paper's algorithms do without.
        """
        if not paired(field):
            return self._fill_unpaired(field, level_shift)
        guesses = np.zeros(len(field)) if mu is None else mu
        level_shift = usable_shift(level_shift, field)
        parts = [
            group._fill_paired(field[members], level_shift, guesses[members][0], perturbative)
            for members, group in zip(self.sectors.groups, self._groups, strict=True)
        ]
        if len(parts) == 1:
            return parts[0]
        states, spectrum = zip(*parts, strict=True)
        arrays = (
            np.concatenate([getattr(each, name) for each in spectrum])
            for name in ("vectors", "levels", "excess", "mu")
        )
        vectors, levels, excess, mu = arrays
        whole = Spectrum(self.sectors, self.rule, vectors, levels, excess, mu, level_shift)
        return np.concatenate(states), whole

    def occupy(self, energies: Array, level_shift: float = 0.0) -> tuple[Array, Array]:
        """Return the occupations of these levels, as [sector, level], and each sector's mu."""
        sectors, has_level = self.sectors, self.sectors.has_level(energies.shape[1])
        level_shift = usable_shift(level_shift, energies[has_level])
        capacities = np.broadcast_to(sectors.weight[:, None], energies.shape)
        occupations, mu = np.zeros_like(energies), np.empty(len(energies))
        for members, particles in zip(sectors.groups, sectors.particles, strict=True):
            own = has_level[members]
            occupations[members][own], mu[members] = self.rule.occupy(
                energies[members][own], capacities[members][own], particles, level_shift
            )
        return occupations, mu

    def closest(self, state: Array) -> Array:
        """Return the admissible state that is closest to any stack of matrices."""
        return Filling(self.sectors).fill(shifted(-state, 0.5), 1.0, perturbative=True)[0]

    @cached_property
    def _groups(self) -> list["Filling"]:
        if len(self.sectors.groups) == 1:
            return [self]
        return [
            Filling(self.sectors.of_group(index), self.rule.of_group(members))
            for index, members in enumerate(self.sectors.groups)
        ]

    def _fill_unpaired(self, field: Array, level_shift: float) -> tuple[Array, Spectrum]:
        energies, vectors = self.sectors.eigh(field)
        occupations, mu = self.occupy(energies, level_shift)
        levels, level_shift = energies - mu[:, None], usable_shift(level_shift, energies)
        spectrum = Spectrum(
            self.sectors, self.rule, vectors, levels, occupations - 0.5, mu, level_shift
        )
        used = slice(1 + np.flatnonzero(occupations.any(axis=0)).max(initial=0))
        held = vectors[:, :, used]
        return (held * occupations[:, None, used]) @ transposed(held), spectrum

    def _fill_paired(
        self, field: Array, level_shift: float, mu: float, perturbative: bool
    ) -> tuple[Array, Spectrum]:
        """Return the state and the spectrum of one group in an HFB field, from a guess of mu."""
        pairs = field.imag.any()
        if not pairs and (
            own := self.rule.fill_without_pairs(self.sectors, field, level_shift, mu)
        ):
            return own
        if pairs or not perturbative:
            return PairedGroup(self.sectors, self.rule, field, level_shift, perturbative).fill(mu)
        # A group that does not pair, beside one that does, needs matrices of half the size.
        state, spectrum = self._fill_unpaired(field.real, level_shift)
        return state.astype(complex), spectrum.as_quasiparticles()
