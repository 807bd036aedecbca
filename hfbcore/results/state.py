"""A one-body state on its own: its densities, its file, and its projection on another basis."""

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
from hfbcore.discrete.basis import Basis
from hfbcore.discrete.sectors import Sectors
from hfbcore.errors import InputError
from hfbcore.io.atomic import atomic_file
from hfbcore.scf.iterate import Iterate
from hfbcore.scf.space import Space

FORMAT = 1


@dataclass(frozen=True, eq=False)
class State:
    """Comes from a result or from `State.load`. Arrays have the sector l on their first axis."""

    _basis: Basis
    _sectors: Sectors
    _orbitals: Array  # orthonormal
    _matrices: Array  # G + iA among the orbitals

    @cached_property
    def G(self) -> Array:
        """The density matrices in the finite-element basis."""
        return self._density_factor @ transposed(self._orbitals)

    @cached_property
    def A(self) -> Array:
        """The pairing matrices in the finite-element basis."""
        return self._pairing_factor @ transposed(self._orbitals)

    @property
    def S(self) -> Array:
        """The overlap matrix of that basis."""
        return self._basis.moment(2).toarray()

    @cached_property
    def occupations(self) -> Array:
        """The particles in each natural orbital, fullest first."""
        shares = np.clip(np.linalg.eigvalsh(self._matrices.real)[:, ::-1], 0, 1)
        return self._sectors.weight[:, None] * shares

    def density(self, r: ArrayLike) -> Array:
        """Particles per volume: 4 pi r^2 times it integrates to N."""
        return self._diagonal(self._density_factor, r)

    def pair_density(self, r: ArrayLike) -> Array:
        """The same with A in place of G."""
        return self._diagonal(self._pairing_factor, r)

    def save(self, path: str | Path) -> None:
        with atomic_file(Path(path)) as stream:
            basis = self._basis
            np.savez(
                stream, format=FORMAT, edges=basis.edges, order=basis.order, G=self.G, A=self.A
            )

    @classmethod
    def load(cls, path: str | Path) -> "State":
        try:
            with Path(path).open("rb") as stream, np.lib.npyio.NpzFile(stream) as saved:
                if (version := int(saved["format"])) > FORMAT:
                    raise InputError(
                        f"{path} has state format {version}; upgrade hfbcore to read it"
                    )
                basis, matrices = (
                    Basis(saved["edges"], int(saved["order"])),
                    saved["G"] + 1j * saved["A"],
                )
            factor = np.linalg.cholesky(basis.moment(2).toarray())
            matrices = np.asarray_chkfinite(factor.T @ matrices @ factor)
            orbitals = np.broadcast_to(np.linalg.inv(factor).T, matrices.shape)
            return cls(basis, Sectors.spinless(len(matrices) - 1, np.nan), orbitals, matrices)
        except InputError:
            raise
        except OSError as error:
            raise InputError(
                f"cannot read the state {path}: {error.strerror}; check the path"
            ) from None
        except (ValueError, TypeError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            raise InputError(f"{path} is not a whole hfbcore state; save it again") from None

    @cached_property
    def _density_factor(self) -> Array:
        return self._orbitals @ np.ascontiguousarray(self._matrices.real)

    @cached_property
    def _pairing_factor(self) -> Array:
        return self._orbitals @ np.ascontiguousarray(self._matrices.imag)

    def _diagonal(self, factor: Array, r: ArrayLike) -> Array:
        radii = np.abs(np.asarray(r, float))
        values = self._basis.at(radii.ravel())
        sectors = [
            np.vecdot(values @ a, values @ b) for a, b in zip(factor, self._orbitals, strict=True)
        ]
        return (self._sectors.d @ sectors).reshape(radii.shape) / (2 * np.pi)


def state_of(at: Iterate) -> State:
    # A and -A are the same state: choose the sign that makes the pair density mostly positive.
    matrices = (
        at.state.conj() if at.space.sectors.populations(at.state.imag).sum() < 0 else at.state
    )
    return State(at.space.basis, at.space.sectors, at.space.orbitals, matrices)


def project(state: State, space: Space) -> Array:
    """G + iA in another space; it may have lost some particles."""
    overlap = space.basis.overlap_with(state._basis)
    result = np.zeros(space.core.shape, state._matrices.dtype)
    sources = {label: index for index, label in enumerate(state._sectors.labels)}
    for index, label in enumerate(space.sectors.labels):
        if (source := sources.get(label)) is not None:
            transfer = space.orbitals[index].T @ (overlap @ state._orbitals[source])
            result[index] = transfer @ state._matrices[source] @ transfer.T
    return result


def expectation(state: State, matrix: Callable[[int], Any]) -> float:
    """Of a one-body operator, given its matrix for each sector in the finite-element basis."""
    traces = [
        np.vdot(factor, matrix(index) @ state._orbitals[index]) if factor.any() else 0.0
        for index, factor in enumerate(state._density_factor)
    ]
    return float(state._sectors.weight @ traces)
