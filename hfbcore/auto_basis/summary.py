"""This module reduces one theory's minimum in one basis to what the refinement needs."""

from typing import NamedTuple

import numpy as np

from hfbcore.arrays import Array
from hfbcore.auto_basis.elements import ElementErrors, element_errors, tracked_levels
from hfbcore.auto_basis.survey import Survey
from hfbcore.method.discrete.fields import Density
from hfbcore.method.matrices import resized
from hfbcore.method.scf.iterate import Iterate
from hfbcore.method.scf.stability import Stability
from hfbcore.method.terms.direct import direct_potential
from hfbcore.results.levels import named_vectors
from hfbcore.results.observables import wall_force
from hfbcore.results.state import State, state_of
from hfbcore.search.theories import Minima

_CANCELLING = 0.05  # of the kinetic energy: accuracy is relative to that, if the energy is less
_ROUNDING = 5e-13  # of the energies that are added up


class Asymptotics(NamedTuple):
    """The asymptotics describe how one species behaves towards the wall of the box."""

    level: float  # the energy at which a particle leaves
    in_pairs: float  # the same for each of a pair
    paired: bool
    outer_share: float  # of the particles, beyond half the box
    wall: float  # -dE/dr_max
    direct: tuple[Array, Array]  # the nodes, and the direct potential there


class TrialSummary(NamedTuple):
    """A summary holds what the refinement keeps of one theory's minimum in one basis."""

    energy: float
    kinetic: float
    tolerance: float
    radius: float  # root mean square
    tails: dict[int, Asymptotics]
    errors: ElementErrors
    state: State
    blur: float  # the rounding of a level
    rounding: float  # of the energy
    unsettled: float  # by about this share the iteration has left the state off

    @property
    def level(self) -> float:
        return max(tail.level for tail in self.tails.values())

    @property
    def pairing(self) -> tuple[bool, ...]:
        return tuple(tail.paired for tail in self.tails.values())

    @property
    def paired(self) -> bool:
        return any(self.pairing)

    @property
    def outer_share(self) -> float:
        return max(tail.outer_share for tail in self.tails.values())

    @property
    def wall(self) -> float:
        return sum(tail.wall for tail in self.tails.values())

    @property
    def r_max(self) -> float:
        return float(self.errors.edges[-1])


def summarise(minima: Minima, theory: str, survey: Survey) -> TrialSummary:
    """Return a minimum's energy, its behaviour at the wall, and its elements' errors."""
    at = minima.outcomes[theory].final
    space, levels = at.space, _leaving_levels(minima, theory, survey)
    (r, weights), density = space.basis.quadrature, Density(space.grid, at.state.real)
    counts = space.sectors.weight[:, None] * density.at_nodes * weights * r**2
    direct = direct_potential(space.terms, density)
    tails = {
        species: Asymptotics(
            levels[species],
            _level_of_pairs(minima, own) if at.shares[own].any() else levels[species],
            bool(at.state[own].imag.any()),
            float(counts[own, r > space.basis.r_max / 2].sum() / counts[own].sum()),
            wall_force(at, own),
            (r, direct[own.start]),
        )
        for species, own in space.sectors.members.items()
    }
    kinetic = at.scale * space.model.particles
    tolerance = survey.accuracy * max(abs(at.energy), _CANCELLING * kinetic)
    radius = float(counts.sum(axis=0) @ r**2 / space.model.particles) ** 0.5
    tracked = None
    if space.model.external.terms and not (at.pairing_norm or survey.hottest):
        by_sector = np.array([levels[species] for species in space.sectors.species])[:, None]
        tracked = tracked_levels(at, by_sector, survey.landscape.threshold, tolerance)
    # A named level counts as one particle, and so do those below it, which draw it into the mesh.
    below = [level._replace(below=n) for level in survey.named for n in range(level.below + 1)]
    for _, index, _, vector in named_vectors(at, below) if below else ():
        tracked = np.zeros(at.state.shape) if tracked is None else tracked
        tracked[index] += np.outer(vector, vector) / space.sectors.weight[index]
    errors = element_errors(at, max(levels.values()), radius, tracked)
    # Blurred levels mix, which costs energy to second order until they overlap.
    stiffness = max(space.rounding, minima.levels.spacing)
    rounding = _ROUNDING * (abs(at.energy) + kinetic) + errors.rounding
    rounding += space.rounding**2 / stiffness
    state, blur, unsettled = state_of(at), space.rounding, at.residual / min(stiffness, at.scale)
    return TrialSummary(
        at.energy, kinetic, tolerance, radius, tails, errors, state, blur, rounding, unsettled
    )


def _leaving_levels(minima: Minima, theory: str, survey: Survey) -> dict[int, float]:
    """Return the level of each species that decides whether it escapes from the box.

    At a temperature it is the highest energy whose occupation still matters.
    """
    at, stability = minima.outcomes[theory].final, minima.unpaired_stability
    members = at.space.sectors.members
    if survey.hottest:
        return {
            q: float(minima.mu(theory)[own].max()) + survey.hottest for q, own in members.items()
        }
    levels = minima.last_levels(theory)
    for group, (species, own) in enumerate(members.items()):
        if theory == "hfb" and stability and not at.state[own].imag.any():
            # From this mu up a closed shell is sure not to lose a pair. A small box lifts the free
            # levels, and so lets mu rise past the threshold, where it could not.
            level = float(stability.mu[own][0] - max(stability.curvatures[group], 0) / 2)
            if level >= survey.landscape.threshold:
                levels[species] = level
    return levels


def _level_of_pairs(minima: Minima, members: slice) -> float:
    """Return the level at which a blocked species loses pairs. Its odd particle lies higher."""
    at, stability = minima.outcomes["hfb"].final, minima.unpaired_stability
    mu = float(minima.mu("hfb")[members][0])
    if not stability or at.state[members].imag.any():
        return mu
    return mu - max(stability.curvatures[at.space.sectors.group[members.start]], 0) / 2


class Seeds(NamedTuple):
    """The seeds describe the state from which pairing in higher sectors would grow.

    The arrays have one entry for each group.
    """

    state: State  # with its softest mode for A, in a group that does not pair
    mu: Array
    norms: Array  # of the pairing
    curvatures: Array


def seeds_in(minima: Minima) -> tuple[Seeds, Seeds]:
    """Return the seeds of pairing at the HFB state and at the HF state.

    The two differ only if the HFB state is blocked and does not pair.
    """
    if not (minima.hfb and minima.stability and (stability := minima.unpaired_stability)):
        return (Seeds(state_of(minima.hf.final), *np.zeros((3, 0))),) * 2
    seeds = _seeds(minima.hfb.final, stability, minima.mu("hfb"))
    if not minima.blocked or seeds.norms.any():
        return seeds, seeds
    return seeds, _seeds(minima.hf.final, minima.stability, minima.stability.mu)


def _seeds(at: Iterate, stability: Stability, mu: Array) -> Seeds:
    sectors, norms = at.space.sectors, at.pairing_norms
    modes = resized(stability.mode, at.space.size) * (norms == 0)[sectors.group, None, None]
    state = State(at.space.basis, sectors, at.space.orbitals, at.state + 1j * modes)
    return Seeds(state, mu[[own.start for own in sectors.groups]], norms, stability.curvatures)


def modes_in(minima: Minima) -> State | None:
    space, stability = minima.hf.final.space, minima.stability
    if stability is None:
        return None
    return State(space.basis, space.sectors, space.orbitals, resized(stability.modes, space.size))
