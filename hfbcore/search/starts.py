"""This module chooses the starting states of `algorithm: auto`, and its nested subspaces."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from hfbcore.arrays import Array, transposed
from hfbcore.method.discrete.basis import gram
from hfbcore.method.matrices import diagonals, resized, shifted
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.levels import Levels
from hfbcore.method.scf.space import Space
from hfbcore.method.scf.stability import Stability
from hfbcore.method.size import fermi_number

_BALL = 0.6  # <r^2> / R^2 of a uniform ball
_ROOMY_BOX = 1.6  # times the compact radius, from which a spread state is another one
_SMEARING = 0.5  # of a shell spacing: the width of an unpaired start, and the gap of a paired one
_MODE_WIDTH = 0.1  # of the curvature, so that an open shell stays open
_SAME_NUMBER = 3e-3  # as a share of the particles
_NEIGHBOURING = 0.2, 2.05  # as a share, and in particles
_NEIGHBOURS_WIDTH = 0.02  # of the kinetic energy per particle
_SHELLS_ON_EITHER_SIDE = 3
_MOST_FLIPS, _WELL_PAIRED = 8, 0.1
_SPLITTING = 1e-3  # of G, added to A to tell apart orbitals with the same amplitude

# The first subspace reaches this many Fermi energies, and has levels to spare.
_REACH, _LEAST_SIZE, _SPARE_LEVELS = 25, 16, 4
_THERMAL_REACH = 12  # temperatures
_RUNG = 2.7  # from one subspace to the next
_WORTH_A_RUNG = 1.6  # the whole is at least this much larger


def radii(space: Space, branch: str) -> list[float]:
    """Return the radii of the starting states: a compact one, that of the box, or both."""
    compact, box = space.radius, space.basis.r_max
    both = [compact, box] if _ROOMY_BOX * compact < box else [compact]
    return {"compact": [compact], "spread": [box]}.get(branch, both)


def trap(space: Space, radius: float) -> tuple[Array, float]:
    """Return the field of an oscillator that holds the particles in a ball of this radius.

    The second result is the oscillator's level spacing.
    """
    model = space.model
    quanta = max(3 / 2, 3 / 4 * (3 * model.most_of_a_species) ** (1 / 3))  # <r^2> / length^2
    length_squared = _BALL * radius**2 / quanta
    moment = space.basis.moment(4)
    squares = np.stack([orbitals.T @ (moment @ orbitals) for orbitals in space.orbitals])
    # Towards the box's size the wall does the holding.
    kinetic = model.dispersion.slope(model.dispersion.energy(quanta / length_squared))
    # The heat would spread the particles, so it takes a steeper one.
    strength = kinetic / length_squared**2 + model.temperature / (_BALL * radius**2) * 3 / 2
    strength *= 1 - (radius / space.basis.r_max) ** 4
    return space.core + strength * squares, 2 * kinetic / length_squared


def unpaired_start(space: Space, radius: float) -> Array:
    """Return an HF start that is smeared over a shell, so that it favours no configuration."""
    field, spacing = trap(space, radius)
    return space.filling.fill(field, _SMEARING * spacing)[0]


def adapted(space: Space, state: Array, mu: Array | None = None) -> Array | None:
    """Turn the state of another point into a start for this one.

    Return None if that state belongs to a nucleus with too different nucleon numbers.
    """
    sectors = space.sectors
    if sectors.counts_match(state, _SAME_NUMBER):  # the first step makes up for that
        return state
    if not sectors.nuclear:
        return space.filling.closest(state)
    if not sectors.counts_match(state, *_NEIGHBOURING):
        return None
    # The closest state would spread the new nucleons over all empty levels alike.
    level_shift = _NEIGHBOURS_WIDTH * space.energy_scale(state)
    return space.filling.fill(space.evaluate(state)[1], level_shift, mu, perturbative=True)[0]


def confined(space: Space, window: tuple[float, float], wall: float) -> Array:
    """Return the one-body field, raised outside a window of radii."""
    r, weights = space.basis.quadrature
    outside = gram(space.basis.at_nodes, weights * r**2 * ((r < window[0]) | (r > window[1])))
    return space.core + wall * np.stack([own.T @ (outside @ own) for own in space.orbitals])


def coherent_start(space: Space, fields: list[Array], depth: float) -> Array:
    """Return a starting state with one orbital spread over several wells.

    Tunnelling is too slow to lead the iteration to such a state.
    """
    lowest = np.stack([np.linalg.eigh(field, UPLO="U")[1][:, :, 0] for field in fields])
    signs = np.sign(np.einsum("sfo,wso->ws", space.orbitals, lowest))
    spread = (signs[:, :, None] * lowest).sum(axis=0) / len(fields) ** 0.5
    return space.filling.fill(space.core - depth * spread[:, :, None] * spread[:, None])[0]


def strongly_paired_start(space: Space, radius: float) -> Array:
    """Return a BCS state whose gap is about a shell spacing."""
    field, spacing = trap(space, radius)
    spectrum = space.filling.fill(field)[1]
    gaps = _SMEARING * spacing / (1 + (spectrum.levels / spacing) ** 4)
    pairing = (spectrum.vectors * gaps[:, None]) @ transposed(spectrum.vectors)
    return space.filling.fill(field - 1j * pairing, mu=spectrum.mu)[0]


def mode_start(
    hf: Iterate, stability: Stability, size: int, amplitude: float
) -> tuple[Array, Array]:
    """Return the state that the pairing field of each group's unstable mode creates, and its mu."""
    space, level_shift = hf.space.leading(size), _MODE_WIDTH * abs(stability.curvatures.min())
    mode = resized(stability.mode, size)
    for members, curvature in zip(space.sectors.groups, stability.curvatures, strict=True):
        largest = np.abs(np.linalg.eigvalsh(mode[members])).max() if curvature < 0 else np.inf
        mode[members] *= amplitude / largest
    shifted_field = resized(hf.field - level_shift * shifted(hf.state, -0.5), size)
    shifted_field = shifted_field + 1j * space.pairing_field(mode)
    state, spectrum = space.filling.fill(
        shifted_field, level_shift, stability.mu, perturbative=True
    )
    return state, spectrum.mu


