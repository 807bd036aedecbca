"""Where `algorithm: auto` sets out from."""

from collections.abc import Iterator

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.discrete.space import Space, degeneracies, populations, resized, shifted
from hfbcore.model.size import estimate_size, fermi_number
from hfbcore.scf.aufbau import fill
from hfbcore.scf.iterate import Iterate
from hfbcore.scf.levels import Levels
from hfbcore.scf.stability import Stability


def compact_radius(space: Space) -> float:
    return min(estimate_size(space.model).radius, space.basis.r_max)


def trap(space: Space, radius: float) -> tuple[Array, float]:
    """An oscillator that holds the particles in a ball of this radius, and its level spacing."""
    model = space.model
    length_squared = 0.6 * radius**2 / max(1.5, 0.75 * (3 * model.particles) ** (1 / 3))
    moment = space.basis.moment(4)
    squares = np.stack([orbitals.T @ (moment @ orbitals) for orbitals in space.orbitals])
    # Towards the box's size the wall does the holding.
    strength = model.kinetic / length_squared**2 * (1 - (radius / space.basis.r_max) ** 4)
    return space.core + strength * squares, 2 * model.kinetic / length_squared


def unpaired_start(space: Space, radius: float, particles: float | Array) -> Array:
    """Smeared over a shell, so that it favours no configuration."""
    field, spacing = trap(space, radius)
    return fill(field, particles, 0.5 * spacing)[0]


def strongly_paired_start(space: Space, radius: float) -> Array:
    """A BCS state whose gap is about a shell spacing."""
    field, spacing = trap(space, radius)
    filled = fill(field, space.model.particles)[1]
    gaps = 0.5 * spacing / (1 + (filled.levels / spacing) ** 4)
    pairing = (filled.vectors * gaps[:, None]) @ transposed(filled.vectors)
    return fill(field - 1j * pairing, space.model.particles, mu=filled.mu[0])[0]


def mode_start(
    hf: Iterate, stability: Stability, size: int, amplitude: float
) -> tuple[Array, float]:
    """The HF state in the pairing field of its unstable mode, and its mu."""
    space, width = hf.space.leading(size), 0.1 * abs(stability.curvature)
    mode = resized(stability.mode, size)
    pairing = space.interaction.pairing_field(
        mode * amplitude / np.abs(np.linalg.eigvalsh(mode)).max()
    )
    drive = resized(hf.field - width * shifted(hf.state, -0.5), size) + 1j * pairing
    state, filled = fill(drive, space.model.particles, width, stability.mu)
    return state, float(filled.mu[0])


def nearby_fillings(hf: Iterate) -> Iterator[Array]:
    """The particles by sector after one shell has handed over to another, likeliest first."""
    levels, now = Levels.of(hf), populations(hf.state)
    capacity, size = 2 * degeneracies(len(now)), hf.space.size
    top, free = np.ceil(levels.shells).astype(int) - 1, np.floor(levels.shells).astype(int)
    held, room = (levels.shells - top) * capacity, (free + 1 - levels.shells) * capacity
    givers = sorted((-levels.energies[l, top[l]], l) for l in range(len(now)) if top[l] >= 0)
    takers = sorted((levels.energies[l, free[l]], l) for l in range(len(now)) if free[l] < size)
    moves = sorted((up + down, a, b) for down, a in givers[:3] for up, b in takers[:3] if a != b)
    for _, giver, taker in moves:
        amount = min(held[giver], room[taker])
        filling = now.copy()
        filling[giver] -= amount
        filling[taker] += amount
        yield np.maximum(filling, 0)


def flipped_pairings(at: Iterate) -> Iterator[tuple[Array, float]]:
    """The state with A reversed on one well-paired orbital, and the cost if its gap stayed."""
    amplitudes, orbitals = np.linalg.eigh(at.state.imag + 1e-3 * at.state.real)
    gaps = ((at.field.imag @ orbitals) * orbitals).sum(axis=1)
    weights = degeneracies(len(amplitudes))[:, None] * amplitudes**2
    strongest = np.argsort(-weights, axis=None)[:8]
    strongest = strongest[np.abs(amplitudes.ravel()[strongest]) > 0.1]
    # Reversing all of them changes nothing, so of two only one need be tried.
    for l, n in zip(
        *np.unravel_index(strongest[int(len(strongest) < 3) :], weights.shape), strict=True
    ):
        flipped = at.state.copy()
        flipped[l] -= 2j * amplitudes[l, n] * np.outer(orbitals[l, :, n], orbitals[l, :, n])
        yield (
            flipped,
            4 * (2 * l + 1) * abs(amplitudes[l, n] * gaps[l, n]),
        )


def ladder(space: Space) -> list[int]:
    """Sizes of nested subspaces, from one that just resolves the system up to the whole."""
    model = space.model
    fermi_energy = model.kinetic * (fermi_number(model.particles) / compact_radius(space)) ** 2
    core = space.core.diagonal(axis1=1, axis2=2)
    filled = int((core <= _core_fermi_level(space)).sum(axis=1).max())
    needed = int((core[0] < max(core[0, filled - 1], 0) + 25 * fermi_energy).sum())
    sizes = [max(16, needed + 4, 2 * filled + 8)]
    while 2 * sizes[-1] <= space.size + 8:
        sizes.append(int(2.7 * sizes[-1]))
    return [size for size in sizes if 1.6 * size <= space.size] + [space.size]


def _core_fermi_level(space: Space) -> float:
    core = space.core.diagonal(axis1=1, axis2=2)
    order = np.argsort(core, axis=None)
    held = np.cumsum(2 * degeneracies(space.sectors)[order // space.size])
    return float(
        core.ravel()[order[min(int(np.searchsorted(held, space.model.particles)), len(order) - 1)]]
    )
