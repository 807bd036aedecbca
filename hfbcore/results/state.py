"""A one-body state gives its densities, is saved to a file, and is projected on another basis."""

import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hfbcore.arrays import Array, transposed
from hfbcore.atomic import atomic_file
from hfbcore.errors import InputError, quoted
from hfbcore.input.limits import MAX_FUNCTIONS
from hfbcore.method.discrete.basis import Basis
from hfbcore.method.matrices import paired
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.space import Space
from hfbcore.method.sectors import NEUTRON, PROTON, SPINS, Sectors
from hfbcore.results.shells import Sector, named_sectors

FORMAT = 4
_SPECIES = {"n": NEUTRON, "neutrons": NEUTRON, "p": PROTON, "protons": PROTON}
_SPINS = {name: species for species, name in enumerate(SPINS)}


@dataclass(frozen=True, eq=False)
class State:
    """A `State` is a one-body state, which comes from a result or from `State.load`.

    Arrays have the sector on their first axis.

    >>> result.state.save("tin.npz")
    >>> State.load("tin.npz").density([0.0, 1.0, 2.0], species="n")
    """

    _basis: Basis
    _sectors: Sectors
    _orbitals: Array  # orthonormal
    _matrices: Array  # G + iA among the orbitals

    @property
    def sectors(self) -> list[Sector]:
        """Return the species, l and j of each sector.

        With `particles` and no `spin`, a sector's index is its l.
        """
        return named_sectors(self._sectors)

    @cached_property
    def G(self) -> Array:
        """Return the density matrices in the finite-element basis."""
        return self._density_factor @ transposed(self._orbitals)

    @cached_property
    def A(self) -> Array:
        """Return the pairing matrices in the finite-element basis."""
        return self._pairing_factor @ transposed(self._orbitals)

    @property
    def S(self) -> Array:
        """Return the overlap matrix of the finite-element basis."""
        return self._basis.moment(2).toarray()

    @cached_property
    def occupations(self) -> Array:
        """Return the particles in each natural orbital, fullest first."""
        shares = np.clip(np.linalg.eigvalsh(self._matrices.real)[:, ::-1], 0, 1)
        left_out = (self._basis.size - shares.shape[1]) * (self._basis.order == 1)
        return self._sectors.weight[:, None] * np.pad(shares, ((0, 0), (0, left_out)))

    def density(self, r: ArrayLike, species: str | None = None) -> Array:
        """Return the particles per volume at these radii: 4 pi r^2 times it integrates to N.

        `species` is n or p, or with `spin` up or down.
        """
        return self._diagonal(self._density_factor, r, species)

    def pair_density(self, r: ArrayLike, species: str | None = None) -> Array:
        """Return the pair density at these radii, which is `density` with A in place of G."""
        return self._diagonal(self._pairing_factor, r, species)

    def save(self, path: str | Path) -> None:
        """Write the state to a file.

        The file has the lowest format that can hold the state, so that earlier releases read what
        they can.
        """
        basis, sectors = self._basis, self._sectors
        content: dict[str, Any] = {"format": 1, "edges": basis.edges, "order": basis.order}
        if sectors.nuclear or sectors.polarised:
            content |= {
                "format": 2 if sectors.nuclear else 3,
                "species": sectors.species,
                "l": sectors.l,
                "j": sectors.l + sectors.spin / 2,
            }
        if basis.size > MAX_FUNCTIONS:
            content |= {"format": 4, "orbitals": self._orbitals}
            content |= {"G": self._matrices.real, "A": self._matrices.imag}
        else:
            content |= {"G": self.G, "A": self.A}
        with atomic_file(Path(path)) as stream:
            np.savez(stream, **content)

    @classmethod
    def load(cls, path: str | Path) -> "State":
        """Read a state that any release has saved."""
        try:
            with Path(path).open("rb") as stream, np.lib.npyio.NpzFile(stream) as saved:
                if (version := int(saved["format"])) > FORMAT:
                    raise InputError(
                        f"{path} has state format {version}; upgrade hfbcore to read it"
                    )
                basis = Basis(saved["edges"], int(saved["order"]))
                matrices = saved["G"] + 1j * saved["A"]
                if version in (2, 3) or "species" in saved:
                    sectors = _saved_sectors(saved, polarised=version >= 3)
                else:
                    sectors = Sectors.spinless(len(matrices) - 1, np.nan)
                if version == 4:
                    orbitals = np.asarray_chkfinite(saved["orbitals"])
                else:
                    factor = np.linalg.cholesky(basis.moment(2).toarray())
                    matrices = factor.T @ matrices @ factor
                    orbitals = np.broadcast_to(np.linalg.inv(factor).T, matrices.shape)
            size = orbitals.shape[-1]
            shapes = (len(sectors), basis.size, size), (len(sectors), size, size)
            if (orbitals.shape, matrices.shape) != shapes:
                raise ValueError
            return cls(basis, sectors, orbitals, np.asarray_chkfinite(matrices))
        except InputError:
            raise
        except OSError as error:
            raise InputError(
                f"cannot read the state {path}: {error.strerror}; check the path"
            ) from None
        except (ValueError, TypeError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            raise InputError(
                f"{path} is not a whole hfbcore state; save it again, or run its sweep again"
            ) from None

    @cached_property
    def _density_factor(self) -> Array:
        return self._orbitals @ np.ascontiguousarray(self._matrices.real)

    @cached_property
    def _pairing_factor(self) -> Array:
        return self._orbitals @ np.ascontiguousarray(self._matrices.imag)

    def _diagonal(self, factor: Array, r: ArrayLike, species: str | None) -> Array:
        radii, members = np.abs(np.asarray(r, float)), self._members(species)
        values, total = self._basis.at(radii.ravel()), np.zeros(radii.size)
        for d, left, right in zip(
            self._sectors.d[members], factor[members], self._orbitals[members], strict=True
        ):
            total += d * np.vecdot(values @ left, values @ right)
        return total.reshape(radii.shape) / (2 * np.pi)

    def _members(self, species: str | None) -> slice:
        if species is None:
            return slice(None)
        if not (self._sectors.nuclear or self._sectors.polarised):
            raise InputError("this state has one kind of particle; leave species out")
        known, words = (_SPECIES, "n or p") if self._sectors.nuclear else (_SPINS, "up or down")
        if species not in known:
            raise InputError(f"species should be {words}, not {quoted(species)}")
        return self._sectors.members.get(known[species], slice(0))


def _saved_sectors(saved: Any, polarised: bool) -> Sectors:
    species = [each for each in (NEUTRON, PROTON) if each in saved["species"]]
    l_max = min(int(saved["l"].max()), len(saved["l"]))
    by_j = bool((saved["j"] != saved["l"]).any())
    numbers = dict.fromkeys(species, np.nan)
    sectors = (
        Sectors.of_spins(l_max, numbers) if polarised else Sectors.of_nucleons(l_max, numbers, by_j)
    )
    own = sectors.species, sectors.l, sectors.l + sectors.spin / 2
    if not np.array_equal(own, [saved[name] for name in ("species", "l", "j")]):
        raise ValueError
    return sectors


def state_of(at: Iterate) -> State:
    # A and -A are the same state: choose the sign that makes the pair density mostly positive.
    sectors, matrices = at.space.sectors, at.state
    if at.paired:
        negative = sectors.group_sums(sectors.populations(matrices.imag)) < 0
        matrices = np.where(negative[:, None, None], matrices.conj(), matrices)
    return State(at.space.basis, sectors, at.space.orbitals, matrices)


def project(state: State, space: Space) -> Array:
    """Return a state's G + iA projected on another space, which may lose some particles."""
    overlap = space.basis.overlap_with(state._basis)
    result = np.zeros(space.core.shape, state._matrices.dtype)
    own = state._sectors
    for index, (species, l, spin) in enumerate(space.sectors.labels):
        # A state of another kind gives what it has for that l.
        source = np.argmax((own.l == l) * (1 + 2 * (own.species == species) + (own.spin == spin)))
        if own.l[source] == l and state._matrices[source].any():
            transfer = space.orbitals[index].T @ (overlap @ state._orbitals[source])
            own_matrix = state._matrices[source]
            result[index] = transfer @ own_matrix.real.copy() @ transfer.T
            if paired(own_matrix):  # apart, they take half the work of a complex product
                result[index].imag = transfer @ own_matrix.imag.copy() @ transfer.T
    return result


def expectation(state: State, matrix: Callable[[int], Any]) -> float:
    """Return the expectation value of a one-body operator.

    `matrix` gives the operator's matrix for each sector, in the finite-element basis.
    """
    traces = [
        np.vdot(factor, matrix(index) @ state._orbitals[index]) if factor.any() else 0.0
        for index, factor in enumerate(state._density_factor)
    ]
    return float(state._sectors.weight @ traces)