def nearby_fillings(hf: Iterate) -> Iterator[tuple[Array, float]]:
    """Yield the particle numbers by sector after one shell has handed particles to another.

    Each filling comes with the energy difference of the two levels, and the smallest comes first.
    """
    levels, sectors = Levels.of(hf), hf.space.sectors
    top, free = np.ceil(levels.shells).astype(int) - 1, np.floor(levels.shells).astype(int)
    held = (levels.shells - top) * sectors.weight
    room = (free + 1 - levels.shells) * sectors.weight
    sizes = sectors.has_level(hf.space.size).sum(axis=1)
    moves, shells = [], _SHELLS_ON_EITHER_SIDE + 2 * hf.space.model.saturates  # most are pruned
    for group in sectors.groups:
        members = range(group.start, group.stop)
        givers = sorted((-levels.energies[s, top[s]], s) for s in members if top[s] >= 0)
        takers = sorted((levels.energies[s, free[s]], s) for s in members if free[s] < sizes[s])
        nearest = product(givers[:shells], takers[:shells])
        moves += [(up + down, a, b) for (down, a), (up, b) in nearest if a != b]
    for step, giver, taker in sorted(moves):
        amount, counts = min(held[giver], room[taker]), levels.shells * sectors.weight
        counts[giver] -= amount
        counts[taker] += amount
        yield np.maximum(counts, 0), step


def flipped_pairings(at: Iterate) -> Iterator[tuple[Array, float]]:
    """Yield states in which the sign of A is reversed on one strongly paired orbital.

    Each comes with the energy that the reversal would cost if the gap stayed fixed.
    """
    d = at.space.sectors.d
    amplitudes, orbitals = np.linalg.eigh(at.state.imag + _SPLITTING * at.state.real)
    gaps = ((at.field.imag @ orbitals) * orbitals).sum(axis=1)
    strongest = np.argsort(-d[:, None] * amplitudes**2, axis=None)[:_MOST_FLIPS]
    strongest = strongest[np.abs(amplitudes.ravel()[strongest]) > _WELL_PAIRED]
    if len(strongest) <= 2:  # reversing all of them changes nothing
        strongest = strongest[1:]
    for sector, n in zip(*np.unravel_index(strongest, amplitudes.shape), strict=True):
        orbital, flipped = orbitals[sector, :, n], at.state.copy()
        flipped[sector] -= 2j * amplitudes[sector, n] * np.outer(orbital, orbital)
        yield flipped, 4 * d[sector] * abs(amplitudes[sector, n] * gaps[sector, n])


def subspace_sizes(space: Space) -> list[int]:
    """List the sizes of nested subspaces, from one that just resolves the system to the whole."""
    if space.sectors.sizes is not None:  # too small to gain by any
        return [space.size]
    model, core = space.model, diagonals(space.core)
    fermi_squared = (fermi_number(model.most_of_a_species) / space.radius) ** 2
    reach = model.dispersion.energy(_REACH * fermi_squared) + _THERMAL_REACH * model.temperature
    count = _filled_levels(space)
    needed = int((core[0] < max(core[0, count - 1], 0) + reach).sum())
    sizes = [max(_LEAST_SIZE, needed + _SPARE_LEVELS, 2 * (count + _SPARE_LEVELS))]
    while 2 * (sizes[-1] - _SPARE_LEVELS) <= space.size:
        sizes.append(int(_RUNG * sizes[-1]))
    worth = _WORTH_A_RUNG * (1 + space.sectors.nuclear)  # for nucleons a subspace keeps every node
    return [size for size in sizes if worth * size <= space.size] + [space.size]


def _filled_levels(space: Space) -> int:
    """Return the most levels that any one sector has filled, without the interaction."""
    sectors, core, most = space.sectors, diagonals(space.core), 1
    for members, particles in zip(sectors.groups, sectors.particles, strict=True):
        order = np.argsort(core[members], axis=None)
        held = np.cumsum(sectors.weight[members][order // space.size])
        last = order[min(int(np.searchsorted(held, particles)), len(order) - 1)]
        most = max(most, int((core[members] <= core[members].ravel()[last]).sum(axis=1).max()))
    return most
