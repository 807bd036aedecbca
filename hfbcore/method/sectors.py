"""A spherical state has one sector for each angular momentum l, as in (48).

The sectors are coupled only by the interaction, and by the particle number (51),

    sum_l 2 (2l + 1) tr(S G^l) = N.

With two species, or levels that split by j, there are more of them, so an index need not be an l.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hfbcore.arrays import Array
from hfbcore.method.matrices import sector_dot, shifted

Label = tuple[int, int, int]  # species, l and spin
LETTERS_OF_L = "spdfghiklmnoqrtuv", "spdfghijklmnoqrtuvwxyz"  # nuclear physics keeps the j
NEUTRON, PROTON = 0, 1  # as species
LETTERS, SPINS = "np", ("up", "down")  # the names of two species


def sector_name(l: int, spin: int, nuclear: bool) -> str:
    letters = LETTERS_OF_L[nuclear]
    letter = letters[l] if l < len(letters) else f"(l={l})"
    return f"{letter}{2 * l + spin}/2" if spin else letter


@dataclass(frozen=True, eq=False)
class Sectors:
    """`Sectors` holds each sector's quantum numbers, and the groups of sectors that share a mu."""

    species: Array  # ascending
    l: Array
    spin: Array  # 2 (j - l), or 0 where both j are one sector
    group: Array  # whose particle number it counts towards: 0, 1, ... in ascending order
    particles: Array  # of each group
    nuclear: bool = False  # whether the species are neutrons and protons
    sizes: Array | None = None  # of the matrices, where they differ; a stack is 0 beyond them
    polarised: bool = False  # whether the species are the two spins

    @classmethod
    def spinless(cls, l_max: int, particles: float) -> "Sectors":
        """Return the paper's sectors: one for each l, with both spins alike, in one group."""
        l, zeros = np.arange(l_max + 1), np.zeros(l_max + 1, int)
        return cls(zeros, l, zeros, zeros, np.array([particles]))

    @classmethod
    def of_nucleons(cls, l_max: int, numbers: dict[int, float], by_j: bool) -> "Sectors":
        """Return the sectors of nucleons, with a group for each species.

        They are s1/2, p1/2, p3/2 and so on if `by_j`, and else s, p and so on.
        """
        labels = [
            (species, l, spin, group)
            for group, species in enumerate(numbers)
            for l in range(l_max + 1)
            for spin in ((-1, 1)[l == 0 :] if by_j else (0,))
        ]
        species, l, spin, group = np.transpose(labels)
        return cls(species, l, spin, group, np.array(list(numbers.values())), nuclear=True)

    @classmethod
    def of_spins(cls, l_max: int, numbers: dict[int, float]) -> "Sectors":
        return replace(cls.of_nucleons(l_max, numbers, False), nuclear=False, polarised=True)

    def each_holding(self, particles: Array) -> "Sectors":
        """Return the same sectors, each as a group with a particle number of its own."""
        return replace(self, group=np.arange(len(self)), particles=particles)

    def of_group(self, group: int) -> "Sectors":
        members, particles = self.groups[group], self.particles[group : group + 1]
        species, l, spin = (each[members] for each in (self.species, self.l, self.spin))
        sizes = None if self.sizes is None else self.sizes[members]
        own = self.group[members] - group
        return Sectors(species, l, spin, own, particles, self.nuclear, sizes, self.polarised)

    def up_to(self, l_max: int) -> "Sectors":
        own = {name: getattr(self, name) for name in ("species", "l", "spin", "group")}
        return replace(self, **{name: each[self.l <= l_max] for name, each in own.items()})

    def __len__(self) -> int:
        return len(self.l)

    @property
    def l_max(self) -> int:
        return int(self.l.max())

    @cached_property
    def has_spin(self) -> bool:
        return bool(self.spin.any())

    @property
    def labels(self) -> list[Label]:
        return list(zip(self.species.tolist(), self.l.tolist(), self.spin.tolist(), strict=True))

    def name(self, index: int) -> str:
        return sector_name(int(self.l[index]), int(self.spin[index]), self.nuclear)

    def species_name(self, index: int) -> str | None:
        names = LETTERS if self.nuclear else SPINS if self.polarised else (None,)
        return names[self.species[index]]

    @cached_property
    def weight(self) -> Array:
        """Return the number of particles in a full level of each sector."""
        return (2.0 * self.l + self.spin + 1) * (1 if self.has_spin or self.polarised else 2)

    @cached_property
    def members(self) -> dict[int, slice]:
        """Return the sectors of each species."""
        return {
            q: slice(*np.searchsorted(self.species, [q, q + 1]).tolist())
            for q in np.unique(self.species).tolist()
        }

    @cached_property
    def d(self) -> Array:
        """Return the pairs in a full level, which is the paper's 2l + 1, or j + 1/2."""
        return self.weight / 2

    @cached_property
    def groups(self) -> list[slice]:
        starts = np.searchsorted(self.group, np.arange(len(self.particles) + 1)).tolist()
        return list(map(slice, starts, starts[1:]))

    @cached_property
    def barrier(self) -> Array:
        return self.l * (self.l + 1)

    @cached_property
    def spin_orbit(self) -> Array:
        """Return the eigenvalue of 2 l.s in each sector."""
        return np.where(self.spin > 0, self.l, -self.l - 1) * (self.spin != 0)

    def has_level(self, size: int) -> Array:
        """Say, as [sector, level], which entries of a stack of that size are not padding."""
        sizes = np.full(len(self), size) if self.sizes is None else self.sizes
        return np.arange(size) < sizes[:, None]

    def eigh(self, matrices: Array) -> tuple[Array, Array]:
        """Return the eigenvalues and eigenvectors of each sector.

        Past a sector's size the vectors are 0, and the values are padding that lies above all
        levels.
        """
        if self.sizes is None:
            return np.linalg.eigh(matrices, UPLO="U")
        values, vectors = np.linalg.eigh(self._apart(matrices), UPLO="U")
        return values, vectors * self.has_level(values.shape[1])[:, None]

    def levels(self, field: Array) -> Array:
        """Return the eigenvalues of h_G, padded with infinity past a sector's size."""
        values = np.linalg.eigvalsh(self._apart(field.real), UPLO="U")
        return np.where(self.has_level(values.shape[1]), values, np.inf)

    def quasiparticle_energies(self, field: Array, mu: Array) -> Array:
        """Return the positive eigenvalues of F - mu N, and infinity past a sector's size."""
        values = np.linalg.svdvals(self._apart(shifted(field, -mu)))[:, ::-1]
        return np.where(self.has_level(values.shape[1]), values, np.inf)

    def _apart(self, matrices: Array) -> Array:
        """Return the matrices, with the diagonal past each sector's size raised above all levels.

        One call can then diagonalise the whole stack.
        """
        if self.sizes is None:
            return matrices
        matrices, (sector, index) = matrices.copy(), np.nonzero(~self.has_level(matrices.shape[1]))
        matrices[sector, index, index] = 2 * np.linalg.norm(matrices, axis=(1, 2)).max() or 1
        return matrices

    def inner(self, left: Array, right: Array) -> float:
        """Return the sum over sectors of d (tr G G' + tr A A')."""
        return float(self.d @ sector_dot(left, right))

    def norm(self, matrices: Array) -> float:
        return self.inner(matrices, matrices) ** 0.5

    def populations(self, state: Array) -> Array:
        """Return the particles in each sector."""
        return self.weight * np.trace(state, axis1=1, axis2=2).real

    def counts_match(self, state: Array, share: float, more: float = 0.0) -> bool:
        """Say whether each group has its particle number.

        It may be off by the fraction `share` of that number, or by `more` particles.
        """
        missing = np.abs(self.particles - np.bincount(self.group, self.populations(state)))
        return bool((missing <= np.maximum(share * self.particles, more)).all())

    def group_sums(self, values: Array) -> Array:
        """Return, for each sector, the sum of the values over its group."""
        return np.bincount(self.group, values)[self.group]
