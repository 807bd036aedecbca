"""Variation after projection finds the HFB state whose projected energy is lowest.

A pure state is G + iA = (1 + W W^T) / 2 with a unitary W. The states near it are

    1/2 + W (1 / (1 - iZ) - 1/2) W^T,

with Z real and symmetric, and L-BFGS minimises over Z. Each round takes W anew, as the state's
quasiparticles. Z_ij then costs about E_i + E_j, times the weight of the number that it changes into
N. With that weight in the scaling, weak pairs converge as fast as strong ones.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from hfbcore.arrays import Array, transposed
from hfbcore.features.projection.energy import is_pure, projected
from hfbcore.features.projection.rivals import level_spacing
from hfbcore.method.matrices import resized, shifted
from hfbcore.method.scf.bogoliubov import exact_levels
from hfbcore.method.scf.run import ABOVE_ROUNDING
from hfbcore.method.scf.space import Space
from hfbcore.search.rivals import subspace_doubt
from hfbcore.search.starts import subspace_sizes
from hfbcore.search.theories import Minima

_TO_RANK, _CONVERGED = 1e-7, 1e-12  # what a Newton step would still gain, in the kinetic energy
_STEPS_IN_A_ROUND, _ROUNDS_TO_RANK, _MEMORY = 40, 3, 20
_LEAST_COST, _LEAST_WEIGHT = 0.5, 1e-4  # the first is in the spacing of the levels
_SURE_WEIGHT = 1e-4  # of N, by which the projected energy is divided
_SAME_STATE = 0.03  # a distance between two G


class Minimum(NamedTuple):
    """A minimum is the state in which a descent has ended, with its projected energy."""

    energy: float
    state: Array
    converged: bool


def _are_alike(rival: Minimum, best: Minimum) -> bool:
    """Say whether a rival has run into the best minimum, as their densities show."""
    apart = rival.state.real - resized(best.state.real, rival.state.shape[1])
    return bool(np.linalg.norm(apart) < _SAME_STATE)


@dataclass
class Variation:
    """A variation minimises the projected energy, from the HF and HFB minima and their rivals."""

    minima: Minima
    evaluations: int  # that are left

    def lowest(self, groups: list[list[Array]]) -> Minimum:
        """Return the lowest minimum that is reached from these groups of starts.

        Each group lies near one rival. The rivals are ranked in subspaces, and those that may be
        the lowest are converged.
        """
        hfb = self.minima.outcomes["hfb"].final
        whole = hfb.space
        rivals = [min(map(self._ranked, group), key=lambda each: each.energy) for group in groups]
        best, *others = sorted(rivals, key=lambda each: each.energy)
        best = self._converged(best)
        for rival in others:
            doubt = subspace_doubt(whole.leading(rival.state.shape[1]), rival.state, whole)
            if rival.energy - doubt < best.energy and not _are_alike(rival, best):
                best = min(best, self._converged(rival), key=lambda each: each.energy)
        # A subspace may misjudge the HFB state, above whose projection the result must never lie.
        if is_pure(hfb) and projected(whole, hfb.state + 0j).energy < best.energy:
            best = self._descend(whole, hfb.state + 0j, _CONVERGED, self.evaluations)
        return best._replace(converged=best.converged and self.evaluations > 0)

    def _ranked(self, start: Array) -> Minimum:
        """Descend from a start far enough to compare it with others."""
        space = self.minima.hf.final.space.leading(start.shape[1])
        return self._descend(space, start, _TO_RANK, _ROUNDS_TO_RANK)

    def _converged(self, found: Minimum) -> Minimum:
        """Follow a minimum through ever larger subspaces, up to the whole basis."""
        whole = self.minima.hf.final.space
        for size in subspace_sizes(whole)[:-1]:
            if size > found.state.shape[1]:
                found = self._ranked(resized(found.state, size))
        return self._descend(whole, resized(found.state, whole.size), _CONVERGED, self.evaluations)

    @cached_property
    def _spacing(self) -> float:
        return level_spacing(self.minima.hf.final)

    def _descend(self, space: Space, state: Array, goal: float, rounds: int) -> Minimum:
        goal *= space.energy_scale(state) * space.model.particles
        goal, last = max(goal, ABOVE_ROUNDING * space.rounding), np.inf
        while True:
            energy, after = self._round(space, state, goal)
            if after is None or energy >= last or min(rounds, self.evaluations) <= 0:
                return Minimum(energy, state, after is None)
            state, last, rounds = after, energy, rounds - 1

    def _round(self, space: Space, state: Array, goal: float) -> tuple[float, Array | None]:
        """Run one round of L-BFGS, and return the energy before it and the state after it.

        The state is None if what is left to gain is already below `goal`.
        """
        w = np.stack([exact_levels(own)[1] for own in -shifted(state, -0.5)])
        state = shifted(w @ transposed(w), 1.0) / 2  # pure, even if it was cut from a larger one
        first, self.evaluations = projected(space, state), self.evaluations - 1
        w, steps = self._quasiparticles(space, w, first.field, first.weights)
        d = space.sectors.d[:, None, None]
        slope = -d * steps * (transposed(w) @ first.gradient.conj() @ w).imag
        if (gain := np.vdot(slope, slope)) < goal:
            return first.energy, None
        steps = steps * gain**0.5  # L-BFGS starts with a step of length 1

        def moved(x: Array) -> tuple[Array, Array]:
            inverse = np.linalg.inv(shifted(-1j * steps * x.reshape(steps.shape), 1.0))
            return shifted(w @ shifted(inverse, -0.5) @ transposed(w), 0.5), w @ inverse

        def energy_and_slope(x: Array) -> tuple[float, Array]:
            state, frame = moved(x)
            found, self.evaluations = projected(space, state), self.evaluations - 1
            if not found.weights[:, 1].min() > _SURE_WEIGHT:  # too far: rounding would rule there
                return 1.0, np.zeros(x.shape)
            slope = -d * steps * (transposed(frame) @ found.gradient.conj() @ frame).imag / gain
            slope *= np.vdot(slope, slope) * gain > goal / 2  # a slope of 0 ends the round
            return (found.energy - first.energy) / gain, (slope + transposed(slope)).ravel() / 2

        most = min(_STEPS_IN_A_ROUND, max(self.evaluations, 1))
        options = {"maxfun": most, "maxcor": _MEMORY, "ftol": 0, "gtol": 0}
        start = np.zeros(steps.size)
        end = minimize(energy_and_slope, start, jac=True, method="L-BFGS-B", options=options)
        return first.energy, moved(end.x)[0]

    def _quasiparticles(
        self, space: Space, w: Array, field: Array, weights: Array
    ) -> tuple[Array, Array]:
        """Return W for the quasiparticles of a field, and the step in each Z_ij that costs 1/2."""
        sectors, has_level = space.sectors, space.sectors.has_level(space.size)
        h = shifted(field, -self.minima.mu("hf"))
        h += 4 * np.linalg.norm(h) * ~has_level[:, None] * np.eye(space.size)  # so these come last
        energies, rotation = np.linalg.eigh(-(transposed(w) @ h @ w).real)
        w, energies = w @ rotation, np.abs(energies) + _LEAST_COST * self._spacing / 2
        full = (w.real**2).sum(axis=1)
        fewer, same, more = weights[sectors.group].T[..., None, None]
        holes, particles = (each[:, :, None] * each[:, None] for each in (full, 1 - full))
        weight = 1 + holes * (more / same - 1) + particles * (fewer / same - 1)
        costs = (energies[:, :, None] + energies[:, None]) * np.maximum(weight, _LEAST_WEIGHT)
        steps = (2 * sectors.d[:, None, None] * costs) ** -0.5
        return w, steps * has_level[:, :, None] * has_level[:, None]
